"""What no data can show: a hidden difference in those who take part, or in those who were lost."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cpce_core.insight.caveats import Caveat
from cpce_core.insight.findings import Support
from cpce_core.insight.loss import LossSensitivity
from cpce_core.insight.sensitivity import Sensitivity
from dashboard.telling import plots
from dashboard.telling.chart import Axis, Chart, CurvePanel, Guide
from dashboard.telling.exhibit import Exhibit, Sheet, Statement, topic
from dashboard.telling.phrases import sentences
from dashboard.telling.story import Story

_ARMS = ("those not offered", "those offered")
_MOST_PANELS = 4


@topic(page="Checks", section="Appendix", slide="Appendix", needs="sensitivity")
def hidden_difference(story: Story) -> Iterator[Exhibit]:
    found, measure, guides = story.result.sensitivity(), story.measure, []
    if found.curve["estimate"].nunique() == 1:
        return
    if found.tipping_point is not None:
        guides.append(Guide(float(_place(story, found.tipping_point)), "The conclusion tips", "third", on_x=True))
    if found.benchmark is not None and found.curve.index[0] <= found.benchmark.difference <= found.curve.index[-1]:
        label = f"Like leaving out {story.noun(found.benchmark.column)}"
        guides.append(Guide(float(_place(story, found.benchmark.difference)), label, "second", on_x=True))
    keen = "more likely to survive" if story.result.trial.survival else "keener to take part"
    reading = f"The hidden difference is how much higher the outcome is anyway in those who are {keen}."
    yield Exhibit(
        "A hidden difference",
        Statement(_title(story, found), _tipping(story, found, keen)),
        Chart("The effect, if there were a hidden difference", [_curve(story, found.curve, guides)]),
        reading=reading + " The axis gives it as a ratio of odds." * measure.yes_no,
    )


def _title(story: Story, found: Sensitivity) -> str:
    finding = story.result.finding
    if story.result.clash is not None and story.result.clash.found:
        return "A hidden difference may already be at work"
    if found.tipping_point is None:
        return "Even a large hidden difference would not change the conclusion"
    if not finding.support.is_clear:
        return "The result is not settled, and a hidden difference could push it either way"
    if finding.support == Support.SHOWN:
        return "A hidden difference would change the size of this effect, but not that of the offer"
    if finding.has(Caveat.TIPS):
        return "A small hidden difference could change the conclusion"
    return "It would take a sizeable hidden difference to change the conclusion"


def _tipping(story: Story, found: Sensitivity, keen: str) -> str:
    if (point := found.tipping_point) is None:
        return ""
    differed = _differed(story, point, found.tipping_risks)
    turn = "reach" if story.result.average.excludes_zero else "clear"
    how = "with" if found.risks_with_program else "without"
    return f"The interval would {turn} zero if, {how} the program, those who are {keen} {differed} similar people."


def _differed(story: Story, point: float, risks: tuple[float, float] | None) -> str:
    """A yes/no outcome's difference is told as two risks."""
    if risks is None:
        return f"scored {story.measure.amount(abs(point))} {'higher' if point > 0 else 'lower'} than"
    return f"had a risk of {story.measure.mean(risks[0])}, against {story.measure.mean(risks[1])} for"


def _place(story: Story, difference: ArrayLike) -> np.ndarray:
    """Odds ratios from 1/8 to 8 lie on a doubling scale, at the ticks 0 to 6."""
    return np.log2(difference) + 3 if story.measure.yes_no else np.asarray(difference) * story.measure.scale


def _curve(story: Story, curve: pd.DataFrame, guides: list[Guide], title: str = "") -> CurvePanel:
    axis = Axis(story.measure.titled("Hidden difference"))
    if story.measure.yes_no:
        axis = Axis("Hidden difference", ticks=["1/8", "1/4", "1/2", "None", "2", "4", "8"])
    return plots.effect_curve(story, axis, _place(story, curve.index.to_numpy()), curve, guides, title)


