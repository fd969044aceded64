"""Her words for the program, the outcome and the columns. They change no number."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from cpce_core.tables import evident_yes, lower_is_better
from dashboard.findings.labels import Labels
from dashboard.visit.choices import Choices
from sample_data import SAMPLES

_LONGEST_NAME = 40


def words_for(file_name: str, data: Callable[[], bytes]) -> Labels:
    """What is known of a file before she names anything. A sample's credit goes with its bytes, not with its name."""
    named = (sample for sample in SAMPLES.values() if sample.file_name == file_name)
    source = next((sample.source for sample in named if data() in (sample.path.read_bytes(), sample.csv())), "")
    return Labels(source=source, simulated="simulated" in file_name.lower())


@dataclass(eq=False)
class Wording:
    """`given` comes with the file, and what she has `typed` overrides it."""

    choices: Choices
    given: Labels
    typed: dict[Hashable, Any] = field(default_factory=dict)

    def labels(self) -> Labels:
        column, words = self.choices.column("outcome"), self.given
        names, levels = (
            {**self._short_descriptions, **words.names},
            {name: dict(own) for name, own in words.levels.items()},
        )
        for key, typed in self.typed.items():
            match key:
                case ("name", str(name)) if typed.strip():
                    names[name] = typed.strip()
                case ("level", str(name), str(level)) if typed.strip():
                    levels.setdefault(name, {})[level] = typed.strip()
        outcome, higher = words.outcome, words.higher_is_better
        named = self.choices.preset is not None and column == self.choices.preset.outcome and outcome != Labels.outcome
        if column is not None and not named:
            outcome, event = names.get(column, column), self.choices.yes("event")
            if event and event != evident_yes(list(self.choices.levels(column))):
                outcome = f"{outcome} ({' or '.join(event)})"
            higher = not lower_is_better(f"{outcome} {self.typed.get(('outcome', column), '')}")
        return Labels(
            title=self.typed.get("title", "").strip() or words.title,
            program=self.typed.get("program", "").strip() or words.program,
            outcome=self.typed.get(("outcome", column), "").strip() or outcome,
            higher_is_better=self.typed.get(("higher_is_better", column), higher),
            names=names,
            source=words.source,
            simulated=words.simulated,
            levels=levels,
        )

    @cached_property
    def _short_descriptions(self) -> dict[str, str]:
        """Variable labels that can stand for their columns: short, and not shared."""
        labels = pd.Series(self.choices.table.descriptions, dtype="str").drop_duplicates(keep=False)
        return labels[labels.str.len().between(1, _LONGEST_NAME)].to_dict()
