"""How the core's notes are worded for each audience."""

from collections.abc import Mapping

from cpce_core.notes import Voice
from dashboard.telling.phrases import plain_number

SMALLEST_GROUP = 11


class ScreenVoice(Voice):
    """For someone who passes no arguments, and who may have given columns plainer `names`.

    With `decimals`, an effect is rounded as it is in the findings around it.
    """

    def __init__(self, names: Mapping[str, str] | None = None, decimals: int | None = None) -> None:
        self._names, self._decimals = names or {}, decimals

    def amount(self, value: float) -> str:
        return super().amount(value) if self._decimals is None else plain_number(value, self._decimals, signed=True)

    def column(self, name: str) -> str:
        return self._names.get(name, str(name))

    def option(self, name: str) -> str:
        return ""


class OutsidersVoice(ScreenVoice):
    smallest_count = SMALLEST_GROUP
