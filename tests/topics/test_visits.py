"""Visits, rates and stages, as they are told and handed over. The trials are simulated."""

import json
import runpy
import sys
from functools import cache

import pytest

from benchmarks.over_time import fading, falls, stepped_wedge
from cpce_core import Roles, analyze
from dashboard.cli import main
from dashboard.exports.script import make_script
from dashboard.telling import claims
from dashboard.telling.labels import Labels
from dashboard.telling.story import Story
from dashboard.topics import method, participants, result, visits
from tests.topics.reading import every_text, one, said, talk


def story_of(frame, **roles):
    return Story(analyze(frame, Roles("z", "s", "y", **roles)), Labels(outcome="mobility"))


@cache
def followed():
    return story_of(fading(1).frame, identifier="id", visit="month", main_visit=6)


def test_every_page_is_about_the_main_visit_and_one_figure_has_them_all():
    story, seen = followed(), fading(1).frame.groupby(["z", "month"]).size()
    assert "mobility at month 6" in result.headline(story).title
    course, effects = talk(story)["Each visit"].picture.panels
    assert list(course.marks[0].x) == [1, 3, 6, 12] and effects.rows[-1] == "All visits"
    first = fading(1).frame.query("month == 1").groupby("z")["y"].mean()
    assert [line.y[0] for line in course.marks] == pytest.approx([first[1], first[0]])
    flow = str(one(participants.flow, story).picture)
    assert all(f"{people} at month {month}" in flow for (_, month), people in seen.items())


def test_a_few_who_left_between_two_visits_do_not_follow_by_subtraction():
    frame = fading(2).frame
    last = frame.query("month == 12")["id"]
    stayed = frame[frame["id"].isin(last)]
    left = stayed.query("z == 1")["id"].unique()
    gone = stayed["id"].isin(left[:3]) & (stayed["month"] > 1) | stayed["id"].isin(left[:40]) & (stayed["month"] > 3)
    story = story_of(stayed[~gone], identifier="id", visit="month").for_outsiders()
    told = f"{one(participants.flow, story).picture} {one(visits.visits, story).table}"
    assert (
        f"{len(left)} at month 1" in told and f"{len(left) - 3} at" not in told and f"n: {len(left) - 3}'" not in told
    )


def test_a_rate_is_told_per_person_year_with_its_ratio():
    frame = falls(1).frame
    story, rates = story_of(frame, exposure="months"), (12 * frame["y"] / frame["months"]).groupby(frame["z"]).mean()
    text = result.headline(story).text
    assert f"{rates[1]:.1f} per person-year, against {rates[0]:.1f}" in text
    assert f"rate ratio for those who took part is {story.result.ratio.estimate:.2f}" in text


def test_periods_that_compare_nobody_are_no_attrition_and_records_are_not_people():
    frame = stepped_wedge(1).frame.assign(id=lambda rows: rows.groupby("period").cumcount())
    story = story_of(frame, identifier="id", cluster="clinic", period="period")
    assert claims.basis(story) == "Based on 1,200 records, from a trial of 400 people."
    assert "compared within the 3 periods" in said(method.design, story)
    assert not any("1,200 people" in text or "attrition" in text for text in every_text(story))


def test_the_command_and_its_script_give_each_visit(tmp_path, capsys, monkeypatch):
    path, script, expected = tmp_path / "visits.csv", tmp_path / "repeat.py", followed().result
    fading(1).frame.to_csv(path, index=False)
    flags = "--assignment z --intermediate s --outcome y --id id --visit month --main-visit 6 --json"
    assert main(["analyze", str(path), *flags.split()]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert list(printed["visits"]) == ["1", "3", "6", "12"]
    assert printed["over_visits"]["estimate"] == pytest.approx(expected.over_visits.estimate)
    script.write_bytes(make_script(followed(), str(path)))
    monkeypatch.setattr(sys, "argv", [str(script)])
    assert runpy.run_path(str(script))["result"].average.estimate == pytest.approx(expected.average.estimate)
