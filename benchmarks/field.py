"""Score the product on simulated field trials: clinics, lotteries, surveys, dropout, and keen people.

python -m benchmarks.field --first-seed 5000
python -m benchmarks.field --only keen not_keen clinics_40 --untold     # without saying what the design is
python -m benchmarks.field --pitfalls                                   # deaths, classes, late starters and more
python -m benchmarks.field --only five_outcomes
python -m benchmarks.field --grades                                     # those who take part may differ anyway
python -m benchmarks.field --thin --runs 1000                           # few events, few people
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from benchmarks import field_designs as designs
from benchmarks.harness import NO_TARGET, Target, command_line, figure, print_header, print_row, run_trials, seeds_from
from benchmarks.scoring import FALSE_ALARMS

FINDS_IT = Target(0.9)
UNIT_COVERAGE = Target(0.9)
FEW_ALARMS, UNBIASED = Target(most=0.08), Target(-0.02, 0.02)


@dataclass(frozen=True)
class Case:
    """A design and its targets. `warns` is for an analysis that is not told the design."""

    draw: Callable[[int], designs.Field]
    std_error: float
    says_varies: Target = NO_TARGET
    covered: float = 0.92
    warns: Target = NO_TARGET


CASES = {
    "clinics_40": Case(partial(designs.clinics, count=40, size=50), 0.150, FALSE_ALARMS, warns=Target(0.95)),
    "clinics_12": Case(partial(designs.clinics, count=12, size=120), 0.280, FALSE_ALARMS, 0.90, Target(0.95)),
    "clinics_by_sex": Case(partial(designs.clinics, count=40, size=50, gap=0.6), 0.150, FINDS_IT, warns=Target(0.95)),
    "households": Case(partial(designs.clinics, count=700, size=2), 0.070, FALSE_ALARMS),
    "lottery": Case(designs.lottery, 0.078, FALSE_ALARMS),
    "survey": Case(designs.survey, 0.074),
    "dropout": Case(designs.dropout, 0.061),
    "keen": Case(partial(designs.keen, hidden=0.6), 0.074, FALSE_ALARMS, warns=Target(0.95)),
    "keen_by_sex": Case(partial(designs.keen, hidden=0.6, gap=0.8), 0.075, FINDS_IT),
    "not_keen": Case(partial(designs.keen, hidden=0.0), 0.070, FALSE_ALARMS, warns=Target(most=0.12)),
    "readmission": Case(designs.readmission, 0.027),
    "sites": Case(designs.sites, np.inf, FALSE_ALARMS),
}
PITFALLS = {
    "oversampled": Case(designs.oversampled, np.inf, FEW_ALARMS),
    "uneven_clinics": Case(designs.uneven_clinics, 0.24),
    "classes": Case(designs.classes, 0.12, warns=Target(0.9)),
    "late_starters": Case(designs.late_starters, np.inf, FEW_ALARMS),
    "late_and_sicker": Case(designs.late_and_sicker, np.inf),
    "death_first": Case(designs.death_first, np.inf),
}
EVERY_CASE = CASES | PITFALLS

# Each design, and its targets by measure.
Graded = dict[str, tuple[Callable[[int], designs.Field], dict[str, Target]]]
GRADED: Graded = {
    "keen_no_effect": (designs.keen_no_effect, {"shown": FALSE_ALARMS, "disputed": FINDS_IT}),
    "not_keen": (lambda seed: designs.keen(seed, 0.0).untold(), {"shown": Target(0.8), "disputed": FALSE_ALARMS}),
    "opposite_keenness": (designs.opposite_keenness, {"variation believed": FALSE_ALARMS, "warns": FINDS_IT}),
    "clinics_by_sex": (CASES["clinics_by_sex"].draw, {"variation believed": Target(0.85)}),
}
THIN: Graded = {
    "rare_event": (designs.rare_event, {"average covered": Target(0.94), "the answers clash": FEW_ALARMS}),
    "pilot": (designs.pilot, {"average covered": Target(0.94)}),
}


def score(name: str, seed: int, told: bool) -> dict[str, float]:
    trial = EVERY_CASE[name].draw(seed)
    result = (trial if told else trial.untold()).analyze(seed=seed)
    average, units = result.average, result.units
    truth = trial.effect[units.index]
    scores = {
        "covered": average.lower <= trial.average <= average.upper,
        "bias": average.estimate - trial.average,
        "bias without": result.mean_without_offer - trial.untreated,
        "std_error": average.std_error,
        "unit coverage": np.mean((units["lower"] <= truth) & (truth <= units["upper"])),
        "says it varies": result.heterogeneity.varies,
    }
    if told:
        return scores
    named = [warning.facts.get("column") for warning in result.trial.warnings]
    return scores | {"warns": bool(result.warnings), "names": trial.roles.get("cluster", "") in named}


def grades(name: str, seed: int) -> dict[str, bool]:
    result = GRADED[name][0](seed).analyze(seed=seed)
    return {
        "shown": result.support == "shown",
        "disputed": result.support == "disputed",
        "variation believed": result.heterogeneity.support.is_believed,
        "warns": bool(result.warnings),
    }


def thin(name: str, seed: int) -> dict[str, bool]:
    trial = THIN[name][0](seed)
    result = trial.averages_only(seed=seed)
    return {
        "average covered": result.average.lower <= trial.average <= result.average.upper,
        "the answers clash": result.clash is not None and result.clash.found,
    }


def print_rates(title: str, cases: Graded, judge: Callable[[str, int], object], seeds: range, jobs: int) -> None:
    for row, (name, scores) in enumerate(run_trials(judge, list(cases), seeds, jobs)):
        rates = pd.DataFrame(scores).mean()
        if row == 0:
            print_header(f"{title}, seeds {seeds[0]} to {seeds[-1]}", ["design", *rates.index])
        print_row([f"`{name}`", *(cases[name][1].get(each, NO_TARGET).mark(rates[each]) for each in rates.index)])


def five_outcomes(_: str, seed: int) -> bool:
    """Whether the overview claims an effect on any of five correlated outcomes that the program does not affect."""
    rng = np.random.default_rng(seed)
    x = designs.people(rng, 600)
    trial = designs.one_sided(rng, x, rng.integers(0, 2, len(x)), designs.usual_uptake(x), 0.0)
    noise = rng.normal(size=(4, len(x))) + 0.3 * trial.frame["y"].to_numpy()
    others = {"score": noise[0], "cost": np.exp(noise[1]), "admitted": noise[2] > 1, "visited": noise[3] > 0}
    trial = replace(trial, frame=trial.frame.assign(**others), roles={"other_outcomes": list(others)})
    return bool((trial.analyze().outcomes()["adjusted_p_value"] < 0.05).any())


def main() -> None:
    parser = command_line(__doc__, runs=400)
    parser.add_argument(
        "--only", nargs="+", choices=[*EVERY_CASE, "five_outcomes"], default=list(CASES), metavar="DESIGN"
    )
    parser.add_argument(
        "--pitfalls", dest="only", action="store_const", const=list(PITFALLS), help="those designs only"
    )
    parser.add_argument("--untold", action="store_true", help="leave out the design and the assumption")
    parser.add_argument("--grades", action="store_true", help="score the grades instead")
    parser.add_argument("--thin", action="store_true", help="score trials with few events or people instead")
    arguments = parser.parse_args()
    if arguments.grades or arguments.thin:
        chosen = ("Grades", GRADED, grades) if arguments.grades else ("Thin data", THIN, thin)
        print_rates(*chosen, seeds_from(arguments), arguments.jobs)
        return
    seeds, names = seeds_from(arguments), [name for name in arguments.only if name in EVERY_CASE]
    told = ["bias", "standard error", "unit coverage", "bias of the risk without the offer"]
    columns = ["warns", "names the clusters"] if arguments.untold else told
    title = f"Field trials, seeds {seeds[0]} to {seeds[-1]}"
    print_header(title, ["design", "average covered", "says it varies", *columns])
    for name, scores in run_trials(partial(score, told=not arguments.untold), names, seeds, arguments.jobs):
        case, mean = EVERY_CASE[name], pd.DataFrame(scores, dtype=float).mean()
        if arguments.untold:
            cells = [figure(mean["covered"]), figure(mean["says it varies"])]
            cells += [case.warns.mark(mean["warns"]), figure(mean["names"])]
        else:
            cells = [Target(case.covered, 0.99).mark(mean["covered"]), case.says_varies.mark(mean["says it varies"])]
            cells += [figure(mean["bias"]), Target(most=case.std_error).mark(mean["std_error"])]
            cells += [UNIT_COVERAGE.mark(mean["unit coverage"]), UNBIASED.mark(mean["bias without"])]
        print_row([f"`{name}`", *cells])
    if "five_outcomes" in arguments.only:
        for _, claims in run_trials(five_outcomes, [""], seeds, arguments.jobs):
            print(
                "\nFive unaffected outcomes: the overview claims an effect in",
                FALSE_ALARMS.mark(float(np.mean(claims))),
            )


if __name__ == "__main__":
    main()
