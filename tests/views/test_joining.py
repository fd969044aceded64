"""A trial that comes in two files or sheets gives what the whole table gives."""

import runpy
import sys

import pandas as pd
import pytest

from dashboard.exports.script import make_script
from dashboard.visit.joining import FIRST_ID, SECOND_ID
from dashboard.visit.visit import Upload
from tests.views.her import Her
from tests.views.screen import Screen
from tests.views.tables import as_csv, as_workbook, coached

WHOLE = coached(300, 40_040).drop(columns="cost_6m")
ROSTER, RESULTS = WHOLE.drop(columns="bp_6m"), WHOLE[["patient_id", "bp_6m"]][::-1]


def average_of(frame):
    return Her("whole.csv", as_csv(frame)).average()


def with_second(her, name, data, **options):
    her.visit.add_second(Upload(name, data, options))
    her.visit.read_second()
    return her


def test_the_saved_analysis_and_its_script_repeat_the_join(tmp_path, monkeypatch):
    files = {"roster.csv": as_csv(ROSTER), "results.xlsx": as_workbook(Notes=ROSTER, Results=RESULTS[20:])}
    her = with_second(Her("roster.csv", files["roster.csv"]), "results.xlsx", files["results.xlsx"], sheet="Results")
    expected = average_of(WHOLE.assign(bp_6m=WHOLE["bp_6m"][:280]))
    assert her.average() == expected and sum(her.work.trial().lost) == 20
    her.save_and_open()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["repeat.py"])
    for name, data in {**files, "repeat.py": make_script(her.story(), **vars(her.work.origin))}.items():
        (tmp_path / name).write_bytes(data)
    assert runpy.run_path("repeat.py")["result"].average.estimate == her.average() == expected


def test_a_corrected_workbook_is_joined_again_on_her_sheets_and_keeps_her_choices(monkeypatch):
    her = Her("trial.xlsx", as_workbook(Roster=ROSTER, Results=RESULTS))
    screen = Screen(her.work, monkeypatch, her.visit)
    screen.show("Data")
    screen.press("Add a second file or sheet, matched by ID")
    screen.set("selectbox", "Or use another sheet of this file", "Results")
    her.use("sex", False)
    her.go_on()
    assert her.upload("corrected.xlsx", as_workbook(Roster=ROSTER, Results=RESULTS.assign(bp_6m=2 * RESULTS["bp_6m"])))
    assert her.work.changes == [] and her.average() == pytest.approx(2 * average_of(WHOLE.drop(columns="sex")))
    screen.show("Data")
    assert "Outcome: was bp_6m" in screen.press("Remove the second table") and her.work.table.names == list(ROSTER)


def test_she_picks_the_ids_and_says_which_of_a_repeated_one_counts(monkeypatch):
    again = pd.concat([RESULTS.assign(bp_6m=0.0)[:5], RESULTS]).rename(columns={"patient_id": "who"})
    her = with_second(Her("roster.csv", as_csv(ROSTER)), "results.csv", as_csv(again))
    screen = Screen(her.work, monkeypatch, her.visit)
    assert "not joined yet" in screen.show("Data") and her.work.origin.join is None
    screen.set("multiselect", "ID in the first table", ["patient_id"])
    assert "several rows that disagree" in screen.set("multiselect", "ID in the second table", ["who"])
    for which, expected in (
        ("none", average_of(WHOLE.assign(bp_6m=WHOLE["bp_6m"][:295]))),
        ("last", average_of(WHOLE)),
    ):
        screen.set("selectbox", "What it means", which)
        assert her.average() == expected
    with_second(her, "mended.csv", as_csv(again[5:]))
    assert her.visit.second.options == {FIRST_ID: ["patient_id"], SECOND_ID: ["who"]} and her.average() == expected


def test_a_second_file_that_cannot_be_read_loses_nothing(monkeypatch):
    her = Her("whole.csv", as_csv(WHOLE))
    her.use("sex", False)
    roles = her.work.choices.roles()
    screen = Screen(with_second(her, "broken.xlsx", b"PK\x03\x04").work, monkeypatch, her.visit)
    assert "not joined yet" in screen.show("Data") and her.work.choices.roles() == roles


@pytest.mark.parametrize("saved", ["no", "now", "before columns were recorded"])
def test_corrected_outcomes_in_the_first_box_can_be_joined_again(saved):
    her = with_second(Her("roster.csv", as_csv(ROSTER)), "results.csv", as_csv(RESULTS))
    her.use("sex", False)
    her.go_on()
    before = her.average()
    if saved != "no":
        her.save_and_open()
    if saved.startswith("before"):
        del her.work.table.frame.attrs["joined"]
    assert not her.upload("mended.csv", as_csv(RESULTS.assign(bp_6m=2 * RESULTS["bp_6m"]))) and her.average() == before
    her.visit.accept_as_second()
    assert her.work.changes == [] and her.average() == pytest.approx(2 * before)


def test_a_corrected_roster_is_not_taken_for_the_second_table():
    her = with_second(Her("roster.csv", as_csv(ROSTER)), "results.csv", as_csv(RESULTS))
    assert her.upload("mended.csv", as_csv(ROSTER[5:])) and her.average() == average_of(WHOLE[5:])
