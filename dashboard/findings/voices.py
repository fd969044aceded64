"""How the core's notes are worded for each audience."""

from collections.abc import Mapping

from cpce_core.notes import Voice

SMALLEST_GROUP = 11


class ScreenVoice(Voice):
    """For someone who passes no arguments, and who may have given columns plainer `names`."""

    def __init__(self, names: Mapping[str, str] | None = None) -> None:
        self._names = names or {}

    def column(self, name: str) -> str:
        return self._names.get(name, str(name))

    def option(self, name: str) -> str:
        return ""


class OutsidersVoice(ScreenVoice):
    smallest_count = SMALLEST_GROUP
