"""Who may see what. A count of people is printed only by an audience, and outsiders learn no count under 11."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from string import Formatter

from cpce_core.notes import Note, Voice
from dashboard.telling.phrases import percent, plain_number

SMALLEST_GROUP = 11
NOT_SHOWN = "not shown"
PATIENT_LEVEL = "This file contains patient-level data. Store and share it only as you would the original table."
SUPPRESSION = f"Counts under {SMALLEST_GROUP} are not shown, nor is any number from which one would follow."


@dataclass(frozen=True)
class Count:
    """Some people, and the range in which outsiders may know their number to lie.

    Sums and differences carry the range along, so no hidden count follows from those that are printed.
    """

    people: int
    least: int
    most: int

    def __format__(self, spec: str) -> str:
        raise TypeError("A count of people is printed by an audience: use story.audience.say.")

    def __str__(self) -> str:
        return format(self)

    def __add__(self, other: "Count") -> "Count":
        return Count(self.people + other.people, self.least + other.least, self.most + other.most)

    def __sub__(self, other: "Count") -> "Count":
        left = Count(self.people - other.people, max(self.least - other.most, 0), self.most - other.least)
        return count(left.people) if left.is_exact else left

    @property
    def is_exact(self) -> bool:
        return self.least == self.most

    def split(self, sizes: Iterable[int]) -> list["Count"]:
        """Parts that add up to this count. The largest is known only as what the others leave."""
        parts = [count(size) for size in sizes]
        if self.people >= SMALLEST_GROUP:
            largest = max(range(len(parts)), key=lambda place: parts[place].people)
            parts[largest] = self - total(parts[:largest] + parts[largest + 1 :])
        return parts


def count(people: int) -> Count:
    """People who are no part of any other count that is printed."""
    people = int(people)
    return Count(people, 1, SMALLEST_GROUP - 1) if 0 < people < SMALLEST_GROUP else Count(people, people, people)


def beside(people: int, *others: Count) -> Count:
    """People who are part of each of these other counts, or who include it."""
    ranges = [
        other.split([people, other.people - people])[0]
        if people <= other.people
        else other + count(people - other.people)
        for other in others
    ]
    return Count(people, min(each.least for each in ranges), max(each.most for each in ranges))


def total(counts: Iterable[Count]) -> Count:
    return sum(counts, count(0))


@dataclass(frozen=True)
class Audience:
    is_public: bool

    def may_see(self, *counts: Count) -> bool:
        """Whether these may be printed exactly, and so may any figure from which they follow."""
        return not self.is_public or all(each.is_exact for each in counts)

    def may_name(self, people: int) -> bool:
        """Whether a group of this size may be named, and have a figure of its own."""
        return people >= (SMALLEST_GROUP if self.is_public else 1)

    def say(self, some: Count) -> str:
        if self.may_see(some):
            return f"{some.people:,}"
        return f"fewer than {some.most + 1:,}" if some.least < SMALLEST_GROUP else f"{some.least:,}–{some.most:,}"

    def share(self, part: Count, whole: Count, decimals: int = 0) -> str:
        if self.may_see(part, whole):
            return percent(part.people / whole.people, decimals) if whole.people else "–"
        if part.most == 0:
            return "0%"
        if part.most >= whole.least:
            return f"over {100 * part.least // whole.most}%" if part.least >= SMALLEST_GROUP else NOT_SHOWN
        if part.least < SMALLEST_GROUP:
            return f"under {100 * part.most // whole.least + 1}%"
        is_rough = 100 * (part.most / whole.least - part.least / whole.most) > 10.0**-decimals
        middle = (part.least + part.most) / (whole.least + whole.most)
        return f"about {percent(middle)}" if is_rough else percent(middle, decimals)

    def roughly(self, share: float, whole: Count) -> str:
        """A share in steps so wide that each spans a group that could be shown."""
        step = next((step for step in (1, 2, 5, 10, 20) if step * whole.least >= 100 * SMALLEST_GROUP), None)
        if step is None or math.isnan(share):
            return NOT_SHOWN
        rounded = step * round(100 * share / step)
        return f"under {step}%" if rounded == 0 else f"over {100 - step}%" if rounded == 100 else f"about {rounded}%"


ANALYST, OUTSIDERS = Audience(is_public=False), Audience(is_public=True)


class ScreenVoice(Voice):
    """Words the core's notes for someone who passes no arguments, and who may have given columns plainer `names`.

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
    """A note's counts are bare numbers. So where a trial `has_hidden_counts`, none but a small one may be said."""

    smallest_count = SMALLEST_GROUP

    def __init__(self, names: Mapping[str, str], decimals: int, has_hidden_counts: bool) -> None:
        super().__init__(names, decimals)
        self._has_hidden_counts = has_hidden_counts

    def may_say(self, note: Note) -> bool:
        fields = [(name, spec) for _, name, spec, _ in Formatter().parse(note.wording) if name and spec]
        sizes = [note.facts[name] for name, spec in fields if spec in ("count", "people", "rows", "only")]
        tells = any(spec.endswith("%") for _, spec in fields) or any(size >= SMALLEST_GROUP for size in sizes)
        return super().may_say(note) and not (tells and self._has_hidden_counts)
