"""The controls on Columns give the roles that she means, and the numbers that those give from Python."""

import datetime

import numpy as np
import pandas as pd
import pytest

from cpce_core import Roles, Settings, analyze
from cpce_core.parallel import unwatched
from dashboard.exports.saved import save_analysis
from dashboard.telling.labels import Labels
from dashboard.telling.story import Story
from dashboard.views import naming, summary
from dashboard.visit.choices.columns import NOT_RECORDED
from dashboard.visit.opening import from_sample, from_upload
from dashboard.visit.visit import Upload
from sample_data import SAMPLES
from tests.trials import simple
from tests.views import tables
from tests.views.screen import Screen, uploaded

QUESTION = "Could the offer alone change the outcome?"


def on_columns(frame, monkeypatch, **choices):
    work = uploaded(frame, **choices)
    screen = Screen(work, monkeypatch)
    screen.show("Columns")
    return work, screen


def average(work):
    return work.story(unwatched).result.average.estimate


def test_a_tidy_trial_opens_no_further_controls(monkeypatch):
    _, screen = on_columns(simple(200).frame, monkeypatch)
    folded = {part.label: part.proto.expanded for part in screen.app.expander}
    assert folded["**How was the offer decided?** Person by person, in one draw"] is False
    assert not any(folded.values()) and not screen.is_refused


@pytest.mark.parametrize("offered", [["1"], ["1", "2"], ["9"], []])
def test_a_third_arm_can_be_marked_as_missing(offered, monkeypatch):
    frame = simple(300).frame
    work, screen = on_columns(frame.assign(z=np.where(np.arange(300) < 9, 9, 2 - frame["z"])), monkeypatch)
    assert "(offered" not in screen.text and "not_offered" not in screen.text
    screen.set("multiselect", "Value that means offered", offered)
    screen.set("selectbox", "What it means", "9_is_missing")
    assert screen.widget("selectbox", "Value that means offered").value == ("1" if offered == ["1"] else None)
    assert "291 rows can be used" in screen.set("selectbox", "Value that means offered", "1")
    assert work.trial().cell_sizes[1].sum() == frame["z"][9:].sum()


def test_no_findings_until_she_vouches_for_the_characteristics(monkeypatch):
    frame = simple(300).frame.assign(pain_followup=np.arange(300) % 7)
    work = from_upload(Upload("trial.csv", frame.to_csv(index=False).encode()))
    work.choices.decided["outcome"] = "y"
    screen = Screen(work, monkeypatch)
    assert "pain_followup seems, by its name, to be measured after the offer" in screen.show("Columns")
    assert "known before the offer? age, dose, sex and site." in screen.show("Summary")
    assert "Based on" not in screen.text
    screen.press("Yes, show the findings")
    assert "Based on 300 people" in screen.show("Summary")


def test_which_way_is_good_starts_unstated(monkeypatch):
    work, screen = on_columns(simple(200).frame.rename(columns={"y": "deaths"}), monkeypatch, outcome="deaths")
    assert screen.widget("radio", "Which is better?").value is None and not work.labels().direction_stated
    screen.set("radio", "Which is better?", False)
    assert work.labels().main.higher_is_better is False


def test_her_answer_chooses_the_analysis_and_the_sidebar_follows(monkeypatch):
    work, screen = on_columns(tables.keen(), monkeypatch)
    work.method.update(estimator="subset", stratum="never_takers")
    screen.set("radio", QUESTION, "exclusion")
    assert "You said that the offer alone does nothing" in screen.show("Summary")
    assert {"Estimator", "Effect for whom?"}.isdisjoint(screen.labels) and average(work) == pytest.approx(0.5, abs=0.2)
    screen.press("Restore defaults")
    assert work.settings().assumption == "exclusion"
    screen.set("selectbox", QUESTION, "offer_matters")
    assert (work.settings().estimator, work.settings().stratum) == ("one_step", "never_takers")
    screen.set("radio", "Effect for whom?", "compliers")
    assert "Estimator" in screen.labels and average(work) == pytest.approx(1.0, abs=0.2)


