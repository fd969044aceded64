"""Tables that can be read in more than one way are asked about, and her answer gives the known truth."""

import numpy as np
import pandas as pd
import pytest

from cpce_core import Roles, analyze
from sample_data import SAMPLES
from tests.views.her import Her
from tests.views.screen import Screen
from tests.views.tables import as_csv, coached, followed, with_deaths

TRIAL = coached(400, 40_030).drop(columns="cost_6m")
TIMED = followed(500, 40_031)[["z", "s", "age", "days_followed", "readmitted"]]
MEANING = "What it means"


def on_columns(frame, monkeypatch):
    her = Her("trial.csv", as_csv(frame))
    screen = Screen(her.work, monkeypatch)
    screen.show("Columns")
    return her, screen


def by_day_150(frame=TIMED, **more):
    return analyze(frame, Roles("z", "s", "readmitted", ["age"], time="days_followed", horizon=150, **more)).average


def test_a_tidy_trial_is_asked_nothing_and_shown_no_further_control(monkeypatch):
    her, screen = on_columns(TRIAL, monkeypatch)
    assert her.work.choices.questions() == [] and not screen.is_refused and not screen.app.checkbox
    assert screen.labels.isdisjoint(
        {MEANING, "Convert the times to", "Can something else end follow-up, such as death?"}
    )


@pytest.mark.parametrize(("code", "meaning", "rows"), [(2, "no", 400), (99, "missing", 380)])
def test_a_third_code_for_taking_part_is_asked_about(code, meaning, rows, monkeypatch):
    declined = TRIAL.index[(TRIAL["offered"] == 1) & (TRIAL["attended"] == 0)][:20]
    her, screen = on_columns(
        TRIAL.assign(attended=TRIAL["attended"].mask(TRIAL.index.isin(declined), code)), monkeypatch
    )
    assert screen.is_refused and f"what does {code} mean?" in screen.text
    for answer, more in (("yes", 20), (meaning, 0)):
        screen.set("selectbox", MEANING, f"{code}_is_{answer}")
        assert her.work.trial().cell_sizes[1, 1] == TRIAL["attended"].sum() + more
    assert len(her.work.trial()) == rows
    screen.set("selectbox", MEANING, f"{code}_is_no")
    screen.set("checkbox", "It is a count, such as of sessions", True)
    screen.set("number_input", "Took part means at least", 2.0)
    assert her.work.choices.roles().took_part_from == 2


def test_the_follow_up_round_has_the_first_rounds_characteristics(monkeypatch):
    """The program lowers weight, and blood pressure only through that."""
    rng, first = np.random.default_rng(0), TRIAL.drop(columns=["baseline_bp", "bp_6m"])
    weight = rng.normal(90, 8, len(first))
    rounds = [
        first.assign(round=number, weight_kg=kilos.round(1), systolic=(60 + kilos + rng.normal(0, 2, 400)).round())
        for number, kilos in enumerate([weight, weight - 4 * first["attended"]])
    ]
    her, screen = on_columns(pd.concat(rounds), monkeypatch)
    assert "left out" not in screen.set("selectbox", "Outcome (Y)", "systolic")
    assert "Which visit is the main one?" not in screen.text
    assert "weight_kg" in her.work.trial().characteristics and her.average() == pytest.approx(-4, abs=1)


@pytest.mark.parametrize("outcome", ["job_seek", "depress2", "work1"])
def test_the_later_measures_of_jobs_ii_are_not_suggested(outcome):
    her = Her("mine.csv", SAMPLES["jobs_ii"].path.read_bytes())
    her.choose("outcome", outcome)
    assert set(her.work.choices.roles().covariates) == set(SAMPLES["jobs_ii"].roles["covariates"])


def test_times_in_weeks_are_counted_in_weeks(monkeypatch):
    her, screen = on_columns(
        TIMED.assign(weeks_followed=TIMED["days_followed"] / 7).drop(columns="days_followed"), monkeypatch
    )
    screen.set("number_input", "Count events by week", 150 / 7)
    assert her.work.trial().roles.time_unit == "weeks" and not her.work.trial().warnings
    assert her.average() == pytest.approx(by_day_150().estimate, abs=0.1 * by_day_150().std_error)


def test_a_flag_that_means_censored_is_not_taken_for_the_event(monkeypatch):
    her, screen = on_columns(TIMED.assign(censored=1 - TIMED["readmitted"]).drop(columns="readmitted"), monkeypatch)
    screen.set("number_input", "Count events by day", 150.0)
    assert screen.is_refused and screen.widget("selectbox", "Value that means it happened").value is None
    screen.set("selectbox", "Value that means it happened", "0")
    assert her.average() == by_day_150().estimate and her.work.labels().outcome == "the event (censored is 0)"


