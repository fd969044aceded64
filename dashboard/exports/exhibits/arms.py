"""Which arm worked, and how much of the program counts?"""

from collections.abc import Iterator, Sequence

from dashboard.exports.exhibit import Exhibit
from dashboard.figures import arms as figures
from dashboard.findings import amounts, arms
from dashboard.findings.board.words import slide
from dashboard.telling.story import Story


def each_arm(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if (said := arms.overview(story)) is None:
        return
    finding, chart = slide(said.headline, arms.differences(story)), figures.of_the_stratum(story, said.headline)
    yield Exhibit("Each arm", finding, chart, [said.text], reading=arms.READING)
    if story.applies("take_up") and story.applies("offer"):
        title = arms.offers_headline(story)
        finding = slide(title, "These count everyone offered, taking part or not.")
        yield Exhibit("Each arm's offer", finding, figures.of_the_offer(story, title), place="appendix")


def each_cut(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if said := amounts.by_cut(story):
        finding, chart = slide(said.headline, amounts.per_unit(story)), figures.by_cut(story, said.headline)
        yield Exhibit("How much counts", finding, chart, [said.text], reading=amounts.READING)
