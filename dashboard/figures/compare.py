"""Methods side by side on shared axes. The first story of each list is the one whose order the others follow."""

from collections.abc import Sequence
from dataclasses import replace

from cpce_core.estimation.second_stage.registry import about_stage
from dashboard.figures import drivers, groups
from dashboard.figures.people import RANK_AXIS, average_guide, ribbon
from dashboard.figures.summary import ZERO
from dashboard.findings.compare import stage_caveat
from dashboard.telling.chart import Axis, Chart, CurvePanel, RowPanel
from dashboard.telling.labels import ESTIMATOR_NAMES
from dashboard.telling.phrases import sentences
from dashboard.telling.story import Story

_SHORT_RANK_AXIS = replace(RANK_AXIS, title="People, in order")


def ordered(stories: Sequence[Story]) -> Chart:
    panels = [_in_order(each, _name(each)) for each in stories]
    return Chart("People's estimates under each estimator", panels, stage_caveat(stories[0]), shared=True)


def by_stage(stories: Sequence[Story]) -> Chart:
    stages = [about_stage(each.result.settings.second_stage) for each in stories]
    panels = [_in_order(each, stage.title) for each, stage in zip(stories, stages, strict=True)]
    note = sentences(*dict.fromkeys(map(stage_caveat, stories)))
    return Chart("People's estimates under each second stage", panels, note, shared=True)


def importance(stories: Sequence[Story]) -> Chart:
    columns = stories[0].ranked[:8]
    panels = [
        replace(drivers.importance_panel(each, columns, _name(each)), axis=Axis("Importance")) for each in stories
    ]
    return Chart("Importances under each estimator", panels, shared=True)


def by_group(stories: Sequence[Story], column: str) -> Chart:
    effects = groups.effects_panel(stories[0], column)
    marks = [
        groups.boxes(each, column, tone, _name(each)) for each, tone in zip(stories, groups.SERIES_TONES, strict=False)
    ]
    spread = RowPanel(effects.rows, effects.axis, marks, [ZERO], "People's estimates")
    return Chart(f"Estimates by {stories[0].noun(column)} under each estimator", [spread, effects], shared=True)


def dependence(stories: Sequence[Story], column: str) -> Chart:
    panels = [drivers.dependence_panel(each, column, _name(each)) for each in stories]
    ends = [end for panel in panels for end in panel.y.range or ()]
    panels = [replace(panel, y=replace(panel.y, range=(min(ends), max(ends)))) for panel in panels]
    return Chart(f"The effect by {stories[0].noun(column)} under each estimator", panels, shared=True)


def with_offer(story: Story) -> Chart:
    axis = Axis(story.effect_axis)
    panels = [
        CurvePanel(_SHORT_RANK_AXIS, axis, ribbon(story, story.result.units), [ZERO], f"{story.stratum_name()} (CPCE)"),
        CurvePanel(
            _SHORT_RANK_AXIS, axis, ribbon(story, story.result.offer_units()), [ZERO], "Of the offer (DR-learner CATE)"
        ),
    ]
    title = f"The effect among {story.who}, beside the effect of the offer on everyone"
    return Chart(title, panels, stage_caveat(story), shared=True)


def _in_order(story: Story, title: str) -> CurvePanel:
    marks = ribbon(story, story.result.units)
    return CurvePanel(_SHORT_RANK_AXIS, Axis(story.effect_axis), marks, [ZERO, average_guide(story)], title)


def _name(story: Story) -> str:
    return ESTIMATOR_NAMES[story.result.settings.estimator]
