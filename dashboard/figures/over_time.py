"""Cumulative incidence by arm."""

import numpy as np

from cpce_core.trial import ARMS
from dashboard.findings import over_time
from dashboard.telling.chart import Axis, Band, Chart, CurvePanel, Guide, Line, Tone
from dashboard.telling.phrases import opening
from dashboard.telling.story import Story

_TONES: tuple[Tone, Tone] = ("accent", "main")


def curves(story: Story) -> Chart:
    panels = [_panel(story, ending) for ending in over_time.endings(story)]
    return Chart(over_time.curves(story).headline, panels, over_time.at_risk(story), shared=True)


def _panel(story: Story, ending: str) -> CurvePanel:
    bands, lines = [], []
    for arm, tone in zip(ARMS, _TONES, strict=True):
        found = over_time.curve(story, ending, arm)
        days, risks = found.index.to_numpy(), 100 * found[["estimate", "lower", "upper"]].to_numpy().T
        if not story.public:
            days, risks = np.repeat(days, 2)[1:], np.repeat(risks, 2, axis=1)[:, :-1]
        bands.append(Band(days, risks[1], risks[2], tone=tone))
        lines.append(Line(days, risks[0], tone=tone, name=arm))
    end, horizon = float(story.result.incidence().table["day"].max()), story.result.trial.roles.horizon or 0
    guides = [Guide(horizon, "Horizon", on_x=True)] if 0 < horizon < end else []
    y = Axis(f"Risk so far, with {story.interval_name}", suffix="%")
    title = opening(over_time.ending_name(story, ending))
    return CurvePanel(Axis(over_time.time_axis(story), (0, end)), y, [*bands, *lines[::-1]], guides, title)
