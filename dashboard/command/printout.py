"""What the command prints: sentences for a person, or JSON for a program."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, is_dataclass, replace
from typing import Any

import numpy as np

from dashboard.command.flags import TerminalVoice
from dashboard.exports import outline
from dashboard.telling import claims
from dashboard.telling.chart import Chart, Intervals, RowPanel
from dashboard.telling.exhibit import Exhibit, Table, on_one_line
from dashboard.telling.phrases import sentences
from dashboard.telling.story import Story
from dashboard.topics import gathered

_SETTLING = "If the offer does nothing by itself, add --assume exclusion; if it can matter, add --assume offer_matters."


def as_text(story: Story, notes: Sequence[str]) -> str:
    """`notes` are on how the file was read, and on what the command was not told."""
    story = replace(story, voice=TerminalVoice())
    blocks = [[story.labels.title, claims.basis(story)], *map(_lines, outline.findings(story))]
    lists = {
        "To settle it": [_SETTLING] if claims.answers_clash(story) else [],
        "How the data were read": [*notes, *map(story.say, story.result.trial.notes)],
        "Source": [story.labels.source] if story.labels.source else [],
    }
    blocks += [[heading, *lines] for heading, lines in lists.items() if lines]
    return "\n\n".join("\n  ".join(filter(None, lines)) for lines in blocks)


def _lines(exhibit: Exhibit) -> Iterator[str]:
    """Its statement, and the numbers of its table or else of its rows of intervals."""
    yield from (exhibit.statement.title, exhibit.statement.text, exhibit.statement.caveats)
    picture = exhibit.table or exhibit.picture
    if isinstance(picture, Table):
        for name, *cells in (map(on_one_line, row.cells) for row in picture.rows):
            named = (
                f"{heading}: {cell}"
                for heading, cell in zip(map(on_one_line, picture.headings[1:]), cells, strict=True)
                if cell
            )
            yield f"- {' | '.join([name, *named])}"
    elif isinstance(picture, Chart) and isinstance(panel := picture.panels[0], RowPanel):
        for mark in (mark for mark in panel.marks if isinstance(mark, Intervals)):
            yield from (f"- {row} | {label}" for row, label in zip(panel.rows, mark.labels, strict=False) if label)


def as_json(story: Story, notes: Sequence[str]) -> str:
    fields = dict(gathered(story, "fields"))
    statements = (each.statement for each in outline.findings(story))
    fields["findings"] = [sentences(said.title, said.text, said.caveats) for said in statements]
    fields["notes"] = [*notes, *story.result.notes]
    return json.dumps(_plain(fields), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity, and knows nothing of dataclasses or NumPy's numbers."""
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