def test_she_says_when_follow_up_closed_and_can_change_it(monkeypatch):
    whole = TIMED.assign(days_followed=TIMED["days_followed"].where(TIMED["readmitted"] == 1, 400))
    her, screen = on_columns(
        whole.assign(days_followed=whole["days_followed"].where(whole["readmitted"] == 1)), monkeypatch
    )
    assert "when follow-up closed" in screen.set("number_input", "Count events by day", 150.0) and screen.is_refused
    assert screen.set("number_input", "After this long", 100.0) and screen.is_refused
    screen.set("number_input", "After this long", 400.0)
    assert her.average() == by_day_150(whole).estimate
    her.save_and_open()
    assert her.work.preset is None and her.work.choices.roles().followed_until == 400


def test_a_death_is_suggested_as_competing_and_a_status_can_say_the_same(monkeypatch):
    frame = with_deaths(500, 40_032)
    expected = by_day_150(frame, competing="died").estimate
    her, screen = on_columns(frame, monkeypatch)
    screen.set("number_input", "Count events by day", 150.0)
    assert her.average() == expected
    screen.set("selectbox", "Can something else end follow-up, such as death?", "(No)")
    assert her.average() == by_day_150(frame).estimate != expected
    monkeypatch.undo()

    status = frame.assign(status=frame["readmitted"] + 2 * frame["died"]).drop(columns=["readmitted", "died"])
    her, screen = on_columns(status, monkeypatch)
    screen.set("selectbox", "Outcome (Y)", "status")
    screen.set("selectbox", "Time followed, or the end date", "days_followed")
    screen.set("number_input", "Count events by day", 150.0)
    for place, answer in enumerate(("0_is_event_free", "1_is_the_event", "2_is_competing")):
        assert screen.is_refused and "not known" not in screen.text
        [menu for menu in screen.app.selectbox if menu.label == MEANING][place].set_value(answer).run()
    assert her.average() == expected and her.work.choices.roles().competing_levels == ("2",)


def test_converting_the_times_is_not_relabelling_them(monkeypatch):
    her, screen = on_columns(TIMED, monkeypatch)
    screen.set("selectbox", "Convert the times to", "weeks")
    screen.set("number_input", "Count events by week", 150.5 / 7)
    assert her.average() == pytest.approx(by_day_150().estimate, abs=0.1 * by_day_150().std_error)
    screen.set("selectbox", "Its numbers are in", "weeks")
    screen.set("number_input", "Count events by week", 150.0)
    assert her.average() == by_day_150().estimate and not her.work.trial().warnings


def test_a_far_code_stands_as_a_number_until_she_answers(monkeypatch):
    her, screen = on_columns(TRIAL.assign(age=TRIAL["age"].mask(TRIAL.index < 12, 999)), monkeypatch)
    assert screen.text.count("holds 999 (12 rows)") == 1 and not screen.is_refused
    for answer in ("999_is_missing", "999_is_a_number"):
        screen.set("selectbox", MEANING, answer)
        assert not her.work.trial().warnings
        assert ("missing in 12 of the rows" in screen.text) == (answer == "999_is_missing")


def test_a_doubtful_column_is_listed_unticked(monkeypatch):
    her, screen = on_columns(TRIAL.assign(coping=np.arange(400) % 9), monkeypatch)
    assert "coping" not in her.work.trial().characteristics and screen.widget("checkbox", "`coping`").value is False
    screen.set("checkbox", "`coping`", True)
    assert "coping" in her.work.trial().characteristics


def test_the_decimal_mark_is_a_question_like_any_other(monkeypatch):
    her = Her("trial.csv", as_csv(TRIAL))
    assert not her.upload("costs.csv", b"z;cost\n" + b"".join(b"%d;1,%d\n" % (row % 2, 100 + row) for row in range(40)))
    screen = Screen(her.work, monkeypatch, her.visit)
    assert 'Only you can say Column cost holds "1,100"' in screen.show("Data")
    screen.set("selectbox", MEANING, ",")
    assert her.work.table.frame["cost"][0] == 1.1


def test_a_class_is_suggested_and_planned_groups_are_hers_to_name(monkeypatch):
    coach = pd.Series(np.arange(400) % 14).map("Coach {}".format).where(TRIAL["attended"] == 1)
    her, screen = on_columns(TRIAL.assign(coach=coach), monkeypatch)
    assert "those who took part shared 14 groups" in screen.text and "as with a class" in screen.text
    screen.set("multiselect", "Groups that the protocol planned to compare", ["area", "sex"])
    assert list(her.story().result.planned_groups().index) == ["sex", "area"]
    assert "coach" not in her.work.trial().characteristics


def test_people_in_a_table_of_counts_keep_their_rows_through_saving(monkeypatch):
    people = TRIAL[["offered", "attended", "sex"]].assign(recovered=(TRIAL["bp_6m"] < 140) * 1)
    counts = people.value_counts().reset_index()
    her, _ = on_columns(counts, monkeypatch)
    her.choose("outcome", "recovered")
    expected = list(np.repeat(counts.index + 2, counts["count"]))
    assert list(her.story().plan.trial_rows) == expected
    her.save_and_open()
    her.use("sex", False)
    assert list(her.story().plan.trial_rows) == expected and len(her.work.trial()) == len(people)
