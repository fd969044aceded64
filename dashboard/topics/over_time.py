"""Time to an event: how the risk built up, and what else ended follow-up."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.insight.findings import Support
from cpce_core.intake.selection import ARMS
from dashboard.telling import claims, effects
from dashboard.telling.audience import SMALLEST_GROUP, beside
from dashboard.telling.chart import Axis, Band, Chart, CurvePanel, Guide, Line, Tone
from dashboard.telling.exhibit import NOTHING, Exhibit, Row, Sheet, Statement, Table, topic
from dashboard.telling.phrases import opening, sentences
from dashboard.telling.story import Story

_READING = "Each line is the share of an arm who had had the event by then, unadjusted. It stops where few are left."
_TONES: tuple[Tone, Tone] = ("accent", "main")
# These usual names do not read as nouns.
_MEANS_DEATH = ("died", "dead", "deceased")


def _name(story: Story, ending: str) -> str:
    """With no horizon."""
    roles = story.result.trial.roles
    if ending != "competing":
        return "either" if ending == "either" else story.labels.outcome
    if roles.competing is not None:
        name = story.noun(roles.competing)
        return "death" if name.casefold() in _MEANS_DEATH else name
    levels = [f"{level:g}" if isinstance(level, float) else str(level) for level in roles.competing_levels]
    name = " or ".join(story.level_names(roles.outcome, levels))
    return "death" if name.casefold() in _MEANS_DEATH else f"the competing event ({name})"


def trade(story: Story) -> str:
    """What a headline must end with, if the outcome may only have changed places with the competing event."""
    if not story.is_traded or (other := story.result.competing().competing.finding) is None:
        return ""
    change = f"{_name(story, 'competing')} {'rose' if other.estimate.estimate > 0 else 'fell'}"
    return f", but {change}" if other.support == Support.SHOWN else f", but perhaps only because {change}"


@topic(page="Summary", section="Effects", slide="Effects", needs="competing")
def competing(story: Story) -> Iterator[Exhibit]:
    found = effects.family(story, "endings", lambda ending: _name(story, ending))
    said = effects.verdict(story, found[1:2])
    rule = f"since {found[1].noun} rules out {found[0].noun}, the two must be read together"
    yield Exhibit(
        "The competing event",
        replace(said, text=sentences(said.text, rule)),
        effects.table(story, "The outcome, the competing event, and either", "Event", found),
        brief=sentences(said.title),
    )


def _curve(story: Story, ending: str, arm: str) -> pd.DataFrame:
    """For outsiders, only days between which enough people had the event: a step would give away one person's day."""
    incidence = story.result.incidence()
    found = incidence.curve(ending, arm)
    if not story.audience.is_public:
        return found
    if found["events"].iloc[0] < SMALLEST_GROUP:
        found = found.copy()
        found.loc[found.index[0], ["estimate", "lower", "upper", "events"]] = 0
    # The horizon and the other landmarks come first, and further days fit in where they can.
    days = (story.result.trial.roles.horizon, *incidence.landmarks, found.index[-1])
    wanted = [place for place in found.index.get_indexer(pd.Index(days)) if place >= 0]
    events, kept = found["events"].to_numpy(), [0]
    for place in dict.fromkeys([*wanted, *range(len(found))]):
        gaps = np.abs(events[kept] - events[place])
        if place not in kept and ((gaps >= SMALLEST_GROUP) | ((gaps == 0) & (place in wanted))).all():
            kept.append(place)
    return found.iloc[sorted(kept)]


def _endings(story: Story) -> list[str]:
    """Those whose curves this audience may see in both arms."""
    present = story.result.incidence().table["ending"].unique()
    return [each for each in present if all(len(_curve(story, each, arm)) > 1 for arm in ARMS)]


@topic(page="Summary", section="Effects", slide="Appendix", needs="curves")
def curves(story: Story) -> Iterator[Exhibit]:
    """It describes the arms and claims nothing."""
    if endings := _endings(story):
        chart = Chart("Cumulative incidence by arm", [_panel(story, ending) for ending in endings], shared=True)
        said = Statement("How the risk built up over time in each arm")
        yield Exhibit("Over time", said, chart, table=_landmarks(story, endings), reading=_READING)


