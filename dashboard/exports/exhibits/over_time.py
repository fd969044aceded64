"""When did it happen, and what else ended follow-up?"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from dashboard.exports.exhibit import Exhibit
from dashboard.figures import over_time as figures
from dashboard.findings import claims, over_time
from dashboard.telling.phrases import sentences
from dashboard.telling.story import Story


def competing_event(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if (said := over_time.competing(story)) is not None:
        yield Exhibit("The competing event", said, over_time.competing_table(story), [claims.GRADES_EXPLAINED])


def curves(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if not over_time.endings(story):
        return
    chart, said = figures.curves(story), over_time.curves(story)
    said = replace(said, text=sentences(said.text, chart.note))
    yield Exhibit("Over time", said, replace(chart, note=""), reading=over_time.READING)
    yield Exhibit("Numbers at risk", over_time.landmarks(story), over_time.landmark_table(story), place="appendix")
