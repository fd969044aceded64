"""The outline's exhibits as blocks of a report, and the section to which each belongs."""

from collections.abc import Collection, Iterator, Sequence
from typing import Literal

from dashboard.exports.document.blocks import Block, Figure, Paragraph
from dashboard.exports.exhibit import Exhibit
from dashboard.exports.exhibits.reported import LOST, PLANNED
from dashboard.exports.exhibits.result import HAPPENED, IN_BRIEF
from dashboard.exports.exhibits.whom import DETAIL_TOPICS
from dashboard.exports.paging import pages
from dashboard.figures.diagram import Cards, Table
from dashboard.findings import claims
from dashboard.findings.tables.tabled import Row, Tabled
from dashboard.telling.phrases import sentences

Home = Literal["none", "flow", "attrition", "effects", "planned", "exploratory", "trust", "follows", "appendix"]

# Their detail is advice to her, and not for her readers.
_WARNINGS = "Warnings"
# The report says in its own way what has no home. A topic that is not listed follows the one before it in the talk.
_HOMES: dict[str, Home] = {
    IN_BRIEF: "none",
    "Other outcomes": "none",
    "How it was run": "none",
    "Method": "none",
    "The data": "none",
    "Who was studied": "flow",
    LOST: "attrition",
    HAPPENED: "effects",
    "Two answers": "effects",
    "Everyone offered": "effects",
    "Each arm": "effects",
    "How much counts": "effects",
    PLANNED: "planned",
    "For whom": "exploratory",
    "How sure": "trust",
    _WARNINGS: "trust",
    "A hidden difference": "trust",
    "What follows": "follows",
    "The plan": "follows",
}
# Their detail only enlarges on their title.
_LED_BY_THE_TITLE = (HAPPENED, LOST, "Everyone offered", "A hidden difference", "What follows")


def by_home(exhibits: Sequence[Exhibit], planned: Collection[str]) -> dict[Home, list[Exhibit]]:
    """What concerns one of the `planned` columns is not exploratory."""
    homes: dict[Home, list[Exhibit]] = {}
    before: Home = "effects"
    for exhibit in exhibits:
        is_told = exhibit.place == "story" and not exhibit.optional
        usual: Home = "exploratory" if exhibit.topic in DETAIL_TOPICS else before
        home = _HOMES.get(exhibit.topic, usual if is_told else "appendix")
        homes.setdefault("planned" if home == "exploratory" and exhibit.subject in planned else home, []).append(
            exhibit
        )
        before = "effects" if home in ("none", "flow") else home
    return homes


def blocks(exhibit: Exhibit, said: str | None = None) -> Iterator[Block]:
    """Its text, or else what is `said` instead, and then its picture."""
    picture, caption = exhibit.picture, _once(exhibit.caption)
    text = _once("" if exhibit.topic == _WARNINGS else sentences(*exhibit.detail)) if said is None else said
    if isinstance(picture, Cards):
        yield Paragraph(sentences(caption, text), lead=sentence(exhibit.title))
        yield picture
        return
    shown: list[Figure | Tabled] = []
    if isinstance(picture, Table):
        text = sentences(caption, text)
        shown.append(_tabled(exhibit, picture))
    else:
        text = sentences(sentence(exhibit.title) if exhibit.topic in _LED_BY_THE_TITLE else "", text)
        aside = exhibit.aside and f"{exhibit.aside.heading}: {exhibit.aside.value} {exhibit.aside.caption}."
        for part in pages(exhibit):
            assert not isinstance(part.picture, Cards | Table)
            shown.append(Figure(part.title, part.picture, _once(sentences(aside or "", part.caption, part.reading))))
    if text:
        yield Paragraph(text, see=shown)
    yield from shown


def _once(text: str) -> str:
    """The report explains the grades in its methods."""
    return sentences(*map(str.strip, text.split(claims.GRADES_EXPLAINED)))


def sentence(title: str) -> str:
    return title if title.endswith((".", "?", "!")) else f"{title}."


def _tabled(exhibit: Exhibit, table: Table) -> Tabled:
    """A table with no headings is the checklist."""
    title = exhibit.title if table.headings else "What the result relies on"
    headings = table.headings or ["Question", "Check"]
    words = range(len(table.shares) - table.numeric)
    rows = [Row([" ".join(cell.split()) for cell in row]) for row in table.rows]
    return Tabled(title, headings, rows, table.shares, _once(exhibit.reading), words)
