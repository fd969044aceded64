"""Several outcomes in one figure."""

from dashboard.figures.summary import ZERO
from dashboard.findings import claims, outcomes
from dashboard.telling.chart import Axis, Chart, Intervals, RowPanel
from dashboard.telling.phrases import opening
from dashboard.telling.story import Story


def overview(story: Story) -> Chart:
    """Outcomes have different units, so each is drawn in its own standard deviations and labelled in its units."""
    table, found, finding = story.result.outcomes(), outcomes.each(story), outcomes.overview(story)
    estimate, lower, upper = table[["estimate", "lower", "upper"]].div(table["std_dev"], axis=0).to_numpy(float).T
    labels = [f"{each.effect}, {claims.grade(each.finding).lower()}" for each in found]
    axis = Axis(f"Effect in standard deviations of the outcome, with {story.interval_name}")
    panel = RowPanel([opening(each.name) for each in found], axis, [Intervals(estimate, lower, upper, labels)], [ZERO])
    return Chart("The effect on the outcome" if finding is None else finding.headline, [panel])
