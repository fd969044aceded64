"""What if the people who were lost differ from those who stayed, in a way that no column shows?"""

from cpce_core.insight.loss import LossSensitivity
from dashboard.telling.phrases import Statement, plain_number, sentences
from dashboard.telling.story import Story

READING = (
    "Each line is the average effect if the people lost from that arm differed as shown from those like them who "
    "stayed, with its interval shaded. The main result assumes no difference."
)
ARMS = ("those not offered", "those offered")


def applies(story: Story) -> bool:
    return any(story.result.trial.lost)


def finding(story: Story) -> Statement:
    found = story.result.loss_sensitivity()
    modest = f"an odds ratio of {found.modest:g}"
    if not found.odds_ratios:
        modest = f"half a standard deviation ({story.amount(found.modest)})"
    if not story.result.support.is_clear:
        headline, said = (
            "The result is not clear, and the people who were lost could shift it",
            _reach(story, found, modest),
        )
    elif found.tipping_point is None:
        headline = "Even a very large difference in the people who were lost would not undo the finding"
        said = "The interval still excludes zero at an extreme difference among the lost, taking one arm at a time."
    else:
        headline = "It would take a large difference in the people who were lost to undo the finding"
        if found.fragile:
            headline = "A modest difference in the people who were lost would undo the finding"
        said = f"{_tipping(story, found, found.tipping_point)} A difference of up to {modest} counts as modest."
    return Statement(headline, sentences(said, _bounds(story, found)))


def _tipping(story: Story, found: LossSensitivity, point: float) -> str:
    lost = f"the people lost among {ARMS[found.tipping_arm or 0]}"
    differed = f"had {plain_number(point, 2 if point < 10 else 0)} times the odds of {story.outcome} of"
    if not found.odds_ratios:
        differed = f"averaged {story.amount(abs(point))} {'higher' if point > 0 else 'lower'} in {story.outcome} than"
    return f"The interval would reach zero if {lost} {differed} people like them who stayed."


def _reach(story: Story, found: LossSensitivity, modest: str) -> str:
    centre = len(found.curve) // 2
    step = int((found.curve["difference"] - found.modest).abs().argmin()) - centre
    ends = [
        curve["estimate"][centre + side] for curve in (found.curve, found.curve_not_offered) for side in (-step, step)
    ]
    return (
        f"If the people lost from one arm differed by {modest} from people like them who stayed, the estimate could "
        f"move to anywhere from {story.amount(min(ends), signed=True)} to {story.amount(max(ends), signed=True)}."
    )


def _bounds(story: Story, found: LossSensitivity) -> str:
    """Their width follows from the numbers lost, so they go when those are hidden."""
    if found.bounds is None or found.bounds_interval is None or any(map(story.hides, story.result.trial.lost)):
        return ""
    between = story.bounds(*found.bounds, signed=True) + story.unit
    between += f" ({story.bounds(*found.bounds_interval, signed=True)}, allowing for chance)"
    if found.odds_ratios:
        return f"In the worst and best cases for everyone lost, the effect of the offer runs from {between}."
    if not found.unequal_loss:
        return (
            "Lee's trimming bounds say nothing here: the arms lost about the same share, which does not show that they "
            "lost the same kind of people."
        )
    return (
        f"Lee's trimming bounds put the effect of the offer at {between}. They are for people who would have "
        "stayed in either arm, and assume that the offer moves loss in one direction only."
    )
