"""A trial that ships with the project."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Sample:
    """A table with its credit, its column notes and the keyword arguments for `Roles`."""

    key: str
    title: str
    short_title: str
    summary: str
    source: str
    simulated: bool
    roles: dict[str, Any]
    program: str
    outcome: str
    higher_is_better: bool
    descriptions: dict[str, str]
    names: dict[str, str]
    file_name: str
    level_labels: dict[str, dict[Any, str]] = field(default_factory=dict)
    unit: str = ""
    other_outcomes: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def path(self) -> Path:
        """The stored file, with its levels as published."""
        return Path(__file__).with_name(self.file_name)

    def load(self) -> pd.DataFrame:
        """The table, with coded levels in plain words."""
        # The first page lists the samples, and must not wait for pandas.
        import pandas as pd

        frame = pd.read_csv(self.path)
        return frame.assign(**{column: frame[column].map(labels) for column, labels in self.level_labels.items()})

    def csv(self) -> bytes:
        """The table that `load` gives, as a file to download."""
        return self.load().to_csv(index=False, lineterminator="\n").encode()
