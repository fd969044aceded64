"""People followed over time: the effect at each visit and over all of them, and the ratio of two rates."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.insight.comparisons import OVER_VISITS
from cpce_core.intake.selection import ARMS
from cpce_core.intake.visits import Visits
from dashboard.telling import claims, effects, plots
from dashboard.telling.audience import beside
from dashboard.telling.census import Arm
from dashboard.telling.chart import Axis, Chart, CurvePanel, Line, RowPanel
from dashboard.telling.effects import Effect
from dashboard.telling.exhibit import Exhibit, Sheet, on_one_line, topic
from dashboard.telling.phrases import counted, opening, sentences
from dashboard.telling.story import Story
from dashboard.topics.outcomes import ratio_in_a_cell

_MOST_IN_THE_FLOW, _MOST_DRAWN = 4, 6
_MEANINGS = {
    "visit, n, estimate": "A follow-up visit, the people with an outcome there, and the effect on that outcome.",
    "offer_…, support": "The effect of the offer on everyone, and the finding's grade, which holds on its own.",
}
_READING = (
    "Each line is an arm's mean, allowing for those who left. Each visit is graded on its own: one being clear and "
    "another not does not show that the effect changed."
)


def _visits(story: Story) -> list[Effect]:
    """The last is for the mean over the others. Few leave between two visits, so each count depends on the rest."""
    found = effects.family(story, "visits", lambda key: "All visits" if key == OVER_VISITS else story.visit(key))
    printed = [[arm.randomised, arm.analysed] for arm in story.census.arms]
    for place, each in enumerate(found):
        if each.found.by_arm != story.result.main.by_arm:
            not_offered, offered = (beside(own.people, *known) for own, known in zip(each.people, printed, strict=True))
            found[place] = replace(each, people=(not_offered, offered))
        for known, people in zip(printed, found[place].people, strict=True):
            known.append(people)
    return found


def _a_few(story: Story, visits: list[Effect], most: int) -> list[Effect]:
    """Where there is no room for all, the main one and others evenly spread. The table has the rest."""
    places = {*np.linspace(0, len(visits) - 1, most).round().astype(int), _layout(story).main}
    return [visits[place] for place in sorted(places)]


def _layout(story: Story) -> Visits:
    assert story.result.trial.visits is not None
    return story.result.trial.visits


def seen_at_each(story: Story, arm: Arm) -> str:
    """For the flow of participants."""
    place, found = story.census.arms.index(arm), _a_few(story, _visits(story)[:-1], _MOST_IN_THE_FLOW)
    return "Seen: " + "; ".join(f"{story.audience.say(each.people[place])} at {each.words.name}" for each in found)


@topic(page="Summary", section="Effects", slide="Effects", needs="visits")
def visits(story: Story) -> Iterator[Exhibit]:
    *each_visit, overall = found = _visits(story)
    # With a column for each visit, the outcome's name can be that of one visit.
    columns, name = story.result.trial.roles.visits, story.labels.outcome
    names_a_visit = bool(columns) and (name in map(story.noun, columns) or any(map(str.isdigit, name)))
    noun = "the outcome" if names_a_visit else story.outcome_at_any_visit
    estimated = counted(sum(each.found.finding is not None for each in each_visit), "visit")
    said = effects.verdict(story, [overall], lambda _: f"{noun} on average over {estimated}")
    sizes = [
        f"{story.measure.amount(each.first.estimate.estimate, signed=True)} at {each.words.name}"
        for each in (each_visit[0], each_visit[-1])
        if each.first and each.values(story.audience)
    ]
    size = f"that effect is {story.measure.signed(overall.first.estimate)}" if overall.first else ""
    text = sentences(size + f": {' and '.join(sizes)}" * bool(size and sizes), said.text)
    effect = effects.figure(story, "", [*_a_few(story, each_visit, _MOST_DRAWN), overall], graded=False).panels[0]
    assert isinstance(effect, RowPanel)
    effect = replace(effect, axis=Axis(story.measure.titled("Effect")))
    yield Exhibit(
        "Each visit",
        replace(said, text=text),
        Chart(
            "Each arm's course, and the effect at each visit", [_course(story, each_visit, noun), effect], ratios=(2, 3)
        ),
        table=effects.table(story, "The result at each visit", "Visit", found),
        reading=_READING,
        brief=sentences(said.title),
    )


def _course(story: Story, visits: list[Effect], noun: str) -> CurvePanel:
    measure, layout = story.measure, _layout(story)
    places = pd.to_numeric(pd.Series(layout.names), errors="coerce").to_numpy(float)
    if layout.column is not None and (np.diff(places) > 0).all():
        when = Axis(opening(story.noun(layout.column)))
    else:
        places = np.arange(len(visits))
        when = Axis("", (-0.5, len(visits) - 0.5), ticks=[each.label for each in visits])
    means = np.array(
        [[arm.mean if each.values(story.audience) else np.nan for arm in each.found.by_arm] for each in visits]
    )
    lines = [
        Line(places, means[:, arm] * measure.scale, markers=True, tone=tone, name=ARMS[arm])
        for arm, tone in zip((1, 0), plots.SERIES_TONES[2:], strict=True)
    ]
    value = Axis(opening(noun), suffix="%") if measure.yes_no else Axis(measure.titled(opening(noun)))
    return CurvePanel(when, value, lines)


def rate_ratio(story: Story) -> str:
    """What the headline's text ends with, for a rate whose ratio has one answer."""
    found = story.result.main.ratio
    if story.result.trial.roles.exposure is None or found is None or claims.answers_clash(story):
        return ""
    return f"The rate ratio for {story.those} is {on_one_line(ratio_in_a_cell(found))}."


def sheets(story: Story) -> Iterator[Sheet]:
    if story.applies("visits"):
        overall = {"visit": OVER_VISITS, **asdict(story.result.over_visits)}
        table = pd.DataFrame([*story.result.visits().reset_index().to_dict("records"), overall])
        yield Sheet("Visits", table.astype({"n": "Int64"}).fillna({"support": ""}), _MEANINGS)


def fields(story: Story) -> Iterator[tuple[str, Any]]:
    has_visits = story.applies("visits")
    yield "visits", story.result.visits().to_dict("index") if has_visits else None
    yield "over_visits", story.result.over_visits if has_visits else None


def script(story: Story) -> Iterator[str]:
    if story.applies("visits"):
        yield 'print("Visits:", result.visits().to_string(), sep="\\n")'
        yield 'print("Over all visits:", result.over_visits)'
    if story.result.trial.roles.exposure is not None and story.result.main.ratio is not None:
        yield 'print("Rate ratio:", result.ratio)'
