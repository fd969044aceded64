"""Where a table came from, so that a script can read it again."""

from dataclasses import dataclass, field

from cpce_core.intake.joining import Join
from cpce_core.intake.reading import ReadOptions


@dataclass(frozen=True)
class Origin:
    """An analysis that was saved without its origin sends its script to look for trial.csv."""

    file_name: str = "trial.csv"
    options: ReadOptions = field(default_factory=ReadOptions)
    join: Join | None = None