def test_without_take_up_or_characteristics_only_what_applies_is_asked(monkeypatch):
    frame = simple(300).frame
    work, screen = on_columns(frame, monkeypatch)
    work.method.update(assumption="exclusion", estimator="eif")
    screen.set("selectbox", "Took part (S)", NOT_RECORDED)
    assert "but not for whom" in screen.set("multiselect", "Characteristics (X)", [])
    assert QUESTION not in screen.labels
    assert "Who took part was not recorded" in screen.show("Summary")
    assert {QUESTION, "Estimator", "Second stage"}.isdisjoint(screen.labels)
    assert average(work) == pytest.approx(frame.groupby("z")["y"].mean().diff()[1], abs=0.002)


def test_clinics_are_suggested_and_leaving_them_out_is_warned_of(monkeypatch):
    work, screen = on_columns(SAMPLES["clinics"].load(), monkeypatch)
    assert work.trial().roles.cluster == "clinic" and "everyone with the same clinic" in screen.text
    text = screen.set("selectbox", "People were offered it, or took part, in groups", "(No)")
    assert "never varies within a value of clinic" in text and "(cluster)" not in text


def test_a_time_to_an_event_waits_for_her_day_and_dates_give_the_same(monkeypatch):
    frame = tables.awkward(400)[["z", "s", "age", "readmitted", "days_followed", "enrolled", "last_seen"]]
    work, screen = on_columns(frame, monkeypatch, intermediate="s")
    assert "choose the day by which readmitted is counted" in screen.text and "followed up to day" in screen.text
    screen.set("number_input", "Count events by day", 150.0)
    expected = analyze(frame, Roles("z", "s", "readmitted", ["age"], time="days_followed", horizon=150))
    assert average(work) == expected.average.estimate
    screen.set("selectbox", "Time followed, or the end date", "last_seen")
    screen.set("selectbox", "Start date", "enrolled")
    assert work.trial().roles.time_from == "enrolled" and average(work) == expected.average.estimate


def test_two_rounds_are_visits_and_she_picks_the_main_one(monkeypatch):
    work, screen = on_columns(tables.two_rounds(), monkeypatch)
    assert "The 600 rows are the visits of 300 people" in screen.text
    for visit, truth in (("1", 0), ("2", 1)):
        assert "300 rows can be used" in screen.set("selectbox", "Which visit is the main one?", visit)
        assert average(work) == pytest.approx(truth, abs=0.2)


def test_she_chooses_rows_by_value_range_and_date(monkeypatch):
    frame = tables.awkward(400)[["z", "s", "y", "age", "site", "enrolled"]].fillna(0)
    work, screen = on_columns(frame, monkeypatch, intermediate="s", outcome="y")
    screen.set("multiselect", "Analyse only some rows, chosen by", ["site", "age", "enrolled"])
    screen.set("multiselect", "Keep these values", ["North", "East"])
    screen.set("number_input", "Keep from", -0.5)
    screen.set("date_input", "Up to and including", datetime.date(2020, 8, 1))
    wanted = (frame["site"] != "South") & (frame["age"] >= -0.5) & (frame["enrolled"] <= "2020-08-01")
    assert list(work.trial().rows) == list(np.flatnonzero(wanted))
    assert "starts at -0.5, above its end, -2" in screen.set("number_input", "Up to and including", -2.0)


def test_she_reshapes_columns_and_her_table_stays_as_it_was(monkeypatch):
    frame = tables.awkward(400)[["z", "s", "y", "site", "health", "born", "enrolled"]]
    choices = {"intermediate": "s", "outcome": "y", "covariates": ["site", "health", "born"]}
    work, screen = on_columns(frame, monkeypatch, **choices)
    before = work.table.frame.copy()
    assert work.trial().roles.shapes == {"born": {"year": True}}
    screen.set("selectbox", "Use the date as", "age on a column")
    screen.set("selectbox", "Age on the date in", "enrolled")
    assert "must be the numbers" in screen.set("text_input", "For groups, start a new band at", "forty")
    screen.set("text_input", "For groups, start a new band at", "40,55")
    screen.set("selectbox", "Column to reshape", "site")
    screen.set("multiselect", "Levels to merge", ["North", "East"])
    screen.set("text_input", "Call them", "Upland")
    screen.press("Merge")
    screen.set("multiselect", "Order of the levels, from low to high", ["South"])
    screen.set("selectbox", "Column to reshape", "y")
    screen.set("number_input", "Count it as yes from", 1.0)
    trial = work.trial()
    assert (
        trial.roles.shapes["born"] == {"age_on": "enrolled", "bands": (40, 55)} and len(trial.group_sizes("born")) == 3
    )
    sites = frame["site"][frame["y"].notna()]
    assert list(trial.group_sizes("site").items()) == [
        ("South", sum(sites == "South")),
        ("Upland", sum(sites != "South")),
    ]
    assert trial.yes_no and work.labels().outcome == "y of 1 or more"
    pd.testing.assert_frame_equal(work.table.frame, before)


