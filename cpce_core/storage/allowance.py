"""How much memory a saved analysis may take, so that a small file cannot fill the computer's."""

from cpce_core.errors import InputError
from cpce_core.intake.limits import MEGABYTE

# Any file may take the first. A larger analysis has fitted values for many people, which do not compress.
ALWAYS_ALLOWED_MB = 1_000
MOST_GROWTH = 200


class Allowance:
    def __init__(self, file_size: int) -> None:
        self._file_size = file_size
        self._limit = self.left = max(ALWAYS_ALLOWED_MB * MEGABYTE, MOST_GROWTH * file_size)

    def spend(self, size: int) -> None:
        """Call before taking the memory."""
        self.left -= size
        if self.left < 0:
            raise InputError(
                f"The saved analysis unpacks to over {(self._limit - self.left) // MEGABYTE:,} MB, and for a file of "
                f"{self._file_size / MEGABYTE:,.1f} MB the limit is {self._limit // MEGABYTE:,} MB. "
                "Analyse a table with only the rows and columns that are needed."
            )
