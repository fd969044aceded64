"""What each output says of a few simulated trials, as text to be read."""

import json
from pathlib import Path

from dashboard.command import printout
from dashboard.exports import outline
from dashboard.exports.document import Figure, Paragraph, document
from dashboard.telling.exhibit import Table
from dashboard.topics import exhibits, gathered, topics
from tests.exports import decks, stories

FOLDER = Path(__file__).parent
DESIGNS = {
    "variation": decks.variation,
    "clash": decks.clash,
    "survival": decks.survival,
    "clinics": decks.clinics,
    "no_characteristics": stories.bare,
}


def outputs(story):
    report = document(story, outline.Choices(), to_edit=False)
    summary = (each for topic in topics() if topic.page == "Summary" for each in exhibits(story, topic))
    parts = {
        "Summary page": [each.statement.title or each.name for each in summary],
        "Slides": [f"{'(if ticked) ' * each.minor}{each.statement.title}" for each in outline.slides(report.story)],
        "The report's summary": [each.text for each in report.summary if isinstance(each, Paragraph)],
        "The report's tables and figures": [
            f"{part.title}: {each.title}"
            for part in report.parts
            for each in part.blocks
            if isinstance(each, Figure | Table)
        ],
        "Sheets": [", ".join(sheet.name for sheet in gathered(story, "sheets"))],
        "JSON": [", ".join(key for key, value in json.loads(printout.as_json(story, [])).items() if value is not None)],
        "Printout": [printout.as_text(story, [])],
    }
    return "Simulated data.\n" + "".join(f"\n## {name}\n" + "\n".join(lines) + "\n" for name, lines in parts.items())
