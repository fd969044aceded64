"""The effect as the people who were lost are supposed to differ."""

import numpy as np
from numpy.typing import ArrayLike

from dashboard.figures.summary import ZERO
from dashboard.findings import loss
from dashboard.telling.chart import Axis, Band, Chart, CurvePanel, Guide, Line
from dashboard.telling.story import Story

_ODDS_RATIOS = ["1/16", "1/4", "1", "4", "16"]


def curves(story: Story) -> Chart | None:
    """A panel for each arm that lost people. A curve's slope is the share lost, so it goes when that is hidden."""
    found, lost, panels = story.result.loss_sensitivity(), story.result.trial.lost, []

    def place(difference: ArrayLike) -> np.ndarray:
        return np.log2(difference) / 2 + 2 if found.odds_ratios else np.asarray(difference)

    axis = Axis(story.measure.titled("Lost minus those who stayed"))
    if found.odds_ratios:
        axis = Axis("Odds ratio, lost to those who stayed", ticks=_ODDS_RATIOS)
    for arm, curve in ((1, found.curve), (0, found.curve_not_offered)):
        if lost[arm] == 0 or story.hides(lost[arm]):
            continue
        x, guides = place(curve["difference"].to_numpy()), [ZERO]
        tips = story.result.support.is_clear and found.tipping_point is not None and found.tipping_arm == arm
        if tips and x[0] <= (point := float(place(found.tipping_point or 0))) <= x[-1]:
            guides.append(Guide(point, "The interval reaches zero", "third", on_x=True))
        estimate, lower, upper = curve[["estimate", "lower", "upper"]].to_numpy().T * story.scale
        marks = (Band(x, lower, upper, name=story.interval_name), Line(x, estimate, name="Average effect"))
        panels.append(CurvePanel(axis, Axis(story.effect_axis), marks, guides, f"Lost among {loss.ARMS[arm]}"))
    return Chart(loss.finding(story).headline, panels, shared=True) if panels else None
