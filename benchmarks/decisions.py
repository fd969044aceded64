"""Whether a rule is given when it should be, how good it is, and whether its gain is honest. The trials are simulated.

    python -m benchmarks.decisions --first-seed 60000
    python -m benchmarks.decisions --only pocket --runs 20
    python -m benchmarks.decisions --speed

A rule's true gain is taken on 20,000 new people. The gain's interval and planning figure are scored among the trials
that give a rule.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import field_designs
from benchmarks.designs import DESIGNS
from benchmarks.harness import NO_TARGET, Target, command_line, print_header, print_row, run_trials, seeds_from
from cpce_core import Result, Roles, analyze
from cpce_core.insight.heterogeneity import ALPHA
from cpce_core.insight.targeting import Targeting
from cpce_core.insight.targeting.ranking import offer_verdict
from dashboard.telling.labels import Labels
from dashboard.telling.plan_choices import PlanChoices
from dashboard.telling.story import Story
from dashboard.topics import exhibits, offer_list, topics
from dashboard.topics.plan import make_plan
from sample_data.simulated import Vector

Measures = dict[str, float]
COLUMNS = [
    "Verdict names a column",
    "Rule given",
    "Shown",
    "Names sex",
    "Of the best gain",
    "Interval holds",
    "Planned / true",
    "Seen / true",
    "Sound list",
]
_COVERS, _RARELY, _ALWAYS = Target(0.9), Target(most=0.07), Target(1)


@dataclass(frozen=True)
class Case:
    """`design` names the care trial whose truth applies. Without one, nobody benefits more than anyone else."""

    analysis: Callable[[int], Result]
    shares: tuple[float, ...]
    design: str | None = None
    targets: dict[str, Target] = field(default_factory=dict)


def care(design: str, size: int, seed: int) -> Result:
    frame = DESIGNS[design](size, seed).frame
    return analyze(frame, Roles("z", "s", "y", [name for name in frame if name not in ("z", "s", "y")]))


def flat(design: Callable[[int], field_designs.Field]) -> Case:
    return Case(lambda seed: design(seed).analyze(), (0.3,), targets={"Rule given": _RARELY})


def _care_case(design: str, size: int, shares: tuple[float, ...], targets: dict[str, Target]) -> Case:
    return Case(
        partial(care, design, size), shares, design, {"Interval holds": _COVERS, "Sound list": _ALWAYS} | targets
    )


CASES = {
    "by_sex": _care_case("care_by_sex", 4000, (0.3, 0.5), {"Names sex": Target(0.85)}),
    "by_sex_774": _care_case("care_by_sex", 774, (0.3, 0.5), {"Planned / true": Target(0.7, 1.3)}),
    "pocket": _care_case("care_pocket", 4000, (0.3,), {"Rule given": Target(0.7), "Of the best gain": Target(0.7)}),
    "pocket_2000": _care_case("care_pocket", 2000, (0.3,), {}),
    "constant": Case(partial(care, "care_constant", 4000), (0.3, 0.5), targets={"Rule given": _RARELY}),
    "constant_774": Case(partial(care, "care_constant", 774), (0.1, 0.3, 0.5), targets={"Rule given": _RARELY}),
    "clinics_40": flat(partial(field_designs.clinics, count=40, size=50)),
    "opposite_keenness": flat(field_designs.opposite_keenness),
}


@cache
def population(design: str) -> tuple[pd.DataFrame, Vector]:
    """New people, and by how much an offer would lower each one's risk."""
    trial = DESIGNS[design](20_000, 1)
    return trial.frame, -trial.effect["compliers"] * trial.membership["compliers"]


def one_trial(name: str, seed: int) -> list[Measures]:
    case = CASES[name]
    result = case.analysis(seed)
    # No rule is given unless the effect varies, which can be told without a ranking.
    if offer_verdict(result.nuisances, result.settings)[0] >= ALPHA:
        return [dict.fromkeys(COLUMNS[:4], 0) for _ in case.shares]
    return [measure(result.targeting(not result.trial.yes_no), share, case.design) for share in case.shares]


