"""One message with one picture: a slide, and a section of the report."""

from collections.abc import Collection, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from dashboard.figures.diagram import Card, Picture
from dashboard.telling.phrases import Statement

Place = Literal["story", "appendix", "report"]


@dataclass(frozen=True)
class Exhibit:
    """`finding` holds the title and the line under the picture. `subject` tells apart exhibits on one topic.

    `detail` gives the reasons and p-values, and `reading` says how to read the picture: both go in the speaker notes
    and the report. `aside` stands beside the picture. Only the report has what is placed in "report". An
    `optional` slide is left out until she ticks it.
    """

    topic: str
    finding: Statement
    picture: Picture
    detail: Sequence[str] = ()
    _: KW_ONLY
    reading: str = ""
    aside: Card | None = None
    place: Place = "story"
    subject: str = ""
    optional: bool = False

    @property
    def title(self) -> str:
        return self.finding.headline

    @property
    def caption(self) -> str:
        return self.finding.text

    @property
    def key(self) -> str:
        """What her tick refers to. It outlasts a change of names or numbers."""
        return f"{self.topic}: {self.subject}" if self.subject else self.topic


@dataclass(frozen=True)
class Choices:
    """Hers, from the Share page. `groups` of None are the featured ones, and `template` is a PowerPoint file."""

    unticked: Collection[str] = ()
    groups: Sequence[str] | None = None
    template: bytes | None = None
    ticked: Collection[str] = ()
    word_template: bytes | None = None

    def wants(self, exhibit: Exhibit) -> bool:
        return exhibit.key in self.ticked if exhibit.optional else exhibit.key not in self.unticked
