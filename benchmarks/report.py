"""Score the report's statistics on simulated trials, and time its files.

    python -m benchmarks.report --runs 400
    python -m benchmarks.report --only files --runs 3

Parts:
    ratio     how often the risk ratio's interval holds the truth, by design and assumption
    planned   the planned test's level, and its power beside the scan's
    loss      dropout that depends on the outcome: the caveat, and the curve at the true difference
    files     the Word report beside the deck, and the workbook beside the analysis, in CPU seconds
"""

import gc
import time
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np
import pandas as pd
from scipy.special import expit
from threadpoolctl import threadpool_limits

from benchmarks.designs import DESIGNS
from benchmarks.field_designs import Field, people, usual_uptake, worst_off_leave
from benchmarks.harness import Target, command_line, figure, print_header, print_row, run_trials, seeds_from
from benchmarks.scoring import analyze_trial
from cpce_core import InputError, Result, Roles, Settings, analyze
from cpce_core.insight.caveats import Caveat
from dashboard.exports.slides import make_slides
from dashboard.exports.word import make_word_report
from dashboard.exports.workbook import make_workbook
from dashboard.telling.labels import Labels
from dashboard.telling.story import Story

TRUE_RATIO = 0.7
RATIO_DESIGNS = ("people", "two_sided", "clinics")
_ASSUMPTIONS = ("ignorability", "exclusion")
WORD_ROWS, WORKBOOK_ROWS = 100_000, 400_000


def with_events(seed: int, design: str) -> Field:
    """Taking part multiplies everyone's risk by `TRUE_RATIO`. Both assumptions hold."""
    rng = np.random.default_rng(seed)
    clinic = np.repeat(np.arange(40), np.ceil(50 * rng.gamma(4, 0.25, 40)).astype(int))
    x, is_clustered = people(rng, len(clinic)), design == "clinics"
    z = rng.permutation(np.arange(40) % 2)[clinic] if is_clustered else rng.integers(0, 2, len(x))
    s = (z * (rng.random(len(x)) < usual_uptake(x))) | (rng.random(len(x)) < 0.15 * (design == "two_sided"))
    risk = expit(-0.8 + 0.6 * x["baseline"].to_numpy() + is_clustered * rng.normal(0, 0.4, 40)[clinic])
    frame = x.assign(z=z, s=s, y=(rng.random(len(x)) < risk * TRUE_RATIO**s).astype(int), clinic=clinic)
    return Field(frame, np.nan, np.full(len(x), np.nan), {"cluster": "clinic"} if is_clustered else {})


def _holds_the_ratio(design: str, seed: int) -> list[float]:
    """NaN where no ratio is given."""
    held = []
    nuisances = with_events(seed, design).averages_only().nuisances
    for result in (Result(Settings(assumption=each), nuisances, None) for each in _ASSUMPTIONS):
        try:
            held.append(float(result.ratio.lower <= TRUE_RATIO <= result.ratio.upper))
        except InputError:
            held.append(np.nan)
    return held


def ratio(seeds: range, jobs: int) -> None:
    print_header("The risk ratio's interval holds the truth", ["design", *_ASSUMPTIONS, "none given"])
    for design, held in run_trials(_holds_the_ratio, RATIO_DESIGNS, seeds, jobs):
        rates = [Target(0.92, 0.98).mark(rate) for rate in pd.DataFrame(held).mean()]
        print_row([f"`{design}`", *rates, figure(np.isnan(held).mean())])


def _finds_a_difference(design: str, seed: int) -> list[bool]:
    """With sex planned alone; with three planned columns; and by the scan."""
    frame = DESIGNS[design](774, seed).frame
    columns = [name for name in frame if name not in ("z", "s", "y")]
    three = ["sex", *[name for name in columns if name != "sex"][:2]]
    result = analyze(frame, Roles("z", "s", "y", columns, planned_groups=three), Settings(second_stage="linear"))
    planned, scanned = result.planned_groups(), result.scan()["adjusted_p_value"]
    counted = ["sex"] if design == "care_by_sex" else slice(None)
    p_values = (planned["p_value"]["sex"], planned["adjusted_p_value"][counted].min(), scanned[counted].min())
    return [p_value < 0.05 for p_value in p_values]


