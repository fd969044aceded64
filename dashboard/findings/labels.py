"""The evaluator's own words. They change no number."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from sample_data import Sample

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
