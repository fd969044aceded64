"""Can we trust it?"""

import math
from dataclasses import dataclass

from cpce_core.answers import Check, Sensitivity, Status
from cpce_core.notes import Note
from dashboard.findings.phrases import Finding, listing, plain_number, sentences
from dashboard.findings.story import Story

STATUS_WORDS: dict[Status, str] = {"passed": "No problem found", "warning": "Warning", "untestable": "Cannot be tested"}

# Each assumption in plain words, its technical name, and the checks that bear on it.
_ASSUMPTIONS = (
    ("Was the offer as good as random?", "Treatment ignorability", ("balance", "weighted_balance")),
    ("Does the offer never put anyone off?", "Monotonicity", ("monotonicity",)),
    ("Are there enough people of every kind to compare?", "Overlap", ("overlap", "size")),
    ("Do those who take part differ only in what was measured?", "Principal ignorability", ("ignorability",)),
)


@dataclass(frozen=True)
class Assumption:
    title: str
    technical: str
    checks: dict[str, Check]

    @property
    def status(self) -> Status:
        statuses = [check.status for check in self.checks.values()]
        return "warning" if "warning" in statuses else statuses[0]

    @property
    def notes(self) -> list[Note]:
        """What the checks with this status saw."""
        return [note for check in self.checks.values() if check.status == self.status for note in check.notes]

    @property
    def advice(self) -> str:
        return sentences(*(check.advice for check in self.checks.values())) or "Nothing to do."


def assumptions(story: Story) -> list[Assumption]:
    """The method's four assumptions, then every other check on its own."""
    checks = story.result.checks()
    found = [Assumption(title, name, {key: checks.pop(key) for key in keys}) for title, name, keys in _ASSUMPTIONS]
    return found + [Assumption(check.title, "", {key: check}) for key, check in checks.items()]


def overall(story: Story) -> Finding:
    warned = [check.title.lower() for check in story.result.checks().values() if check.status == "warning"]
    untestable = "One assumption cannot be tested: that those who take part differ only in what was measured."
    if not warned:
        return Finding(
            "The checks raise no warning, but one assumption cannot be tested",
            f"No check raises a warning. {untestable}",
        )
    count = "One check raises" if len(warned) == 1 else f"{len(warned)} checks raise"
    return Finding(f"Read with care: {count.lower()} a warning", f"{count} a warning: {listing(warned)}. {untestable}")


def hidden_difference(story: Story, difference: float) -> str:
    if story.result.trial.yes_no:
        return f"an odds ratio of {difference:.2f}"
    return f"a difference of {plain_number(difference, story.decimals, signed=True)}"


def hidden_difference_meaning(story: Story) -> str:
    keen = "more likely to survive" if story.result.trial.survival else "keener to take part"
    measure = "as an odds ratio" if story.result.trial.yes_no else "in the outcome's units"
    return (
        f"The hidden difference is how much higher {story.labels.outcome} would be anyway among people who are {keen}, "
        f"beyond what their characteristics explain, {measure}."
    )


def sensitivity(story: Story) -> Finding:
    found, claimed = story.result.sensitivity(), story.result.average.excludes_zero
    if found.curve["estimate"].nunique() == 1:
        return Finding("No hidden difference can affect this result", "Neither compared group mixes two strata.")
    scale = ""
    if found.benchmark is not None:
        column, size = story.noun(found.benchmark.column), hidden_difference(story, found.benchmark.difference)
        scale = f"For scale, not measuring {column}, the characteristic that matters most here, would make {size}."
    if found.tipping_point is None:
        holds = "The conclusion holds for every hidden difference shown."
        headline = "The conclusion survives" if claimed else "The result stays inconclusive under"
        return Finding(f"{headline} even a large hidden difference", sentences(holds, scale))
    turn = "include" if claimed else "exclude"
    tips = (
        f"The conclusion tips at {hidden_difference(story, found.tipping_point)}: there the interval would {turn} zero."
    )
    if claimed and found.zero_point is not None:
        tips += f" The estimate itself would be zero at {hidden_difference(story, found.zero_point)}."
    headline = "It would take a sizeable hidden difference to change the conclusion"
    if not claimed:
        headline = "The result is inconclusive, and a hidden difference could push it either way"
    elif _is_small(found, found.tipping_point):
        headline = "A small hidden difference could change the conclusion"
    return Finding(headline, sentences(tips, scale))


def _is_small(found: Sensitivity, difference: float) -> bool:
    """Under a fifth of the curve's reach, or under twice what the strongest measured characteristic would make."""

    def size(amount: float) -> float:
        return abs(math.log(amount) if found.odds_ratios else amount)

    measured = size(found.benchmark.difference) if found.benchmark else 0
    return size(difference) < max(size(found.curve.index[-1]) / 5, 2 * measured)


def instrumental(story: Story) -> str:
    """Empty where there is no such estimate: it concerns only those who take part when offered."""
    found = story.result.sensitivity().instrumental
    if found is None:
        return ""
    return (
        f"The instrumental-variable estimate is {story.signed(found)}. It allows any hidden difference, but assumes "
        "instead that the offer does nothing for people whose taking part it does not change."
    )


def warnings(story: Story) -> list[str]:
    return [story.voice.say(*check.notes) for check in story.result.checks().values() if check.status == "warning"]
