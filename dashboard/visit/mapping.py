"""A table and the evaluator's choices about it, as roles and labels. What she has not chosen is suggested."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from cpce_core import InputError, Roles
from cpce_core.tables import (
    Screening,
    Suggestions,
    evident_yes,
    level_counts,
    level_key,
    likely_missing_codes,
    lower_is_better,
    screen_covariates,
    suggest_roles,
)
from dashboard.findings.labels import Labels
from dashboard.findings.phrases import listing
from sample_data import SAMPLES

ROLE_TITLES = {"assignment": "Offered the program", "intermediate": "Took part", "outcome": "Outcome"}
_YES_ROLES = {"offered": "assignment", "not_offered": "assignment", "took_part": "intermediate", "event": "outcome"}
_LONGEST_NAME = 40


def words_for(file_name: str, data: Callable[[], bytes]) -> Labels:
    """What is known of a file before she names anything. A sample's credit goes with its bytes, not with its name."""
    named = (sample for sample in SAMPLES.values() if sample.file_name == file_name)
    source = next((sample.source for sample in named if data() in (sample.path.read_bytes(), sample.csv())), "")
    return Labels(source=source, simulated="simulated" in file_name.lower())


@dataclass(eq=False)
class Mapping:
    """`preset` and `words` come with a sample or a saved analysis.

    A choice about a column's values is kept under that column's name, so it returns if the column is chosen again.
    """

    frame: pd.DataFrame
    descriptions: dict[str, str]
    words: Labels
    preset: Roles | None = None
    choices: dict[Hashable, Any] = field(default_factory=dict)
    wording: dict[Hashable, Any] = field(default_factory=dict)
    _late: set[str | None] = field(default_factory=set)
    _levels: dict[str, dict[str, int]] = field(default_factory=dict)
    _screenings: dict[tuple[str | None, ...], Screening] = field(default_factory=dict)

    def column(self, role: str) -> str | None:
        chosen = self.choices.get(role, getattr(self.preset or self._suggestions, role))
        return chosen if chosen in self.frame.columns else None

    def levels(self, column: str) -> dict[str, int]:
        """A column's values and their counts, less those marked as missing."""
        if column not in self._levels:
            self._levels[column] = dict(list(level_counts(self.frame[column]).items())[:200])
        gaps = {level_key(code) for name, code in self.missing_codes() if name == column}
        return {level: count for level, count in self._levels[column].items() if level_key(level) not in gaps}

    def is_count(self, column: str) -> bool:
        return self.frame[column].dtype.kind in "iuf" and len(self.levels(column)) > 2

    def yes(self, name: str) -> list[str]:
        """The levels chosen for `name`, one of the arguments of `Roles` that take levels."""
        column = self.column(_YES_ROLES[name])
        if column is None:
            return []
        levels = list(self.levels(column))
        chosen = self.choices.get((name, column), self._preset(name, _YES_ROLES[name]))
        if chosen is None and (name, column) not in self.choices and name != "not_offered":
            chosen = evident_yes(levels) if levels else None
        keys = {level_key(level) for level in ([chosen] if isinstance(chosen, str) else chosen or ())}
        return [level for level in levels if level_key(level) in keys]

    def cut(self) -> float | None:
        """The count from which someone took part, if the column is a count."""
        column = self.column("intermediate")
        if column is None or not self.is_count(column) or self._preset("took_part", "intermediate"):
            return None
        values = self.frame[column]
        usual = self._preset("took_part_from", "intermediate") or values[values > max(values.min(), 0)].min()
        return float(self.choices.get(("took_part_from", column), usual if pd.notna(usual) else 0))

    def screening(self) -> Screening:
        key = tuple(self.column(role) for role in (*ROLE_TITLES, "identifier"))
        if key not in self._screenings:
            self._screenings[key] = screen_covariates(self.frame, *key)
        return self._screenings[key]

    def kept_out(self) -> dict[str, str]:
        """Columns not suggested as characteristics, and why. One that was once the outcome came after the offer."""
        self._late.update(self.column(role) for role in ("intermediate", "outcome"))
        late = {
            name: "was chosen as the outcome or as taking part" for name in self.free_columns() if name in self._late
        }
        return late | self.screening().kept_out

    def free_columns(self) -> list[str]:
        taken = {self.column(role) for role in (*ROLE_TITLES, "identifier")}
        return [name for name in self.frame.columns if name not in taken]

    def covariates(self) -> list[str]:
        """In the table's order, so that the order of her clicks cannot change a number."""
        chosen = self.choices.get("covariates", self.preset.covariates if self.preset else None)
        chosen = set(self.screening().usable) - set(self.kept_out()) if chosen is None else set(chosen)
        return [name for name in self.free_columns() if name in chosen]

    def categorical(self) -> list[str]:
        chosen = self.choices.get("categorical", self.preset.categorical if self.preset else ())
        return [name for name in self.covariates() if name in chosen]

    @cached_property
    def possible_missing_codes(self) -> list[tuple[str, Any]]:
        suspected = [(name, code) for name in self.frame.columns for code in likely_missing_codes(self.frame[name])]
        return list(dict.fromkeys([*self._preset_codes, *suspected]))

    def missing_codes(self) -> list[tuple[str, Any]]:
        chosen = self.choices.get("missing_codes", self._preset_codes)
        return [pair for pair in chosen if pair in self.possible_missing_codes]

    def roles(self) -> Roles:
        if self.preset is not None and not self.choices:
            return self.preset
        columns = {role: self.column(role) for role in ROLE_TITLES}
        assignment, intermediate, outcome = columns.values()
        if assignment is None or intermediate is None or outcome is None:
            absent = listing([f'"{ROLE_TITLES[role]}"' for role, column in columns.items() if column is None])
            raise InputError(f"Choose a column for {absent}.")
        codes: dict[str, list[Any]] = {}
        for name, code in self.missing_codes():
            codes.setdefault(name, []).append(code)
        return Roles(
            assignment,
            intermediate,
            outcome,
            self.covariates(),
            identifier=self.column("identifier"),
            offered=self.yes("offered"),
            not_offered=self.yes("not_offered") if len(self.levels(assignment)) > 2 else None,
            took_part=self.yes("took_part") if self.cut() is None else None,
            took_part_from=self.cut(),
            event=self.yes("event"),
            categorical=self.categorical(),
            missing_codes=codes,
        )

    def labels(self) -> Labels:
        column, words = self.column("outcome"), self.words
        names, levels = (
            {**self._short_descriptions, **words.names},
            {name: dict(own) for name, own in words.levels.items()},
        )
        for key, typed in self.wording.items():
            match key:
                case ("name", str(name)) if typed.strip():
                    names[name] = typed.strip()
                case ("level", str(name), str(level)) if typed.strip():
                    levels.setdefault(name, {})[level] = typed.strip()
        outcome, higher = words.outcome, words.higher_is_better
        named = self.preset is not None and column == self.preset.outcome and outcome != Labels.outcome
        if column is not None and not named:
            outcome, event = names.get(column, column), self.yes("event")
            if event and event != evident_yes(list(self.levels(column))):
                outcome = f"{outcome} ({' or '.join(event)})"
            higher = not lower_is_better(f"{outcome} {self.wording.get(('outcome', column), '')}")
        return Labels(
            title=self.wording.get("title", "").strip() or words.title,
            program=self.wording.get("program", "").strip() or words.program,
            outcome=self.wording.get(("outcome", column), "").strip() or outcome,
            higher_is_better=self.wording.get(("higher_is_better", column), higher),
            names=names,
            source=words.source,
            simulated=words.simulated,
            levels=levels,
        )

    @cached_property
    def _suggestions(self) -> Suggestions:
        return suggest_roles(self.frame, self.descriptions)

    @cached_property
    def _short_descriptions(self) -> dict[str, str]:
        """Variable labels that can stand for their columns: short, and not shared."""
        labels = pd.Series(self.descriptions, dtype="str").drop_duplicates(keep=False)
        return labels[labels.str.len().between(1, _LONGEST_NAME)].to_dict()

    @property
    def _preset_codes(self) -> list[tuple[str, Any]]:
        return [
            (name, code) for name, codes in (self.preset.missing_codes if self.preset else {}).items() for code in codes
        ]

    def _preset(self, name: str, role: str) -> Any:
        """The preset's choice, while its column still has the role."""
        applies = self.preset is not None and self.column(role) == getattr(self.preset, role)
        return getattr(self.preset, name) if applies else None
