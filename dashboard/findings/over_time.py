"""Time to an event in words: the curves, those still at risk, and any competing event."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpce_core.insight.findings import Finding, Support
from cpce_core.insight.incidence import Incidence
from cpce_core.trial import ARMS
from dashboard.figures.diagram import Table
from dashboard.findings import claims
from dashboard.telling.audience import SMALLEST_GROUP
from dashboard.telling.phrases import Statement, opening, sentences
from dashboard.telling.story import Story

READING = (
    "Each line is the share of an arm who had had the event by then, whether or not they took part, and with no "
    "adjustment for the characteristics. It allows for those whose follow-up ended early, and stops where few are left."
)
_HIDDEN = "–"
# These usual names do not read as nouns.
_MEANS_DEATH = ("died", "dead", "deceased")


@dataclass(frozen=True)
class Effect:
    name: str
    finding: Finding
    without: float


def ending_name(story: Story, ending: str) -> str:
    """Of "event" or "competing", with no horizon."""
    roles = story.result.trial.roles
    if ending == "event":
        return story.labels.outcome
    if roles.competing is not None:
        name = story.noun(roles.competing)
        return "death" if name.casefold() in _MEANS_DEATH else name
    levels = [f"{level:g}" if isinstance(level, float) else str(level) for level in roles.competing_levels]
    name = " or ".join(story.level_names(roles.outcome, levels))
    return "death" if name.casefold() in _MEANS_DEATH else f"the competing event ({name})"


def time_axis(story: Story) -> str:
    trial = story.result.trial
    start = "the start of follow-up" if trial.roles.time_from is None else story.noun(trial.roles.time_from)
    return f"{opening(trial.time_unit)} from {start}"


def curve(story: Story, ending: str, arm: str) -> pd.DataFrame:
    """For outsiders, only days between which enough people had the event: a step would give away one person's day."""
    found = story.result.incidence().curve(ending, arm)
    if not story.public:
        return found
    if story.hides(int(found["events"].iloc[0])):
        found = found.copy()
        found.loc[found.index[0], ["estimate", "lower", "upper", "events"]] = 0
    # The horizon and the other landmarks come first, and further days fit in where they can.
    days = (story.result.trial.roles.horizon, *story.result.incidence().landmarks, found.index[-1])
    wanted = [place for place in found.index.get_indexer(pd.Index(days)) if place >= 0]
    events, kept = found["events"].to_numpy(), [0]
    for place in dict.fromkeys([*wanted, *range(len(found))]):
        gaps = np.abs(events[kept] - events[place])
        if place not in kept and ((gaps >= SMALLEST_GROUP) | ((gaps == 0) & (place in wanted))).all():
            kept.append(place)
    return found.iloc[sorted(kept)]


def endings(story: Story) -> list[str]:
    """Those whose curves this audience may see in both arms."""
    if not story.applies("curves"):
        return []
    present = story.result.incidence().table["ending"].unique()
    return [each for each in present if all(len(curve(story, each, arm)) > 1 for arm in ARMS)]


def curves(story: Story) -> Statement:
    """It describes the arms and claims nothing: the findings are graded elsewhere."""
    day, said = story.result.trial.roles.horizon, []
    for ending in endings(story):
        not_offered, offered = (curve(story, ending, arm)["estimate"].get(day) for arm in ARMS)
        if not_offered is not None and offered is not None:
            risks = f"{story.measure.mean(offered)} with the offer and {story.measure.mean(not_offered)} without"
            said.append(f"{opening(ending_name(story, ending))}: {risks}.")
    text = sentences(f"Unadjusted risk within {day:,g} {story.result.trial.time_unit}.", *said) if said else ""
    return Statement("How the risk built up over time in each arm", text)


def at_risk(story: Story) -> str:
    incidence = story.result.incidence()
    days = " · ".join(f"{day:,g}" for day in incidence.landmarks)
    not_offered, offered = (" · ".join(_at_risk(story, incidence, arm)) for arm in ARMS)
    return f"At risk at {days} {story.result.trial.time_unit}. Offered: {offered}. Not offered: {not_offered}."


