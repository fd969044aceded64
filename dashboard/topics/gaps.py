"""Why two groups differ in the effect of the offer: who takes part, or what taking part does."""

from collections.abc import Iterator
from functools import partial

from cpce_core.insight.findings import Support
from cpce_core.insight.gaps import GapSplit
from cpce_core.insight.groups import MISSING, POOLED, PROGNOSIS
from dashboard.telling import claims, plots
from dashboard.telling.chart import Axis, Bars, Chart, RowPanel
from dashboard.telling.exhibit import Exhibit, Statement, topic
from dashboard.telling.phrases import percent, sentences
from dashboard.telling.story import Story
from dashboard.topics import groups

# One part is "most" of a gap when it is this many times the other.
_MOSTLY = 3
_PARTS = {"uptake": "who takes part", "effect": "what taking part does"}


def _levels(story: Story, column: str) -> list[str]:
    """The levels with enough compliers, the usual pair first. That is chosen without a look at the effects.

    It is the two largest groups, except for a number, whose lowest and highest ranges say more.
    """
    trial = story.result.trial
    if column == PROGNOSIS or story.result.finding.offer is None or trial.obstacle("compliers"):
        return []
    reliable = story.result.splittable(column)
    levels = [level for level in story.shown_levels(column) if reliable[level]]
    pair = [level for level in levels if level in story.result.subgroups(column)["n"][levels].nlargest(2).index]
    ranges = [level for level in levels if level not in (MISSING, POOLED)]
    if len(ranges) > 1 and column in trial.characteristics and trial.numbers(column) is not None:
        pair = [ranges[0], ranges[-1]]
    return list(dict.fromkeys([*pair, *levels])) if len(levels) > 1 else []


@topic(page="Groups", needs="take_up")
def chosen_gap(story: Story) -> Iterator[Exhibit]:
    column = groups.chosen_column(story, label="")
    if column is not None and (levels := _levels(story, column)):
        shown = partial(story.level, column)
        first = story.controls.pick("Compare", ("first", column), levels, shown)
        second = story.controls.pick("With", ("second", column), [each for each in levels if each != first], shown)
        yield _gap(story, story.result.explain_gap(column, first, second))


@topic(section="Appendix", slide="Appendix", needs="take_up")
def leading_gap(story: Story) -> Iterator[Exhibit]:
    columns = [column for column in story.compared if _levels(story, column)]
    if columns and story.result.settings.stratum == "compliers":
        column = next((each for each in columns if each in story.stands_out), columns[0])
        yield _gap(story, story.result.explain_gap(column, *_levels(story, column)[:2]))


def _gap(story: Story, split: GapSplit) -> Exhibit:
    believed = [part for part, support in split.support.items() if support.is_believed]
    rows: dict[str, plots.Found] = {
        "The whole gap": split.gap,
        "They take part at different rates": split.uptake,
        "Taking part works differently": split.effect,
    }
    if story.result.settings.assumption != "exclusion":
        rows["People whom the offer does not move"] = split.others
    first, second = (story.level(split.column, each.level) for each in (split.first, split.second))
    axis = story.measure.titled(f"{first} minus {second}, effect of the offer")
    chart = plots.forest(story, f"The gap by {story.noun(split.column)}, in parts", rows, axis=axis)
    doubts = [
        f"the part from {_PARTS[part]} is {'disputed' if support == Support.DISPUTED else 'unconfirmed'}"
        for part, support in split.support.items()
        if part not in believed and getattr(split, part).excludes_zero
    ]
    text = sentences(*doubts, *_advice(story, split, believed))
    said = Statement(f"By {story.noun(split.column)}, {_reason(split, believed)}", text)
    # A group's rate of taking part, times its size, is a count.
    rates = [
        f"{percent(each.share.estimate)} {story.where(split.column, each.level)}"
        for each in (split.first, split.second)
    ]
    detail = [] if story.audience.is_public else [f"The offer gets people to take part: {' and '.join(rates)}."]
    reading = "The parts add up to the gap at the top. A part whose line crosses zero may be chance."
    return Exhibit("Taking part, or its effect", said, chart, detail=detail, reading=reading, minor=not believed)


def _reason(split: GapSplit, parts: list[str]) -> str:
    if not parts:
        return "neither taking part nor its effect makes a confirmed gap"
    if parts == ["uptake"]:
        return claims.claim(split.support["uptake"], "the groups take part at different rates")
    uptake, effect = abs(split.uptake.estimate), abs(split.effect.estimate)
    if parts == ["effect"]:
        reason = "taking part works differently for the two groups"
    elif max(uptake, effect) < _MOSTLY * min(uptake, effect):
        reason = "both taking part and its effect differ"
    else:
        reason = f"the gap comes mostly from {_PARTS['uptake' if uptake > effect else 'effect']}"
    return claims.claim(split.support["effect"], reason)


def _advice(story: Story, split: GapSplit, parts: list[str]) -> Iterator[str]:
    """It follows only from a part that is believed, and from a group's own effect if that is believed too."""
    if not story.labels.direction_stated or story.result.settings.stratum != "compliers" or claims.answers_clash(story):
        return
    findings, pair = story.result.difference(split.column).groups, (split.first, split.second)
    found = {story.where(split.column, each.level): findings[each.level] for each in pair}
    worths = {where: story.worth(each.direction) for where, each in found.items() if each.support.is_believed}
    if parts and (harmed := [where for where, worth in worths.items() if worth == "harm"]):
        yield f"taking part seems to do harm {' and '.join(harmed)}, so look into that before making more offers"
        return
    if "uptake" in parts:
        where = story.where(split.column, min(pair, key=lambda group: group.share.estimate).level)
        if worths.get(where) == "benefit":
            benefit = claims.claim(found[where].support, "those who do take part benefit")
            yield f"fewer take part {where}, and {benefit}, so better outreach is worth trying"
        else:
            yield f"fewer take part {where}, but with no clear benefit there, better outreach may not help"
    if "effect" in parts and "benefit" in worths.values():
        yield "find out what lies behind the gap before changing the program for either group"


@topic(page="Groups", needs="take_up", folded=True)
def profile(story: Story) -> Iterator[Exhibit]:
    column, strata = groups.chosen_column(story, label=""), story.result.strata["share"]
    if column in (None, PROGNOSIS) or len(strata) < 2:
        return
    assert column is not None
    table = story.result.profile(column).loc[story.shown_levels(column)]
    bars = [
        Bars(100 * table[name].to_numpy(), [*map(percent, table[name])], tone=tone, name=story.stratum_name(name))
        for name, tone in zip(strata.index, plots.SERIES_TONES, strict=False)
    ]
    panel = RowPanel(story.level_names(column, table.index), Axis("Share of that kind of people", suffix="%"), bars)
    chart = Chart(f"What each kind of people is made up of, by {story.noun(column)}", [panel])
    reading = "The bars of one colour add up to 100%. They are not a group's rate of taking part."
    yield Exhibit("Who takes part", Statement(chart.title), chart, reading=reading)
