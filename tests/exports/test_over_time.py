"""Curves and the competing event, as outsiders get them."""

import numpy as np
import pytest

from cpce_core import Roles, analyze
from cpce_core.intake.selection import ARMS
from dashboard.telling.labels import Labels
from dashboard.telling.story import Story
from dashboard.topics import over_time
from tests.insight.test_time_to_event import TIME, deadly
from tests.topics.reading import one

LABELS = Labels("Trial", "the program", "readmission", higher_is_better=False, direction_stated=True)


def story_of(rows):
    return Story(analyze(deadly().frame.iloc[:rows], Roles("z", "s", "y", competing="died", **TIME)), LABELS)


def test_a_fall_through_more_deaths_is_no_benefit_and_is_shown_beside_them():
    story = story_of(2000)
    assert story.result.average.upper < 0 and story.worth(-1) != "benefit"
    curves = one(over_time.curves, story)
    assert len(one(over_time.competing, story).picture.rows) == 3 and len(curves.picture.panels) == 2
    assert curves.table.rows[0].cells[1] == f"{deadly().frame['z'].sum():,}"


def test_the_workbook_has_the_three_effects_and_the_curves():
    story = story_of(2000)
    effects, curves = (each.frame for each in over_time.sheets(story))
    assert effects["estimate"].iloc[:2].sum() == pytest.approx(effects["estimate"].iloc[2])
    assert len(curves) == len(story.result.incidence().table)


@pytest.mark.parametrize("rows", [70, 150, 2000])
def test_outsiders_cannot_work_out_a_small_count(rows):
    story = story_of(rows).for_outsiders()
    for arm in ARMS:
        for ending in over_time._endings(story):
            steps = np.diff(over_time._curve(story, ending, arm)["events"], prepend=0)
            assert ((steps == 0) | (steps >= 11)).all()
    for row in found.table.rows if (found := one(over_time.curves, story)) else ():
        counts = [int(cell.replace(",", "")) for cell in row.cells[1:] if cell.replace(",", "").isdigit()]
        assert min(counts, default=11) >= 11 and all(fall == 0 or fall >= 11 for fall in -np.diff(counts))
