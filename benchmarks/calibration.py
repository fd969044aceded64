"""How often the product cries wolf, and whether it finds what is there, on trials built for each question.

    python -m benchmarks.calibration --first-seed 5000
    python -m benchmarks.calibration --only targeting_flat targeting_real --runs 50

Three questions about false alarms get twice `--runs` trials. All but `shuffled` use simulated data.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from benchmarks.designs import DESIGNS, Trial, draw
from benchmarks.field_designs import Field, clinics, one_sided, people, usual_uptake
from benchmarks.harness import Target, command_line, figure, print_header, print_row, run_trials
from benchmarks.scoring import AVERAGE_COVERAGE, FALSE_ALARMS, analyze_trial
from benchmarks.surfaces import SURFACES
from cpce_core import Roles, Settings, analyze
from cpce_core.design import Estimate
from sample_data import SAMPLES
from sample_data.simulated import Vector

Measures = dict[str, float]
FOUND = Target(0.8)
# The mean of (estimate − truth) / standard error.
UNBIASED = Target(-0.25, 0.25)


def small_trial(
    n: int,
    seed: int,
    uptake: tuple[float, float] = (0.65, 0.65),
    effect: tuple[float, float] = (0.5, 0.5),
    crossover: float = 0.0,
    offered: float = 0.5,
    yes_no: bool = False,
) -> Trial:
    """Three covariates. `uptake` when offered and the `effect` of taking part are for women, then men."""
    rng = np.random.default_rng(seed)
    sex, age = rng.choice(["Female", "Male"], n), rng.uniform(-1, 1, n)
    x = pd.DataFrame({"sex": sex, "age": age, "site": rng.choice(["North", "East", "South"], n)})
    base = 0.45 + 0.25 * age
    helped = base + np.where(sex == "Female", *effect)
    mu = {(0, 0): base, (1, 0): base, (0, 1): helped, (1, 1): helped}
    return draw(rng, x, offered, np.where(sex == "Female", *uptake), crossover, mu, None if yes_no else 0.5)


def hidden_difference_trial(
    n: int, seed: int, yes_no: bool, two_sided: bool, untreated: float, treated: float
) -> tuple[Trial, dict[str, float]]:
    """Compliers' mean exceeds never-takers' by `untreated` and always-takers' by `treated` (odds ratios if yes/no).

    The trial's own `effect` is what principal ignorability would give; the true averages come with it.
    """
    rng = np.random.default_rng(seed)
    x = pd.DataFrame({"age": rng.uniform(-1, 1, n), "sex": rng.choice(["Female", "Male"], n)})
    age = x["age"].to_numpy()
    p1, p0 = expit(0.7 + 0.5 * age), two_sided * expit(-1 + 0.5 * age)

    def less(mean: Vector, amount: float) -> Vector:
        return expit(logit(mean) - np.log(amount)) if yes_no else mean - amount

    without, with_ = 0.4 + 0.2 * age, 0.55 + 0.2 * age
    never, always = less(without, untreated), less(with_, treated)
    mu = {
        (0, 0): ((p1 - p0) * without + (1 - p1) * never) / (1 - p0),
        (1, 1): ((p1 - p0) * with_ + p0 * always) / p1,
        (1, 0): never + 0.05,
        (0, 1): always - 0.1,
    }
    truth = {"compliers": 0.15, "never_takers": 0.05, "always_takers": 0.1}
    return draw(rng, x, 0.5, p1, p0, mu, None if yes_no else 0.5), truth


def constant(seed: int) -> Measures:
    result = analyze_trial(DESIGNS["care_constant"](774, seed), seed=seed)
    groups = [result.compare_groups(name) for name in result.study.names]
    table = pd.concat([each.table[each.reliable] for each in groups])
    return {
        "scan flags a subgroup": result.scan()["flagged"].any(),
        "subgroup intervals cover": ((table["lower"] <= -0.08) & (table["upper"] >= -0.08)).mean(),
        "any warning": bool(result.warnings),
    }


def shuffled(seed: int) -> Measures:
    frame, roles, rng = SAMPLES["jobs_ii"].load(), Roles(**SAMPLES["jobs_ii"].roles), np.random.default_rng(seed)
    cells = frame.groupby([roles.assignment, roles.intermediate])[roles.outcome]
    frame[roles.outcome] = cells.transform(lambda outcomes: rng.permutation(outcomes.to_numpy()))
    return {"says it varies": analyze(frame, roles, Settings(seed=seed)).heterogeneity.varies}


def awkward(seed: int, change: Callable[[Vector], Vector], offered: float = 0.5) -> Measures:
    """No effect for anyone, with an outcome or an allocation that strains a normal approximation."""
    trial = small_trial(800, seed, effect=(0, 0), offered=offered)
    result = analyze_trial(replace(trial, frame=trial.frame.assign(y=change(trial.frame["y"].to_numpy()))), seed=seed)
    return {
        "says it varies": result.heterogeneity.varies,
        "scan flags a subgroup": result.scan()["flagged"].any(),
        "interval covers": not result.average.excludes_zero,
    }


def costs(seed: int, design: str, measure: str) -> Measures:
    return {measure: analyze_trial(SURFACES[design](seed), seed=seed).heterogeneity.varies}


def _costs(seed: int, gap: float) -> Field:
    """The gap is a percentage of a skewed cost."""
    rng = np.random.default_rng(seed)
    x = people(rng, 2000)
    trial, cost = _plain(seed, 0.0, x), np.exp(0.7 * x["baseline"] + 0.03 * (x["age"] - 55))
    change = gap / np.average(cost, weights=usual_uptake(x)) * (x["female"] - 0.5)
    noise = rng.lognormal(-0.5, 1, len(x))
    return replace(trial, frame=trial.frame.assign(y=cost * noise * (1 + trial.frame["s"] * change)))


def _long_tail(seed: int, gap: float) -> Field:
    """Everyone's noise is equally skewed."""
    trial = _plain(seed, gap)
    noise = 2 * np.random.default_rng([seed, 2]).lognormal(size=len(trial.frame))
    return replace(trial, frame=trial.frame.assign(y=trial.frame["y"] + noise))


