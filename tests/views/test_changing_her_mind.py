"""The second thoughts that people really have, each against a known truth or the direct way to the same choices."""

import runpy
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import streamlit as st

from cpce_core import Roles, analyze
from dashboard.decisions import Decisions
from dashboard.exports.saved import open_saved, save_analysis
from dashboard.exports.script import make_script
from dashboard.views.columns import design
from dashboard.visit import handover
from dashboard.visit.correction import same_people
from dashboard.visit.opening import save
from sample_data import SAMPLES
from tests.views.her import Her
from tests.views.screen import Screen
from tests.views.tables import as_csv, as_workbook, coached

TRIAL = coached(400, 40_010)
PILOT = coached(120, 40_011)


@pytest.fixture
def her():
    her = Her("trial.csv", as_csv(TRIAL))
    her.choose("outcome", "bp_6m")
    her.go_on()
    return her


def on_the_pilot():
    """She works on the smaller sheet, which is not the one that opens."""
    her = Her("trial.xlsx", as_workbook(Everyone=TRIAL, Pilot=PILOT))
    her.read_with(sheet="Pilot")
    for name, value in {"outcome": "bp_6m", "filters": ["area"], ("where", "area"): ["North", "West"]}.items():
        her.choose(name, value)
    her.go_on()
    return her


