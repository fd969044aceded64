"""The two assumptions give two answers. What is said depends on whether they clash, and on what she knows."""

from cpce_core.insight.averages import Clash
from dashboard.findings import claims
from dashboard.telling.phrases import Statement, p_value, sentences
from dashboard.telling.story import Story

# The check whose note says the same, for a page that shows the finding instead.
CHECK = "assumptions"


def is_found(story: Story) -> bool:
    return story.result.clash is not None and story.result.clash.found


def is_open(story: Story) -> bool:
    """Whether the answers clash and she has not said which assumption holds."""
    return is_found(story) and story.result.settings.assumption == "ignorability"


def finding(story: Story) -> Statement | None:
    if not (said := paragraphs(story)):
        return None
    return Statement(said[0], sentences(*said[1:]))


def paragraphs(story: Story) -> list[str]:
    """The finding's headline, and then its text in steps. Empty unless the answers clash."""
    clash = story.result.clash
    if clash is None or not clash.found:
        return []
    words = {"ignorability": _undecided, "offer_matters": _offer_matters, "exclusion": _different_anyway}
    return words[story.result.settings.assumption](story, clash)


def other_answer(story: Story) -> str:
    """While she is not sure, the other assumption's answer stands beside the paper's. A clash has its own finding."""
    clash, settings = story.result.clash, story.result.settings
    if clash is None or clash.found or (settings.assumption, settings.stratum) != ("ignorability", "compliers"):
        return ""
    return (
        f"If the offer does nothing by itself, the effect is {story.signed(clash.exclusion)}. "
        "The two answers are within chance of each other."
    )


def _undecided(story: Story, clash: Clash) -> list[str]:
    first, second = (story.amount(each.estimate, signed=True) for each in (clash.ignorability, clash.exclusion))
    return [
        f"Two assumptions give different answers: {first} or {second}",
        f"If those who take part {claims.alike(story)}, the effect of taking part is "
        f"{story.signed(clash.ignorability)}. "
        f"If the offer does nothing by itself, it is {story.signed(clash.exclusion)}.",
        f"The gap is beyond chance ({p_value(clash.p_value)}). Either {_offer_alone(story, clash)}, or "
        f"{_anyway(story, clash)}.",
        "The data cannot tell which. To choose, one must know whether the offer could change the outcome of someone "
        "whose taking part it does not change.",
    ]


def _offer_matters(story: Story, clash: Clash) -> list[str]:
    return [
        "The offer seems to matter by itself",
        f"It seems that {_offer_alone(story, clash)} ({p_value(clash.p_value)}). That was thought possible, and is "
        "worth explaining.",
        f"If the offer could not have done this, then {_anyway(story, clash)}, and the effect of taking part is "
        f"{story.signed(clash.exclusion)}, not {story.amount(clash.ignorability.estimate, True)}.",
    ]


def _different_anyway(story: Story, clash: Clash) -> list[str]:
    return [
        "Those who take part seem to have been different anyway",
        f"Given that the offer does nothing by itself, {_anyway(story, clash)} ({p_value(clash.p_value)}). The "
        f"effect of {story.amount(clash.exclusion.estimate, True)} allows for that.",
        f"Comparing people who look alike would give {story.signed(clash.ignorability)}, which is right only if "
        f"{_offer_alone(story, clash)}.",
    ]


def _offer_alone(story: Story, clash: Clash) -> str:
    moved = "raised" if clash.others.estimate > 0 else "lowered"
    size = story.amount(abs(clash.others.estimate))
    return f"the offer alone {moved} {story.outcome} by about {size} for people whose taking part it did not change"


def _anyway(story: Story, clash: Clash) -> str:
    side = "higher" if clash.ignorability.estimate > clash.exclusion.estimate else "lower"
    return (
        f"{story.outcome} would have been {side} anyway among those who take part, for reasons that were not measured"
    )