def _panel(story: Story, ending: str) -> CurvePanel:
    trial, bands, lines = story.result.trial, [], []
    for arm, tone in zip(ARMS, _TONES, strict=True):
        found = _curve(story, ending, arm)
        days, risks = found.index.to_numpy(), 100 * found[["estimate", "lower", "upper"]].to_numpy().T
        if not story.audience.is_public:
            days, risks = np.repeat(days, 2)[1:], np.repeat(risks, 2, axis=1)[:, :-1]
        bands.append(Band(days, risks[1], risks[2], tone=tone))
        lines.append(Line(days, risks[0], tone=tone, name=arm))
    end, horizon = float(story.result.incidence().table["day"].max()), trial.roles.horizon or 0
    guides = [Guide(horizon, "Horizon", on_x=True)] if 0 < horizon < end else []
    start = "the start of follow-up" if trial.roles.time_from is None else story.noun(trial.roles.time_from)
    x = Axis(f"{opening(trial.time_unit)} from {start}", (0, end))
    y = Axis(f"Risk so far, with {story.measure.interval_name}", suffix="%")
    return CurvePanel(x, y, [*bands, *lines[::-1]], guides, opening(_name(story, ending)))


def _landmarks(story: Story, endings: list[str]) -> Table:
    incidence, rows = story.result.incidence(), []
    for arm, people in zip(ARMS[::-1], story.census.arms[::-1], strict=True):
        counts = [people.randomised - people.excluded]
        for at_risk in incidence.curve(endings[0], arm)["at_risk"][list(incidence.landmarks)]:
            counts.append(beside(at_risk, people.analysed, *counts))
        rows.append(Row([f"{arm}: at risk", *map(story.audience.say, counts[1:])]))
        for ending in endings:
            risks = map(_curve(story, ending, arm)["estimate"].get, incidence.landmarks)
            cells = [NOTHING if risk is None else story.measure.mean(risk) for risk in risks]
            rows.append(Row([f"{arm}: {_name(story, ending)}", *cells]))
    headings = [opening(story.result.trial.time_unit), *(f"{day:,g}" for day in incidence.landmarks)]
    return Table("People still at risk, and the risk so far", headings, rows, [2.5, *(1 for _ in headings[1:])])


def sheets(story: Story) -> Iterator[Sheet]:
    rows = [
        {"event": each.words.name, "risk_without": each.found.mean_without_offer}
        | asdict(finding.estimate)
        | {"grade": claims.grade(finding)}
        for each in effects.family(story, "endings", lambda ending: _name(story, ending))
        if (finding := each.found.finding)
    ]
    if rows:
        meanings = {"event, risk_without": "What had happened by the horizon, and its risk without the offer."}
        yield Sheet("Competing event", pd.DataFrame(rows), meanings)
    if story.applies("curves"):
        table = story.result.incidence().table
        table = table.assign(ending=[_name(story, ending) for ending in table["ending"]])
        names = {"day": story.result.trial.time_unit, "ending": "event", "estimate": "risk"}
        meanings = {
            "event, arm, risk": "The share of an arm, from 0 to 1, who had had the event by then.",
            "at_risk, events": "People still followed with no event yet, and those who had had this one.",
        }
        yield Sheet("Over time", table.rename(columns=names), meanings)


def fields(story: Story) -> Iterator[tuple[str, Any]]:
    endings = {
        each.key: asdict(each.finding.estimate)
        | {"support": each.finding.support, "mean_without_offer": each.mean_without_offer}
        for each in story.result.comparisons("endings")[1:]
        if each.finding
    }
    yield "competing", {"traded": story.is_traded, **endings} if endings else None
    yield "incidence", story.result.incidence().table.to_dict("records") if story.applies("curves") else None


def script(story: Story) -> Iterator[str]:
    if story.applies("competing"):
        yield 'print("On the competing event:", result.competing().competing.finding.estimate)'
        yield 'print("On either event:", result.competing().either.finding.estimate)'