def landmark_table(story: Story) -> Table:
    incidence, rows = story.result.incidence(), []
    for arm in ARMS[::-1]:
        rows.append([f"{arm}: at risk", *_at_risk(story, incidence, arm)])
        for ending in endings(story):
            risks = map(curve(story, ending, arm)["estimate"].get, incidence.landmarks)
            cells = [_HIDDEN if risk is None else story.measure.mean(risk) for risk in risks]
            rows.append([f"{arm}: {ending_name(story, ending)}", *cells])
    count = len(incidence.landmarks)
    headings = [opening(story.result.trial.time_unit), *(f"{day:,g}" for day in incidence.landmarks)]
    return Table(headings, rows, [3, *[1] * count], numeric=count)


def landmarks(story: Story) -> Statement:
    hidden = any(_HIDDEN in row for row in landmark_table(story).rows)
    return Statement(
        "People still at risk, and the risk so far",
        sentences(
            "At risk means still followed, with no event yet.",
            f"A dash hides a figure that would give away fewer than {SMALLEST_GROUP} people." if hidden else "",
        ),
    )


def competing(story: Story) -> Statement | None:
    if not story.applies("competing"):
        return None
    (outcome, other, either), name = each_effect(story), ending_name(story, "competing")
    if story.result.competing().traded:
        fell = outcome.finding.estimate.estimate < 0
        headline = (
            f"The {'fall' if fell else 'rise'} in {outcome.name} may come from a {'rise' if fell else 'fall'} in {name}"
        )
    elif other.finding.support.is_clear:
        headline = claims.claim(
            other.finding.support, f"{story.cause} {claims.moved(other.finding)} the risk of {name}"
        )
    else:
        headline = f"The effect on {name} is not settled"
    text = (
        f"{opening(name)} rules out {outcome.name}, so read the two together. For {story.who}, the effect on {name} is "
        f"{story.signed(other.finding.estimate)}, and on having either {story.signed(either.finding.estimate)}."
    )
    return Statement(opening(headline), text)


def trade(story: Story) -> str:
    """What a headline must end with, if the outcome may only have changed places with the competing event."""
    if not (story.applies("competing") and story.result.competing().traded):
        return ""
    other = story.result.competing().competing.finding
    change = f"{ending_name(story, 'competing')} {'rose' if other.estimate.estimate > 0 else 'fell'}"
    return f", but {change}" if other.support == Support.SHOWN else f", but perhaps only because {change}"


def beside_the_headline(story: Story) -> str:
    """A `trade` as a sentence, with its size."""
    if not trade(story):
        return ""
    other = story.result.competing().competing.finding.estimate
    return f"But the risk of {ending_name(story, 'competing')} changed by {story.amount(other.estimate, signed=True)}."


def weigh_both(story: Story) -> str:
    """What follows from a `trade`."""
    both = f"{ending_name(story, 'event')} and {ending_name(story, 'competing')}"
    return f"weigh {both} together before offering {story.labels.program} more widely"


def competing_table(story: Story) -> Table:
    rows, cells = each_effect(story), []
    for row in rows:
        found = row.finding.estimate
        effect = [story.amount(found.estimate, signed=True), story.bounds(found.lower, found.upper, signed=True)]
        cells.append([opening(row.name), story.measure.mean(row.without), *effect, claims.grade(row.finding)])
    within = f"Within {story.result.trial.roles.horizon:,g} {story.result.trial.time_unit}"
    headings = [within, "Risk without", "Effect", story.interval_name, "Grade"]
    return Table(headings, cells, (3, 1.6, 1.6, 2, 1.6))


def each_effect(story: Story) -> list[Effect]:
    """On the outcome, on the competing event and on either."""
    result, found = story.result, story.result.competing()
    return [
        Effect(ending_name(story, "event"), result.finding, result.mean_without_offer),
        Effect(ending_name(story, "competing"), found.competing.finding, found.competing.mean_without_offer),
        Effect("either", found.either.finding, found.either.mean_without_offer),
    ]


def _at_risk(story: Story, incidence: Incidence, arm: str) -> list[str]:
    """A count is hidden if its fall from the last one shown would be."""
    counts = incidence.curve(incidence.table["ending"].iloc[0], arm)["at_risk"]
    shown, texts = int(story.result.trial.cell_sizes[ARMS.index(arm)].sum()), []
    for count in counts[list(incidence.landmarks)]:
        hidden = story.hides(shown - count)
        shown = shown if hidden else count
        texts.append(_HIDDEN if hidden else f"{count:,}")
    return texts
