"""Her words for the program, the outcomes and the columns. They change no number."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

from cpce_core import Roles
from cpce_core.intake.values import level_text
from dashboard.decisions import Store
from dashboard.guessing import lower_is_better
from dashboard.telling.labels import Labels, OutcomeWords, outcome_name, short_names
from dashboard.visit.choices import Choices


@dataclass(eq=False)
class Wording:
    """Of the words that were `given` with the table, only its credit and whether it is simulated are used here."""

    choices: Choices
    given: Labels
    typed: Store

    def labels(self) -> Labels:
        column = self.choices.columns.of("outcome")
        main = OutcomeWords(Labels.outcome) if column is None else self.outcome(column)
        stated = main.higher_is_better is not None
        return Labels(
            title=self._text("title") or Labels.title,
            program=self._text("program") or Labels.program,
            outcome=main.name,
            higher_is_better=bool(main.higher_is_better) if stated else not lower_is_better(main.name),
            direction_stated=stated,
            unit=main.unit,
            others={name: self.outcome(name) for name in self.choices.columns.other_outcomes()},
            names=self._names(),
            levels=self._levels(),
            source=self.given.source,
            simulated=self.given.simulated,
        )

    def outcome(self, column: str) -> OutcomeWords:
        """The unit is among her choices, since the notes and the script record it."""
        unit = self.choices.decided.get(("unit", column), self._text(("unit", column))).strip()
        name = self._text(("outcome", column)) or self._plain_outcome(column)
        higher_is_better = self.typed.get(("higher_is_better", column))
        if higher_is_better is None and self.choices.columns.is_harm(column):
            higher_is_better = False
        return OutcomeWords(name, higher_is_better, unit)

    def _plain_outcome(self, column: str) -> str:
        name, values = self._names().get(column, column), self.choices.values
        cut = {end: level_text(value) for end, value in self.choices.shapes.cut(column).items()}
        if len(cut) == 2:
            name = f"{name} of {cut['from']} to {cut['to']}"
        elif cut:
            name = f"{name} of {cut['from']} or more" if "from" in cut else f"{name} of {cut['to']} or less"
        return outcome_name(name, values.yes("event", column), list(values.levels(column)))

    def _names(self) -> dict[str, str]:
        names = dict(self._short_descriptions)
        for key in self.typed:
            match key:
                case ("name", str(column)) if self._text(key):
                    names[column] = self._text(key)
        return names

    def _levels(self) -> dict[str, dict[str, str]]:
        levels: dict[str, dict[str, str]] = {}
        for key in self.typed:
            match key:
                case ("level", str(column), str(level)) if self._text(key):
                    levels.setdefault(column, {})[level] = self._text(key)
        return levels

    def _text(self, key: Hashable) -> str:
        return (self.typed.get(key) or "").strip()

    @cached_property
    def _short_descriptions(self) -> dict[str, str]:
        return short_names(self.choices.table.descriptions)


def as_typed(given: Labels, roles: Roles) -> Store:
    """The words that come with a sample or a saved analysis, as if she had typed them."""
    typed: Store = {"title": given.title, "program": given.program}
    typed.update({("name", column): name for column, name in given.names.items()})
    for column, levels in given.levels.items():
        typed.update({("level", column, level): name for level, name in levels.items()})
    for column, own in roles.other_outcomes.items():
        typed["higher_is_better", column] = own.get("higher_is_better")
    for column, words in {**given.others, roles.outcome: given.main}.items():
        typed["outcome", column] = "" if words.name == Labels.outcome else words.name
        typed["unit", column] = words.unit
        if words.higher_is_better is not None:
            typed["higher_is_better", column] = words.higher_is_better
    return typed