def measure(targeting: Targeting, share: float, design: str | None) -> Measures:
    rule = targeting.decide(round(1_000 * share), 1_000).rule
    found: Measures = {
        "Verdict names a column": bool(targeting.ranking.varies_with),
        "Rule given": bool(rule.conditions),
        "Shown": rule.support == "shown",
        "Names sex": "sex" in {each.column for each in rule.conditions},
    }
    if design is None or not rule.conditions:
        return found
    people, benefit = population(design)
    truth = benefit[rule.applies(people)].mean() - benefit.mean()
    best = np.sort(benefit)[-round(share * len(benefit)) :].mean() - benefit.mean()
    return found | {
        "Of the best gain": truth / best,
        "Interval holds": rule.benefit.lower <= truth <= rule.benefit.upper,
        "Sound list": _list_is_sound(targeting, people.head(300), share),
        "planned": rule.benefit.estimate,
        "seen": rule.seen.estimate,
        "true": truth,
    }


def _list_is_sound(targeting: Targeting, people: pd.DataFrame, share: float) -> bool:
    """Within the capacity, by the rule before anyone else, and the same with the rows reversed."""
    room, crowd, backwards = (
        round(share * len(people)),
        targeting.candidates(people),
        people[::-1].reset_index(drop=True),
    )
    decision = targeting.decide(room, crowd)
    offered, meets = crowd.offers(decision)["offered"], decision.rule.applies(people)
    again = targeting.candidates(backwards).offers(decision)["offered"].to_numpy()[::-1]
    agrees = (offered & meets).sum() == min(room, meets.sum()) and offered.sum() == decision.offers
    return bool(offered.sum() <= room and agrees and (offered == again).all())


def summarise(name: str, share: float, trials: list[Measures]) -> list[str]:
    means: dict[Any, float] = pd.DataFrame(trials).astype(float).mean().to_dict()
    if "true" in means:
        means |= {"Planned / true": means["planned"] / means["true"], "Seen / true": means["seen"] / means["true"]}
    marks = [CASES[name].targets.get(column, NO_TARGET).mark(means.get(column, np.nan), 2) for column in COLUMNS]
    return [name, f"{share:.0%}", *marks]


def speed(seed: int, size: int = 100_000) -> None:
    """What the Target page asks for, beside the analysis."""
    care("care_pocket", 500, seed).targeting(False).rule(0.3)  # Loads the libraries.
    frame = DESIGNS["care_pocket"](size, seed).frame
    roles = Roles("z", "s", "y", [name for name in frame if name not in ("z", "s", "y")])
    print_header(f"Speed at {size:,} rows", ["Step", "Seconds", "Processor seconds"])

    def timed(step: str, work: Callable[[], Any]) -> Any:
        clock, processor = time.perf_counter(), time.process_time()
        answer = work()
        print_row([step, f"{time.perf_counter() - clock:.2f}", f"{time.process_time() - processor:.2f}"])
        return answer

    def visit(share: float) -> None:
        choices = PlanChoices(share, cost_per_offer=20, cost_per_participant=500)
        story = Story(result, Labels(higher_is_better=False, direction_stated=True), plan=choices)
        offer_list.offer_list(make_plan(story), 1_000)
        for topic in topics():
            list(exhibits(story, topic) if topic.page == "Target" else ())

    result = timed("The analysis", lambda: analyze(frame, roles))
    timed("Its checks and grade, for the Summary", lambda: result.finding)
    timed("First visit to Target", partial(visit, 0.25))
    timed("A change of capacity", partial(visit, 0.3))


def main() -> None:
    parser = command_line(__doc__, runs=200)
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES), help="the cases to run")
    parser.add_argument("--speed", action="store_true", help="time the Target page's work instead")
    arguments = parser.parse_args()
    if arguments.speed:
        return speed(arguments.first_seed)
    print_header(f"Rules, over {arguments.runs} trials each", ["Case", "Capacity", *COLUMNS])
    for name, trials in run_trials(one_trial, arguments.only, seeds_from(arguments), arguments.jobs):
        for share, found in zip(CASES[name].shares, zip(*trials, strict=True), strict=True):
            print_row(summarise(name, share, list(found)))


if __name__ == "__main__":
    main()
