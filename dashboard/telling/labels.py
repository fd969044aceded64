"""Names for things: her own, those that a file gives, and plain ones for the method's choices."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from cpce_core.estimation.second_stage.registry import about_stage
from cpce_core.intake.answers import evident_yes
from cpce_core.settings import CHOICES
from sample_data import SAMPLES, Sample

Worth = Literal["benefit", "harm", "unstated"]


@dataclass(frozen=True)
class OutcomeWords:
    """Her words for one outcome. `higher_is_better` is None until she says."""

    name: str = ""
    higher_is_better: bool | None = None
    unit: str = ""

    def worth(self, effect: float) -> Worth:
        """Whether a change is for the better or the worse. Only she can say which way is good."""
        if self.higher_is_better is None:
            return "unstated"
        return "benefit" if (effect > 0) == self.higher_is_better else "harm"


@dataclass(frozen=True)
class Labels:
    """`program` and `outcome` read within a sentence. `source` is a credit.

    `names` are plainer names for columns, and `levels` for the levels of each column. `higher_is_better` is only a
    guess, which no sentence may act on, unless `direction_stated`. `unit` is the outcome's, such as "days" or "$".
    `others` holds the same for each further outcome, by column.
    """

    title: str = "Program evaluation"
    program: str = "the program"
    outcome: str = "the outcome"
    higher_is_better: bool = True
    names: Mapping[str, str] = field(default_factory=dict)
    source: str = ""
    simulated: bool = False
    levels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    direction_stated: bool = False
    unit: str = ""
    others: Mapping[str, OutcomeWords] = field(default_factory=dict)

    @property
    def main(self) -> OutcomeWords:
        return OutcomeWords(self.outcome, self.higher_is_better if self.direction_stated else None, self.unit)

    def other(self, column: str) -> OutcomeWords:
        words = self.others.get(column, OutcomeWords())
        return replace(words, name=words.name or self.names.get(column, column))

    def with_main(self, column: str, former: str) -> "Labels":
        """The words to go with `Roles.with_main(column)`, where `former` was the main outcome's column."""
        if column == former:
            return self
        words = self.other(column)
        others = {name: own for name, own in self.others.items() if name != column}
        return replace(
            self,
            outcome=words.name,
            higher_is_better=words.higher_is_better is not False,
            direction_stated=words.higher_is_better is not None,
            unit=words.unit,
            others={former: self.main, **others},
        )


def sample_labels(sample: Sample) -> Labels:
    return Labels(
        sample.title,
        sample.program,
        sample.outcome,
        sample.higher_is_better,
        sample.names,
        sample.source,
        sample.simulated,
        direction_stated=True,
        unit=sample.unit,
        others={column: OutcomeWords(**words) for column, words in sample.other_outcomes.items()},
    )


_LONGEST_NAME = 40


def words_for(file_name: str, data: Callable[[], bytes]) -> Labels:
    """A sample's credit goes with its bytes, not with its name."""
    named = (sample for sample in SAMPLES.values() if sample.file_name == file_name)
    source = next((sample.source for sample in named if data() in (sample.path.read_bytes(), sample.csv())), "")
    return Labels(source=source, simulated="simulated" in file_name.lower())


def file_stem(title: str) -> str:
    """What the names of her downloads start with."""
    return re.sub(r"\W+", "-", title.lower()).strip("-")[:60] or "analysis"


def short_names(descriptions: Mapping[str, str]) -> dict[str, str]:
    """Variable labels that can stand for their columns: short, and not shared."""
    uses = Counter(descriptions.values())
    return {name: label for name, label in descriptions.items() if uses[label] == 1 and 0 < len(label) <= _LONGEST_NAME}


def outcome_name(name: str, event: Sequence[str], levels: Sequence[str]) -> str:
    """Names the event too, unless it is the value that anyone would take for yes."""
    usual, chosen = evident_yes(list(levels)), " or ".join(event)
    if not event or list(event) == usual:
        return name
    # To lower "alive (0)" would read as the opposite of what it means.
    return f"the event ({name} is {chosen})" if usual and not set(usual) & set(event) else f"{name} ({chosen})"


STRATUM_NAMES = {
    "compliers": "People who take part when offered",
    "never_takers": "People who would not take part",
    "always_takers": "People who take part either way",
}
SURVIVAL_STRATUM_NAMES = {
    "compliers": "People who survive only if offered",
    "never_takers": "People who would not survive",
    "always_takers": "People who survive either way",
}
ESTIMATOR_NAMES = {"one_step": "One-step", "subset": "Subset", "eif": "EIF", "t_learner": "T-learner"}
LEARNER_NAMES = {
    "auto": "Automatic",
    "linear": "Linear or logistic",
    "spline": "Splines",
    "boosting": "Boosting",
    "forest": "Random forest",
    "stack": "Stacked ensemble",
}


def stratum_names(survival: bool) -> dict[str, str]:
    return SURVIVAL_STRATUM_NAMES if survival else STRATUM_NAMES


def second_stage_names(in_use: Any = "auto") -> dict[Any, str]:
    """The built-in stages, and the analyst's own if a saved analysis used one."""
    return {choice: about_stage(choice).title for choice in (*CHOICES["second_stage"], in_use)}
