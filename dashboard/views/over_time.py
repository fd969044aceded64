"""The Summary's part on a time to an event."""

from dashboard.figures import over_time as figures
from dashboard.findings import over_time
from dashboard.telling.story import Story
from dashboard.views import parts, text


def competing_event(story: Story) -> None:
    if (said := over_time.competing(story)) is not None:
        text.block(text.tag("h2", said.headline), text.tag("p", said.text))
        table = over_time.competing_table(story)
        text.table(table.headings, table.rows)


def curves(story: Story) -> None:
    if over_time.endings(story):
        parts.figure(story, "over-time", figures.curves(story), over_time.curves(story).text, over_time.READING)
        table = over_time.landmark_table(story)
        text.table(table.headings, table.rows)