def script_gives(work, story, tmp_path, monkeypatch, data):
    """The script's result, when it is run beside her file."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["repeat.py"])
    (tmp_path / work.origin.file_name).write_bytes(data)
    (tmp_path / "repeat.py").write_bytes(make_script(story, work.origin.file_name, work.origin.options))
    return runpy.run_path("repeat.py")["result"]


def test_a_baseline_that_was_once_the_outcome_returns_to_the_characteristics(her):
    undecided = Her("trial.csv", as_csv(TRIAL))
    for outcome in ("baseline_bp", "bp_6m"):
        undecided.choose("outcome", outcome)
        undecided.go_on()
        undecided.average()
    assert undecided.average() == her.average() == pytest.approx(-5, abs=1)


def test_looking_decides_nothing():
    her = Her("trial.csv", as_csv(TRIAL))
    her.look()
    her.story()
    assert her.work.decided == Decisions() and not her.work.is_unsaved


def test_a_corrected_workbook_is_read_on_her_sheet():
    her = on_the_pilot()
    roles = her.work.choices.roles()
    assert her.upload("corrected.xlsx", as_workbook(Notes=TRIAL[:1], Everyone=TRIAL, Pilot=PILOT[5:]))
    assert (len(her.work.table.frame), her.work.choices.roles(), her.work.changes) == (115, roles, [])


def test_she_is_told_which_choices_a_corrected_workbook_cannot_keep():
    her = on_the_pilot()
    assert her.upload("corrected.xlsx", as_workbook(Final=PILOT.rename(columns={"area": "region", "bp_6m": "bp"})))
    assert {
        "Sheet: was Pilot, and is now Final.",
        "Outcome: was bp_6m, and is now none.",
        "Rows kept by area: was North and West, and is now none.",
        "No longer among the characteristics: area.",
    } <= set(her.work.changes)
    assert not her.work.reviewed


def test_a_correction_with_other_codes_asks_again_what_they_mean(her):
    her.choose(("offered", "offered"), "1")
    before = her.average()
    assert her.upload("recoded.csv", as_csv(TRIAL.assign(offered=TRIAL["offered"] + 1)))
    assert "is now coded 1 and 2" in her.work.changes[0] and her.work.choices.questions()[0].chosen is None
    her.choose(("offered", "offered"), "2")
    assert her.average() == before


def test_new_columns_leave_her_choices_and_wait_for_her_word(her):
    her.use("sex", False)
    rng = np.random.default_rng(0)
    new = {f"{name}_baseline": rng.integers(0, 9, len(TRIAL)) for name in ("pain", "mood", "sleep", "diet", "gait")}
    assert her.upload("wider.csv", as_csv(TRIAL.assign(**new, outcome=rng.normal(size=len(TRIAL)))))
    roles = her.work.choices.roles()
    assert (roles.outcome, roles.covariates) == ("bp_6m", ("age", "area", "baseline_bp", *new))
    assert len(her.work.changes) == 1 and not her.work.choices.characteristics.are_confirmed()


def test_another_trial_with_the_same_columns_waits_for_her_word(her, monkeypatch):
    work = her.work
    assert not her.upload("next year.csv", as_csv(coached(400, 40_012))) and her.work is work
    screen = Screen(work, monkeypatch, her.visit)
    assert "do not seem to be the same" in screen.show("Data")
    her.visit.accept_as_correction()
    assert (her.work.file_name, her.work.choices.roles()) == ("next year.csv", work.choices.roles())


@pytest.mark.parametrize("seed", range(40_020, 40_025))
@pytest.mark.parametrize("columns", [list(TRIAL), list(TRIAL)[1:], ["sex", "area", "offered", "attended"]])
def test_a_correction_is_known_by_its_people(columns, seed):
    first, other = (coached(300, each)[columns] for each in (seed, seed + 100))
    corrections = [first[:250], first.mask(np.random.default_rng(seed).random(first.shape) < 0.01), first.assign(sex=1)]
    if "age" in columns:
        corrections += [first.sample(frac=0.6, random_state=seed), pd.concat([other, first], ignore_index=True)]
    assert all(same_people(first, corrected) for corrected in corrections) and not same_people(first, other)


def test_what_she_chose_to_hand_over_is_in_the_saved_analysis(her):
    her.share((handover.SLIDE, "Who was studied"), False)
    her.share(handover.GROUPS, ["area"])
    her.share(handover.SLIDE_TEMPLATE, ("ours.potx", bytes(range(256))))
    her.plan("offers", 70)
    her.save_and_open()
    slides, plan = her.handed_over()
    assert (slides.unticked, slides.groups, slides.template) == (["Who was studied"], ["area"], bytes(range(256)))
    assert plan.offers == 70 and list(plan.trial_rows) == list(range(2, 402)) and not her.work.is_unsaved


@pytest.mark.parametrize("columns", [{"outcome": "cost_6m"}, {"other_outcomes": 7}, {("merge", "sex"): "F"}])
def test_saved_decisions_that_do_not_give_the_saved_analysis_are_set_aside(her, columns):
    story = her.story()
    again = Her("saved.cpce", save_analysis(story, her.work.origin, Decisions(columns=columns)))
    assert again.story().result is again.work.opened and again.average() == her.average()


def test_the_script_of_a_saved_analysis_reads_her_sheet(tmp_path, monkeypatch):
    her = on_the_pilot()
    data, average = her.visit.upload.data, her.average()
    her.save_and_open()
    assert script_gives(her.work, her.story(), tmp_path, monkeypatch, data).average.estimate == average


def test_a_saved_analysis_names_her_file_but_not_its_folder(her):
    origin = replace(her.work.origin, file_name="C:\\Users\\her\\trial.csv")
    assert open_saved(save_analysis(her.story(), origin)).origin == her.work.origin


def test_a_script_names_no_level_that_few_people_have(tmp_path, monkeypatch):
    frame = TRIAL.assign(area=["Lighthouse", "Monastery", "Prison", "Embassy", *TRIAL["area"][4:]])
    her = Her("trial.csv", as_csv(frame))
    her.choose("outcome", "bp_6m")
    her.choose("filters", ["area"])
    her.choose(("where", "area"), ["North", "South", "Lighthouse", "Monastery", "Prison"])
    her.choose(("unknown", "area"), ["Embassy"])
    her.work.choices.shapes.merge("area", ["Lighthouse", "North"], "")
    her.work.choices.shapes.merge("area", ["Monastery", "South"], "Inland")
    her.choose(("order", "area"), ["Prison"])
    again = script_gives(her.work, her.story(), tmp_path, monkeypatch, as_csv(frame))
    assert again.trial.roles == her.work.choices.roles() and again.average.estimate == her.average()
    assert not any(level in (tmp_path / "repeat.py").read_text() for level in frame["area"][:4])


def test_a_failed_upload_or_reading_can_be_dismissed(her, monkeypatch):
    screen = Screen(her.work, monkeypatch, her.visit)
    for fail in (lambda: her.upload("broken.xlsx", b"PK\x03\x04"), lambda: her.read_with(header_row=9_999)):
        assert not fail() and "could not be read" in screen.show("Data")
        assert "could not be read" not in screen.press("Dismiss") and "trial.csv: 400 rows" in screen.text


def test_which_is_better_stays_where_it_was_asked(her, monkeypatch):
    screen = Screen(her.work, monkeypatch)
    screen.show("Share")
    for answer in (False, True):
        screen.set("radio", "Which is better?", answer)
        assert her.work.labels().higher_is_better is answer


def test_work_is_unsaved_from_her_first_decision_until_she_saves(monkeypatch):
    her = Her("trial.csv", as_csv(TRIAL))
    screen = Screen(her.work, monkeypatch, her.visit)
    assert screen.show("Columns") and not screen.is_unsaved
    screen.set("selectbox", "Outcome (Y)", "bp_6m")
    for page in ("Data", "Columns", "Summary"):
        assert screen.show(page) and screen.is_unsaved
        assert [button.proto.label for button in screen.app.get("download_button")] == ["Save"]
    her.work.mark_saved()
    assert screen.show("Columns") and not screen.is_unsaved
    assert screen.set("text_input", "Name of the program", "coaching") and screen.is_unsaved


def test_a_saved_analysis_of_combined_rows_can_be_changed_like_the_original():
    before, after = TRIAL.assign(round=1, bp_6m=TRIAL["baseline_bp"]), TRIAL.assign(round=2)
    her = Her("long.csv", as_csv(pd.concat([before, after]).drop(columns="baseline_bp")))
    her.choose("outcome", "bp_6m")
    her.choose(("read_as", "patient_id"), ["combined"])
    her = Her("saved.cpce", save(her.work))
    her.choose("filters", ["round"])
    her.choose(("where", "round"), ["1"])
    direct = analyze(before, Roles("offered", "attended", "bp_6m", ["age", "sex", "area"]))
    assert her.average() == pytest.approx(direct.average.estimate)


def test_opening_another_outcome_changes_no_suggestion():
    her = Her("clinics.csv", SAMPLES["clinics"].csv())
    her.choose("other_outcomes", list(SAMPLES["clinics"].other_outcomes))
    roles = her.work.choices.roles()
    for outcome in roles.other_outcomes:
        her.work.open_outcome(outcome)
        assert her.work.choices.roles() == roles.with_main(outcome)


def test_a_suggestion_that_never_reached_her_screen_is_not_taken_for_her_choice(her, monkeypatch):
    screen = Screen(her.work, monkeypatch)
    screen.show("Columns")
    on_her_screen = screen.widget("multiselect", "Characteristics (X)").value
    with monkeypatch.context() as patch:
        patch.setattr(design, "show", lambda *_: st.stop())
        screen.set("selectbox", "ID (optional)", "age")
    decided = her.work.decided.copy()
    screen.set("multiselect", "Characteristics (X)", on_her_screen)
    assert her.work.decided == decided
    assert screen.widget("multiselect", "Characteristics (X)").value == ["sex", "area", "baseline_bp"]