def test_a_level_that_is_neither_yes_nor_no_is_asked_about(monkeypatch):
    frame = tables.awkward(300)[["z", "s", "quit", "age"]]
    _, screen = on_columns(frame, monkeypatch, intermediate="s", outcome="quit")
    assert "beside No and Yes. What does Maybe mean?" in screen.text and screen.is_refused
    assert "300 rows can be used" in screen.set("selectbox", "What it means", "Maybe_is_no")
    text = screen.set("selectbox", "What it means", "Maybe_is_missing")
    assert f"{sum(frame['quit'] != 'Maybe')} rows can be used" in text


def test_opening_another_outcome_keeps_the_rest():
    work = from_sample(SAMPLES["clinics"])
    roles, labels, first = work.trial().roles, work.labels(), average(work)
    work.open_outcome("emergency_visit")
    assert average(work) == analyze(work.table.frame, roles.with_main("emergency_visit")).average.estimate
    assert work.labels().main == labels.others["emergency_visit"] and work.labels().others[roles.outcome] == labels.main
    work.open_outcome(roles.outcome)
    assert average(work) == first and work.labels().main == labels.main
    assert set(work.trial().roles.other_outcomes) == set(roles.other_outcomes)


def test_another_outcome_that_cannot_be_read_is_named_at_once(monkeypatch):
    frame = tables.awkward()[["z", "s", "y", "site", "age"]]
    work, screen = on_columns(frame, monkeypatch, intermediate="s", outcome="y")
    assert "Mend or remove site" in screen.set("multiselect", "Other outcomes to report", ["site"])
    screen.set("multiselect", "Value that means it happened", ["North"])
    assert not screen.is_refused and work.trial().roles.other_outcomes["site"]["event"] == ("North",)


def test_a_saved_analysis_keeps_its_numbers_through_an_unrelated_choice(monkeypatch):
    roles = Roles(
        *("arm", "visits", "readmitted", ["age", "site", "income", "born"]),
        **{"offered": 1, "not_offered": 2, "took_part_from": 2, "cluster": "household", "weight": "factor"},
        **{"time": "last_seen", "time_from": "enrolled", "horizon": 120, "missing_codes": {"income": [-99]}},
        where={"dose": {"from": "-1.5"}, "health": tables.HEALTH[:3]},
        shapes={"site": {"merge": {"A": ["North", "East"]}}, "born": {"age_on": "2020-01-01", "bands": [1e3, 40]}},
        other_outcomes={"quit": {"event": "Yes", "higher_is_better": True}, "y": {}},
    )
    result = analyze(tables.awkward(400), roles, Settings(assumption="exclusion"))
    work = from_upload(Upload("a.cpce", save_analysis(Story(result, Labels()))))
    screen = Screen(work, monkeypatch)
    screen.show("Columns")
    assert work.trial().roles == roles
    screen.set("selectbox", "ID (optional)", "id")
    assert work.trial().roles.identifier == "id" and work.trial().roles.shapes == roles.shapes
    pd.testing.assert_frame_equal(
        work.story(unwatched).result.outcomes(), result.outcomes(), check_exact=False, check_like=True
    )
    assert work.labels().others["quit"].higher_is_better is True and not work.labels().direction_stated


def test_codes_are_offered_for_naming_and_plain_levels_are_not(monkeypatch):
    frame = simple(300).frame
    coded = frame.assign(sex=np.where(frame["sex"] == "Female", 2, 1), school=np.resize(["lt-hs", "college"], 300))
    work, columns = uploaded(coded), ["site", "age"]
    monkeypatch.setattr(summary, "show", lambda work, story: naming.codes(work, columns))
    screen = Screen(work, monkeypatch)
    assert "Your audience" not in screen.show("Summary")
    columns += ["sex", "school"]
    assert 'would see "sex = 1", "sex = 2" and "lt-hs"' in screen.show("Summary")
    assert 'would see "sex = 2" and "lt-hs"' in screen.set("text_input", "Name of value 1", "men")
