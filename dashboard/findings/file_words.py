"""What a file itself says, before she names anything."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from cpce_core.intake.answers import evident_yes
from dashboard.findings.labels import Labels
from sample_data import SAMPLES

_LONGEST_NAME = 40


def words_for(file_name: str, data: Callable[[], bytes]) -> Labels:
    """A sample's credit goes with its bytes, not with its name."""
    named = (sample for sample in SAMPLES.values() if sample.file_name == file_name)
    source = next((sample.source for sample in named if data() in (sample.path.read_bytes(), sample.csv())), "")
    return Labels(source=source, simulated="simulated" in file_name.lower())


def file_stem(title: str) -> str:
    """What the names of her downloads start with."""
    return re.sub(r"\W+", "-", title.lower()).strip("-")[:60] or "analysis"


def short_names(descriptions: Mapping[str, str]) -> dict[str, str]:
    """Variable labels that can stand for their columns: short, and not shared."""
    uses = Counter(descriptions.values())
    return {name: label for name, label in descriptions.items() if uses[label] == 1 and 0 < len(label) <= _LONGEST_NAME}


def outcome_name(name: str, event: Sequence[str], levels: Sequence[str]) -> str:
    """Names the event too, unless it is the value that anyone would take for yes."""
    usual, chosen = evident_yes(list(levels)), " or ".join(event)
    if not event or list(event) == usual:
        return name
    # To lower "alive (0)" would read as the opposite of what it means.
    return f"the event ({name} is {chosen})" if usual and not set(usual) & set(event) else f"{name} ({chosen})"
