"""Score the product on simulated trials that follow people over time: visits, rates and a stepped wedge.

    python -m benchmarks.over_time --runs 400 --first-seed 5000
    python -m benchmarks.over_time --only speed --runs 3

`speed` times four visits of 100,000 people, with the effect at each, against their last visit alone.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from statistics import median

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.field_designs import Field, people
from benchmarks.harness import NO_TARGET, Target, command_line, figure, print_header, print_row, run_trials, seeds_from
from benchmarks.speed import peak_gigabytes
from cpce_core.arrays import Indices
from cpce_core.design import Estimate
from sample_data.simulated import Vector

MONTHS = (1, 3, 6, 12)
FADING = (0.6, 0.5, 0.35, 0.2)
RATE_RATIO = 0.7


def visits(seed: int, effects: tuple[float, ...], leaves: Callable[[Indices, Vector], Vector], n: int) -> Field:
    """A row for each visit that happened. `leaves` gives the chance of never returning, by arm and latest luck."""
    rng = np.random.default_rng(seed)
    x, z = people(rng, n), rng.integers(0, 2, n)
    s = z * (rng.random(n) < 0.7)
    person, drift, stays, rows = rng.normal(0, 0.7, n), rng.normal(0, 0.7, n), np.ones(n, dtype=bool), []
    for month, effect in zip(MONTHS, effects, strict=True):
        y = 0.6 * x.baseline + 0.02 * month + s * effect + person + drift
        rows.append(x.assign(id=x.index + 1, z=z, s=s, month=month, y=y)[stays])
        stays = stays & (rng.random(n) > leaves(z, person + drift))
        drift = 0.6 * drift + rng.normal(0, 0.56, n)
    frame = pd.concat(rows).sort_values(["id", "month"]).reset_index(drop=True)
    return Field(frame, effects[-1], np.full(len(frame), effects[-1]), {"identifier": "id", "visit": "month"})


def fading(seed: int, n: int = 900) -> Field:
    """The effect wears off. Some leave after each visit, by chance."""
    return visits(seed, FADING, lambda z, luck: np.full(n, 0.08), n)


def strugglers_leave(seed: int, n: int = 900) -> Field:
    """No effect. The offered leave after a bad visit, which the earlier rows record."""
    return visits(seed, (0, 0, 0, 0), lambda z, luck: np.where(z, expit(-2.3 - 1.1 * luck), 0.12), n)


def falls(seed: int, n: int = 1200) -> Field:
    """Overdispersed counts. The offered were watched for less time. The truth is in falls a month."""
    rng = np.random.default_rng(seed)
    x, z = people(rng, n), rng.integers(0, 2, n)
    s = z * (rng.random(n) < 0.7)
    months, rate = np.ceil(rng.uniform(2, np.where(z, 9, 12))), 0.25 * np.exp(0.4 * x.baseline.to_numpy())
    y = rng.poisson(months * rate * RATE_RATIO**s * rng.gamma(1.5, 1 / 1.5, n))
    untreated, frame = 0.25 * np.exp(0.08), x.assign(z=z, s=s, y=y, months=months)
    return Field(frame, untreated * (RATE_RATIO - 1), rate * (RATE_RATIO - 1), {"exposure": "months"}, {}, untreated)


def stepped_wedge(seed: int) -> Field:
    """Sixteen clinics start in four waves, and see new patients in each of five periods. All improve with time."""
    rng = np.random.default_rng(seed)
    clinic, period = (each.ravel() for each in np.meshgrid(np.arange(16), np.repeat(np.arange(5), 25)))
    x = people(rng, len(clinic))
    z = (period > rng.permutation(np.arange(16) % 4)[clinic]).astype(int)
    s = z * (rng.random(len(x)) < 0.7)
    shared = rng.normal(0, 0.25, 16)[clinic] + rng.normal(0, 0.1, (16, 5))[clinic, period]
    y = 0.6 * x.baseline + 0.15 * period + 0.3 * s + shared + rng.normal(size=len(x))
    frame = x.assign(z=z, s=s, y=y, clinic=clinic, period=period)
    return Field(frame, 0.3, np.full(len(x), 0.3), {"cluster": "clinic", "period": "period"})


def told_only_the_clinic(seed: int) -> Field:
    return replace(stepped_wedge(seed), roles={"cluster": "clinic"})


DESIGNS = {each.__name__: each for each in (fading, strugglers_leave, falls, stepped_wedge, told_only_the_clinic)}
_COVERED, _MOSTLY, _FLAT = Target(0.92, 0.99), Target(0.92), Target(most=0.08)
_EACH_VISIT = {f"month {month} covered": _MOSTLY for month in MONTHS} | {"mean over visits covered": _MOSTLY}
TARGETS = {
    "fading": {"covered": _COVERED, "standard error": Target(most=0.082), "says it varies": _FLAT, **_EACH_VISIT},
    "strugglers_leave": {
        "covered": _COVERED,
        "bias": Target(-0.025, 0.025),
        "standard error": Target(most=0.09),
        "says it varies": _FLAT,
    },
    "falls": {"covered": _COVERED, "standard error": Target(most=0.019), "ratio covered": _MOSTLY, "bias": NO_TARGET},
    "stepped_wedge": {"covered": _COVERED, "standard error": Target(most=0.14), "says it varies": _FLAT},
    "told_only_the_clinic": {"shown": Target(most=0.07)},
}


def judge(name: str, seed: int) -> dict[str, float]:
    trial = DESIGNS[name](seed)
    result = trial.analyze(seed=seed)

    def covers(found: Estimate, truth: float) -> bool:
        return found.lower <= truth <= found.upper

    figures = {
        "bias": result.average.estimate - trial.average,
        "standard error": result.average.std_error,
        "covered": covers(result.average, trial.average),
        "says it varies": result.heterogeneity.varies,
    }
    if name == "fading":
        table = result.visits()
        held = (table["lower"] <= FADING) & (table["upper"] >= FADING)
        figures |= dict(zip(_EACH_VISIT, [*held, covers(result.over_visits, float(np.mean(FADING)))], strict=True))
    if name == "falls":
        figures["ratio covered"] = covers(result.ratio, RATE_RATIO)
    return figures | ({"shown": result.support == "shown"} if "shown" in TARGETS[name] else {})


def speed(seeds: range, n: int = 100_000) -> None:
    """CPU time, from the table to the graded findings."""

    def seconds(trial: Field) -> float:
        start = time.process_time()
        result = trial.analyze()
        _ = result.finding, result.comparisons("visits")
        return time.process_time() - start

    pairs = []
    for trial in (fading(seed, n) for seed in seeds):
        last = trial.frame.drop_duplicates("id", keep="last")
        alone = replace(trial, frame=last.assign(y=last["y"].where(last["month"] == MONTHS[-1])), roles={})
        pairs.append((seconds(alone), seconds(trial)))
    print_header(f"Four visits of {n:,} people", ["one visit, seconds", "four, seconds", "ratio", "peak GB"])
    ratio = Target(most=3).mark(median(four / one for one, four in pairs), 2)
    print_row(
        [*(figure(each, 1) for each in np.median(pairs, axis=0)), ratio, Target(most=2).mark(peak_gigabytes(), 2)]
    )


def main() -> None:
    parser = command_line(__doc__, runs=400)
    parser.add_argument("--only", nargs="+", choices=[*DESIGNS, "speed"], default=list(DESIGNS))
    arguments = parser.parse_args()
    seeds, designs = seeds_from(arguments), [name for name in arguments.only if name in DESIGNS]
    if designs:
        print_header(f"Over time, {len(seeds)} trials each", ["design", "measure", "figure"])
    for name, trials in run_trials(judge, designs, seeds, arguments.jobs) if designs else ():
        means = pd.DataFrame(trials).astype(float).mean()
        for measure, target in TARGETS[name].items():
            print_row([f"`{name}`", measure, target.mark(means[measure])])
    if "speed" in arguments.only:
        speed(seeds)


if __name__ == "__main__":
    main()