def _plain(seed: int, gap: float, x: pd.DataFrame | None = None, n: int = 800) -> Field:
    rng = np.random.default_rng([seed, 1])
    x = people(rng, n) if x is None else x
    return one_sided(rng, x, rng.integers(0, 2, len(x)), usual_uptake(x), gap * (x["female"] - 0.5))


GAP_DESIGNS: dict[str, Callable[[int, float], Field]] = {
    "plain": _plain,
    "small": partial(_plain, n=100),
    "long_tail": _long_tail,
    "costs": _costs,
    "clinics_40": lambda seed, gap: clinics(seed, 40, 50, gap),
    "clinics_16": lambda seed, gap: clinics(seed, 16, 60, gap),
}


def detectable(seed: int, design: str) -> Measures:
    """Plant the gap that a trial without one says it could have seen, between women and men."""
    size = GAP_DESIGNS[design](seed, 0.0).verdict().detectable_gap
    return {"finds the gap": GAP_DESIGNS[design](seed, size).verdict().varies if np.isfinite(size) else np.nan}


def gap(seed: int, cause: str) -> Measures:
    trial = small_trial(1000, seed, (0.8, 0.4)) if cause == "uptake" else small_trial(1000, seed, effect=(0.6, 0.2))
    split = analyze_trial(trial, seed=seed).explain_gap("sex", "Female", "Male")
    real, other = (split.uptake, split.effect) if cause == "uptake" else (split.effect, split.uptake)
    return {"finds the cause": real.lower > 0, "blames the other part": other.excludes_zero}


def hidden(seed: int, yes_no: bool, two_sided: bool) -> Measures:
    amounts = (3.0, 1 / 3) if yes_no else (0.3, -0.3)
    trial, truth = hidden_difference_trial(1500, seed, yes_no, two_sided, *amounts)
    result = analyze_trial(trial, seed=seed)
    unadjusted = _against(result.average, truth["compliers"])["interval covers"]
    return _against(result.average_if(*amounts), truth["compliers"]) | {"unadjusted interval covers": unadjusted}


def sound(seed: int) -> Measures:
    result = analyze_trial(small_trial(1000, seed, uptake=(0.75, 0.6), effect=(0.6, 0.3), crossover=0.2), seed=seed)
    return {"any warning": bool(result.warnings)}


