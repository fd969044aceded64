"""What a trial's report must show, clear or not: the planned comparisons, and what the lost could hide."""

from collections.abc import Iterator, Sequence

from dashboard.exports.exhibit import Exhibit
from dashboard.figures import loss as loss_figures
from dashboard.figures import planned as planned_figures
from dashboard.findings import loss
from dashboard.findings.board.words import slide
from dashboard.findings.tables import planned
from dashboard.telling.story import Story

PLANNED, LOST = "Planned comparisons", "The people who were lost"


def planned_groups(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if (overview := planned.overview(story)) and (chart := planned_figures.forest(story)):
        yield Exhibit(PLANNED, slide(overview.headline), chart, [overview.text], reading=planned.READING)


def lost_people(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if loss.applies(story) and (chart := loss_figures.curves(story)):
        found = loss.finding(story)
        yield Exhibit(LOST, slide(found.headline), chart, [found.text], reading=loss.READING, place="appendix")
