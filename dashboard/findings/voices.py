"""How the core's notes are worded for each audience."""

from cpce_core.notes import Voice

SMALLEST_GROUP = 11


class OutsidersVoice(Voice):
    smallest_count = SMALLEST_GROUP
