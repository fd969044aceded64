"""Can we trust it?"""

from dataclasses import dataclass

from cpce_core.insight.caveats import Caveat
from cpce_core.insight.checks.check import Check, Status
from cpce_core.insight.findings import Support
from cpce_core.insight.sensitivity import Sensitivity
from cpce_core.notes import Note
from dashboard.findings import clash
from dashboard.telling.phrases import Statement, sentences
from dashboard.telling.story import Story

STATUS_WORDS: dict[Status, str] = {"passed": "No problem found", "warning": "Warning", "untestable": "Cannot be tested"}

# Each assumption in plain words, its technical name, and the checks that bear on it. A design may lack any of them.
_ASSUMPTIONS = (
    ("Was the offer as good as random?", "Treatment ignorability", ("balance", "weighted_balance", "adjustment")),
    ("Does the offer never put anyone off?", "Monotonicity", ("monotonicity",)),
    ("Are there enough people of every kind to compare?", "Overlap", ("overlap", "size")),
    ("Do those who take part differ only in what was measured?", "Principal ignorability", ("ignorability",)),
    ("Does the offer do nothing by itself?", "Exclusion restriction", ("exclusion",)),
)
_SURVIVAL_TITLES = {
    "Monotonicity": "Does the offer never shorten a life?",
    "Principal ignorability": "Do those who survive differ only in what was measured?",
}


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
    def conclusion(self) -> str:
        """A clash that her answer has settled is neither a warning nor beyond testing."""
        settled = clash.CHECK in self.checks and self.status == "untestable"
        return "Worth reporting" if settled else STATUS_WORDS[self.status]

    @property
    def notes(self) -> list[Note]:
        """What the checks with this status saw."""
        return [note for check in self.checks.values() if check.status == self.status for note in check.notes]

    @property
    def advice(self) -> str:
        return sentences(*(check.advice for check in self.checks.values()))


def assumptions(story: Story) -> list[Assumption]:
    """The method's assumptions, then every other check on its own."""
    checks, found = story.result.checks(), []
    for title, technical, keys in _ASSUMPTIONS:
        if own := {key: checks.pop(key) for key in keys if key in checks}:
            plain = _SURVIVAL_TITLES.get(technical, title) if story.result.trial.survival else title
            found.append(Assumption(plain, technical, own))
    return found + [Assumption(check.title, "", {key: check}) for key, check in checks.items()]


def warnings(story: Story, but: str = "") -> list[str]:
    """`but` names a check that the caller reports in its own way."""
    found = story.result.checks().items()
    return [story.voice.say(*check.notes) for key, check in found if check.status == "warning" and key != but]


def hidden_difference(story: Story, difference: float) -> str:
    if story.result.trial.yes_no:
        return f"an odds ratio of {difference:.2f}"
    return f"a difference of {story.amount(difference, signed=True)}"


def hidden_difference_meaning(story: Story) -> str:
    keen = "more likely to survive" if story.result.trial.survival else "keener to take part"
    measure = "as an odds ratio" if story.result.trial.yes_no else "in the outcome's units"
    return (
        f"The hidden difference is how much higher {story.outcome} would be anyway among people who are {keen}, "
        f"beyond what their characteristics explain, {measure}."
    )


def sensitivity(story: Story) -> Statement:
    if not story.applies("sensitivity"):
        excluded = story.result.settings.assumption == "exclusion"
        footing = "doing nothing by itself" if excluded else "being as good as random"
        return Statement(f"The result rests on the offer {footing}", story.why_not("sensitivity"))
    found = story.result.sensitivity()
    if found.curve["estimate"].nunique() == 1:
        return Statement("No hidden difference can affect this result", "Neither compared group mixes two strata.")
    said = sentences(_tipping(story, found), _for_scale(story, found))
    if clash.is_found(story):
        return Statement(
            "A hidden difference may already be at work",
            f"The two assumptions give different answers, as they would if there were a hidden difference. {said}",
        )
    if not story.result.support.is_clear:
        if found.tipping_point is None:
            return Statement("The result stays inconclusive under even a large hidden difference", said)
        return Statement("The result is inconclusive, and a hidden difference could push it either way", said)
    if found.tipping_point is None:
        return Statement("The estimate stays clear of zero under even a large hidden difference", said)
    if story.result.support == Support.SHOWN:
        return Statement("A hidden difference would change the size of the effect, but not that of the offer", said)
    if any(caveat.is_a(Caveat.TIPS) for caveat in story.result.finding.caveats):
        return Statement("A small hidden difference could change the conclusion", said)
    return Statement("It would take a sizeable hidden difference to change the conclusion", said)


def _tipping(story: Story, found: Sensitivity) -> str:
    claimed = story.result.average.excludes_zero
    if found.tipping_point is None:
        stays = "excludes" if claimed else "includes"
        return (
            f"The interval {stays} zero at every hidden difference shown, but the size of the effect changes with it."
        )
    turn = "include" if claimed else "exclude"
    tips = (
        f"The conclusion tips at {hidden_difference(story, found.tipping_point)}: there the interval would {turn} zero."
    )
    if claimed and found.zero_point is not None:
        tips += f" The estimate itself would be zero at {hidden_difference(story, found.zero_point)}."
    return tips


def _for_scale(story: Story, found: Sensitivity) -> str:
    if found.benchmark is None:
        return ""
    column, size = story.noun(found.benchmark.column), hidden_difference(story, found.benchmark.difference)
    return f"For scale, not measuring {column}, the characteristic that matters most here, would make {size}."


def instrumental(story: Story) -> str:
    """Empty where there is no such estimate: it concerns only those who take part when offered."""
    found = story.result.sensitivity().instrumental if story.applies("sensitivity") else None
    if found is None:
        return ""
    return (
        f"The instrumental-variable estimate is {story.signed(found)}. It allows any hidden difference, but assumes "
        "instead that the offer does nothing for people whose taking part it does not change."
    )
