"""Which arm worked, and how much of the program counts as taking part?"""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from cpce_core import InputError
from cpce_core.design import Estimate
from cpce_core.insight.findings import INTERVAL
from cpce_core.intake.values import level_text
from dashboard.telling import effects
from dashboard.telling.audience import beside
from dashboard.telling.effects import Effect
from dashboard.telling.exhibit import Exhibit, Sheet, Statement, topic
from dashboard.telling.phrases import listing, sentences
from dashboard.telling.story import Story

_MEANINGS = {
    "arm, n, estimate": "An offered level, its people with an outcome, and its effect against the control.",
    "p_value, adjusted_p_value": "Tests of no effect: alone, and allowing for all the arms.",
    "offer_…": "The same for the effect of the offer, across everyone in the arm.",
    "clash_p_value, support": "Tests that the two assumptions agree in this arm, and the finding's grade.",
    "gap_p_value": "Tests that the arm's effect is the mean of the others', allowing for their number.",
}


def _arms(story: Story) -> list[Effect]:
    column, offered = story.result.trial.roles.assignment, story.census.offered

    def name(level: str) -> str:
        """A number means nothing without its column."""
        given = story.labels.levels.get(column, {}).get(level, level)
        return given if given[:1].isalpha() and len(given) > 1 else f"{story.noun(column)} = {given}"

    found = effects.family(story, "arms", name)
    sizes = [each.people[1].people for each in found]
    parts = beside(sum(sizes), offered.randomised, offered.analysed).split(sizes)
    return [replace(each, people=(each.people[0], part)) for each, part in zip(found, parts, strict=True)]


@topic(page="Summary", section="Effects")
def no_arms(story: Story) -> Iterator[Exhibit]:
    if len(story.result.trial.arm_levels[1]) > 1 and (reason := story.why_not("arms")):
        yield Exhibit("Pooled arms", Statement("The arms are pooled", reason))


@topic(page="Summary", section="Effects", slide="Effects", needs="arms")
def arms(story: Story) -> Iterator[Exhibit]:
    found = _arms(story)
    said = effects.verdict(story, found, lambda some: f"{story.outcome} with {_names(some)}")
    apart = [each for each in found if each.found.apart]
    gaps = "The arms do not clearly differ from each other."
    if apart:
        gaps = f"The estimate for {_names(apart)} differs from the others by more than chance."
        gaps = "The arms differ by more than chance." if apart == found else gaps
    yield Exhibit(
        "Each arm",
        replace(said, text=sentences(said.text, gaps, "All other findings pool these arms.")),
        effects.figure(story, "Each arm against the control", found),
        table=effects.table(story, "The result in each arm", "Arm", found),
        reading="The grades allow for the number of arms. One being clear and another not does not show a difference.",
        brief=sentences(said.title, gaps),
    )


def _names(some: list[Effect]) -> str:
    return listing([each.words.name for each in some])


def _cuts(story: Story) -> list[Effect]:
    """A count with only two values has no other cut."""
    chosen = story.result.trial.roles.took_part_from
    found = effects.family(story, "cuts", lambda cut: f"{level_text(cut)} or more{' (as analysed)' * (cut == chosen)}")
    return found if len(found) > 1 else []


def _per_dose(story: Story) -> Estimate | None:
    try:
        return story.result.per_dose
    except InputError:
        return None


@topic(page="Summary", section="Effects", slide="Appendix")
def cuts(story: Story) -> Iterator[Exhibit]:
    if not (found := _cuts(story)):
        return
    measure, column = story.measure, story.noun(str(story.result.trial.roles.intermediate))
    estimates = [each.found.finding.estimate.estimate for each in found if each.found.finding]
    reach = measure.bounds(min(estimates), max(estimates), signed=True) + measure.suffix
    text = ""
    if dose := _per_dose(story):
        # A unit's effect can be far smaller than the average, and needs digits of its own.
        size = replace(measure, error=dose.std_error / 2).signed(dose)
        text = f"If the offer works only through the amount, each further unit of {column} gives {size}."
    of_the_stratum = [replace(each, found=replace(each.found, offer=None)) for each in found]
    yield Exhibit(
        "How much counts",
        Statement(f"The estimate runs from {reach}, depending on how much counts as taking part", text),
        effects.figure(story, f"The effect by the cut in {column}", of_the_stratum),
        reading="Each row is about different people, so the rows do not show what more of the program would do.",
    )


def sheets(story: Story) -> Iterator[Sheet]:
    if story.applies("arms"):
        yield Sheet("Arms", story.result.arms().reset_index().fillna({"support": ""}), _MEANINGS)
    if found := _cuts(story):
        table = story.result.cuts().to_dict("records")
        rows = [{"what": each.label, **row} for each, row in zip(found, table, strict=True)]
        if dose := _per_dose(story):
            rows.append({"what": "Each further unit, if the offer works only through the amount", **asdict(dose)})
        meanings = {"what, n": "The effect with each cut in taking part, and the people who reach it; then per unit."}
        yield Sheet("Amounts", pd.DataFrame(rows, columns=["what", "n", *INTERVAL]).astype({"n": "Int64"}), meanings)


def fields(story: Story) -> Iterator[tuple[str, Any]]:
    yield "arms", story.result.arms().to_dict("index") if story.applies("arms") else None
    yield "per_dose", _per_dose(story)
    yield "cuts", story.result.cuts().reset_index().to_dict("records") if story.applies("cuts") else None


def script(story: Story) -> Iterator[str]:
    if story.applies("arms"):
        yield 'print("Arms:", result.arms().to_string(), sep="\\n")'
    if _cuts(story):
        yield 'print("By the cut in taking part:", result.cuts().to_string(), sep="\\n")'
        if _per_dose(story):
            yield 'print("Effect per unit:", result.per_dose)'