@topic(page="Checks", needs="sensitivity")
def by_group(story: Story) -> Iterator[Exhibit]:
    if not (story.groupings and story.controls.allows("Show the same for each group")):
        return
    column = story.controls.pick("Group by", "sensitivity grouping", story.groupings, story.name)
    table, levels = story.result.group_sensitivity(column), story.comparable_levels(column)
    panels = [_curve(story, table.xs(level, level=1), [], story.level(column, level)) for level in levels]
    title = f"Each group's effect as the hidden difference grows, by {story.noun(column)}"
    for start in range(0, len(panels), _MOST_PANELS):
        chart = Chart(title, panels[start : start + _MOST_PANELS], shared=True)
        yield Exhibit("A hidden difference by group", Statement("" if start else title), chart, subject=str(start))


@topic(page="Checks", section="Appendix", slide="Appendix")
def lost_people(story: Story) -> Iterator[Exhibit]:
    if not any(story.result.trial.lost):
        return
    found, finding = story.result.loss_sensitivity(), f"the finding for {story.those}"
    title, tips = "the people who were lost could shift a result that is not settled", ""
    if story.result.support.is_clear and found.tipping_point is None:
        title = f"even a very large difference in the people who were lost would not undo {finding}"
    elif story.result.support.is_clear and (point := found.tipping_point) is not None:
        size = "a modest" if found.fragile else "only a large"
        title = f"{size} difference in the people who were lost would undo {finding}"
        differed = _differed(story, point, found.tipping_risks)
        lost = f"the people lost among {_ARMS[found.tipping_arm or 0]}"
        tips = f"the interval would reach zero if {lost} {differed} similar people who stayed"
    # The width of the bounds and the slope of a curve follow from the numbers lost.
    is_shown = story.audience.may_see(*(arm.lost for arm in story.census.arms))
    said = Statement(title, sentences(tips, _bounds(story, found) if is_shown else ""))
    yield Exhibit("The people who were lost", said, _loss_chart(story, found) if is_shown else None)


def _bounds(story: Story, found: LossSensitivity) -> str:
    """Trimming bounds say nothing where the arms lost about the same share."""
    if found.bounds is None or found.bounds_interval is None or not (found.odds_ratios or found.unequal_loss):
        return ""
    measure = story.measure
    between = measure.bounds(*found.bounds, signed=True) + measure.suffix
    between += f" ({measure.bounds(*found.bounds_interval, signed=True)}, allowing for chance)"
    if found.odds_ratios:
        return f"In the worst and best cases for everyone lost, the effect of the offer runs from {between}."
    return (
        f"For those who would have stayed in either arm, Lee's (2009) bounds put the effect of the offer at {between}, "
        "if it moves loss in one direction only."
    )


def _loss_chart(story: Story, found: LossSensitivity) -> Chart:
    def place(difference: ArrayLike) -> np.ndarray:
        return np.log2(difference) / 2 + 2 if found.odds_ratios else np.asarray(difference) * story.measure.scale

    axis, panels = Axis(story.measure.titled("Difference")), []
    if found.odds_ratios:
        axis = Axis("Odds ratio", ticks=["1/16", "1/4", "1", "4", "16"])
    for arm, curve in ((1, found.curve), (0, found.curve_not_offered)):
        x, guides = place(curve["difference"].to_numpy()), []
        tips = story.result.support.is_clear and found.tipping_point is not None and found.tipping_arm == arm
        if tips and x[0] <= (point := float(place(found.tipping_point or 0))) <= x[-1]:
            guides.append(Guide(point, "The interval reaches zero", "third", on_x=True))
        if story.result.trial.lost[arm]:
            panels.append(plots.effect_curve(story, axis, x, curve, guides, f"Lost among {_ARMS[arm]}"))
    return Chart("The effect, if the people who were lost differed from those who stayed", panels, shared=True)


def sheets(story: Story) -> Iterator[Sheet]:
    if any(story.result.trial.lost):
        found = story.result.loss_sensitivity()
        curves = pd.concat({_ARMS[1]: found.curve, _ARMS[0]: found.curve_not_offered}, names=["lost_among"])
        meaning = "How much higher the outcome of that arm's lost is supposed to be; an odds ratio for yes/no."
        yield Sheet("Loss sensitivity", curves.reset_index(level=0), {"difference": meaning})