def planned(seeds: range, jobs: int) -> None:
    print_header("A difference is found, in 774 people", ["design", "one planned", "three planned", "the scan"])
    for design, found in run_trials(_finds_a_difference, ("care_constant", "care_by_sex"), seeds, jobs):
        one, three, scan = np.mean(found, axis=0)
        target = Target(most=0.07) if design == "care_constant" else Target(round(scan, 3))
        print_row([f"`{design}`", target.mark(one), target.mark(three), figure(scan)])


def true_difference() -> float:
    """In `worst_off_leave`, how far the lost among the offered lie from those of their age who stayed."""
    points, weights = np.polynomial.hermite_e.hermegauss(60)
    weights = weights / weights.sum()
    leaves = expit(-2.4 - 1.1 * (points[None] + 0.02 * 12 * points[:, None]))
    lost, seen = ((chance * points) @ weights / (chance @ weights) for chance in (leaves, 1 - leaves))
    return float(np.average(lost - seen, weights=weights * (leaves @ weights)))


def _with_dropout(_: str, seed: int) -> list[bool]:
    result = worst_off_leave(seed).averages_only()
    curve = result.loss_sensitivity().curve
    lower, upper = (np.interp(true_difference(), curve["difference"], curve[end]) for end in ("lower", "upper"))
    caveated = any(caveat.is_a(Caveat.LOSS_UNDOES) for caveat in result.finding.caveats)
    return [result.support.is_clear, caveated, lower <= 0 <= upper]


def loss(seeds: range, jobs: int) -> None:
    print_header("The worst off leave", ["clear, falsely", "of those, caveated", "the curve holds the truth"])
    for _, found in run_trials(_with_dropout, [""], seeds, jobs):
        clear, caveated, held = np.transpose(found)
        share = caveated[clear].mean() if clear.any() else np.nan
        print_row([figure(clear.mean()), Target(0.6).mark(share), Target(0.92).mark(held.mean())])


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def _after_a_new_analysis(rows: int, seed: int, make: Callable[[Story], bytes]) -> tuple[float, float]:
    """The analysis, and then the file with all that it must work out: nothing is left from another file."""
    trial, stories = DESIGNS["care_by_sex"](rows, seed), []
    gc.collect()
    analysis = _seconds(lambda: stories.append(Story(analyze_trial(trial, seed=seed), Labels())))
    return analysis, _seconds(partial(make, stories[0]))


def files(seeds: range, jobs: int) -> None:
    print_header("CPU seconds", ["file", "rows", "its own", "beside", "seconds", "ratio"])
    with threadpool_limits(1):
        for make in (make_word_report, make_slides, make_workbook):
            _after_a_new_analysis(600, 0, make)
        makers = (make_word_report, make_slides)
        times = {
            ("Word report", WORD_ROWS, "the deck"): [
                [_after_a_new_analysis(WORD_ROWS, seed, make)[1] for make in makers] for seed in seeds
            ],
            ("Workbook", WORKBOOK_ROWS, "the analysis"): [
                list(_after_a_new_analysis(WORKBOOK_ROWS, seed, make_workbook)[::-1]) for seed in seeds
            ],
        }
    for (name, rows, beside), pairs in times.items():
        own, other = (figure(seconds, 1) for seconds in np.median(pairs, axis=0))
        print_row([name, f"{rows:,}", own, beside, other, Target(most=1).mark(median(a / b for a, b in pairs), 2)])


PARTS = {"ratio": ratio, "planned": planned, "loss": loss, "files": files}


def main() -> None:
    parser = command_line(__doc__, runs=400)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=["ratio", "planned", "loss"])
    arguments = parser.parse_args()
    for name in arguments.only:
        PARTS[name](seeds_from(arguments), arguments.jobs)


if __name__ == "__main__":
    main()