def targeting_flat(seed: int) -> Measures:
    return {"claims a gain": analyze_trial(small_trial(800, seed), seed=seed).targeting(True).shows_gain}


def targeting_real(seed: int) -> Measures:
    trial = small_trial(800, seed, uptake=(0.8, 0.5), effect=(0.6, 0.1))
    targeting = analyze_trial(trial, seed=seed).targeting(True)
    benefit, chosen = trial.effect["compliers"] * trial.membership["compliers"], targeting.ranking.place > 0.5
    truth = 100 * (benefit[chosen].mean() - benefit.mean())
    return {"finds the gain": targeting.shows_gain} | _against(targeting.plan(100, 200).gain, truth)


def _against(found: Estimate, truth: float) -> Measures:
    return {
        "interval covers": found.lower <= truth <= found.upper,
        "bias in standard errors": (found.estimate - truth) / found.std_error,
    }


@dataclass(frozen=True)
class Question:
    title: str
    trial: Callable[[int], Measures]
    multiple: int = 1


QUESTIONS = {
    "constant": Question("Constant effect (`care_constant` 774)", constant, 2),
    "shuffled": Question("JOBS II, outcomes shuffled within cells", shuffled, 2),
    "rare": Question("No effect, 5% have the outcome", partial(awkward, change=lambda y: (y > 1.3).astype(int))),
    "skewed": Question("No effect, log-normal outcome", partial(awkward, change=lambda y: np.exp(2.5 * y))),
    "lopsided": Question("No effect, 10% offered", partial(awkward, change=lambda y: y, offered=0.1)),
    "uneven_noise_flat": Question(
        "No effect, uneven noise", partial(costs, design="uneven_noise_flat", measure="says it varies"), 2
    ),
    "uneven_noise": Question("A gap, uneven noise", partial(costs, design="uneven_noise", measure="finds it")),
    **{
        f"detectable_{name}": Question(f"A gap said to be detectable, `{name}`", partial(detectable, design=name))
        for name in GAP_DESIGNS
    },
    "gap_uptake": Question("Only uptake differs by sex", partial(gap, cause="uptake")),
    "gap_effect": Question("Only the effect differs by sex", partial(gap, cause="effect")),
    **{
        f"hidden_{key}_{sides}": Question(
            f"Known hidden difference, {kind}, {sides}-sided",
            partial(hidden, yes_no=key == "yes_no", two_sided=sides == "two"),
        )
        for key, kind in (("numeric", "numeric"), ("yes_no", "yes/no"))
        for sides in ("one", "two")
    },
    "sound": Question("Sound two-sided trial", sound),
    "targeting_flat": Question("Same benefit for everyone", targeting_flat),
    "targeting_real": Question("Women benefit more", targeting_real),
}
TARGETS = {
    **dict.fromkeys(
        ("says it varies", "scan flags a subgroup", "blames the other part", "claims a gain"), FALSE_ALARMS
    ),
    **dict.fromkeys(("subgroup intervals cover", "interval covers"), AVERAGE_COVERAGE),
    **dict.fromkeys(("finds it", "finds the cause", "finds the gain"), FOUND),
    "finds the gap": Target(0.70, 0.92),
    "any warning": Target(most=0.1),
    "bias in standard errors": UNBIASED,
}


def _ask(name: str, seed: int) -> Measures:
    return QUESTIONS[name].trial(seed)


def main() -> None:
    parser = command_line(__doc__, runs=200)
    parser.add_argument("--only", nargs="+", choices=list(QUESTIONS), default=list(QUESTIONS), metavar="QUESTION")
    arguments = parser.parse_args()
    print_header(f"Calibration, from seed {arguments.first_seed}", ["trial", "runs", "measure", "mean"])
    for name in arguments.only:
        question = QUESTIONS[name]
        seeds = range(arguments.first_seed, arguments.first_seed + question.multiple * arguments.runs)
        for _, trials in run_trials(_ask, [name], seeds, arguments.jobs):
            for measure, mean in pd.DataFrame(trials, dtype=float).mean().items():
                shown = TARGETS[measure].mark(mean) if measure in TARGETS else figure(mean)
                print_row([question.title, str(len(seeds)), measure, shown])


if __name__ == "__main__":
    main()
