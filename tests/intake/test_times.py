"""Follow-up is read in its own unit, from dates in any form, with the right event and nobody dropped unasked."""

import datetime

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cpce_core import InputError, Roles, analyze
from cpce_core.intake.durations import time_unit
from cpce_core.intake.reading import read_bytes
from cpce_core.intake.values.dates import holds_dates
from dashboard.exports.saved import open_analysis, save_analysis
from dashboard.telling.labels import Labels
from dashboard.telling.story import Story
from tests.intake.books import r_object, rds_of
from tests.intake.forms import readstat_bytes, xlsx_bytes
from tests.intake.small_trials import asked, assumed, followed, kinds, study, through_csv

TRIAL = followed()
DAYS, PLAIN = TRIAL["t"], TRIAL[["z", "y", "t"]]
DIED_IN_A_YEAR = (TRIAL["y"] == 1) & (DAYS <= 365)
TIMED, DATED = {"time": "t", "horizon": 365}, {"time": "end", "time_from": "start", "horizon": 365}


def from_r(values, units):
    length = r_object(values.astype(float).tolist(), **{"class": r_object(["difftime"]), "units": r_object([units])})
    columns = {name: r_object(TRIAL[name].astype(float).tolist()) for name in ("z", "y")}
    return read_bytes(rds_of(len(TRIAL), **columns, t=length), "trial.rds").frame


def from_sheet(frame):
    return read_bytes(xlsx_bytes({"Data": [list(frame), *frame.astype(object).to_numpy().tolist()]}), "a.xlsx").frame


def from_spss(frame, **options):
    return read_bytes(readstat_bytes(pyreadstat.write_sav, frame, **options), "trial.sav").frame


def texts(form):
    return TRIAL.assign(start=TRIAL["start"].map(form), end=TRIAL["end"].map(form))


RECORDED = {
    "R's weeks": lambda: from_r(DAYS / 7, "weeks"),
    "R's minutes": lambda: from_r(DAYS * 1440, "mins"),
    "a spreadsheet's duration": lambda: from_sheet(PLAIN.assign(t=[datetime.timedelta(days) for days in DAYS])),
    "SPSS's duration": lambda: from_spss(PLAIN.assign(t=DAYS * 86_400.0), variable_format={"t": "DTIME14"}),
    "a timedelta": lambda: PLAIN.assign(t=pd.to_timedelta(DAYS, "D")),
    "hours in each cell": lambda: through_csv(PLAIN.assign(t=[f"{24 * days} hrs" for days in DAYS])),
    "several units": lambda: through_csv(PLAIN.assign(t=[f"{d} days" if d % 2 else f"{24 * d} hours" for d in DAYS])),
    "a column of units": lambda: through_csv(PLAIN.assign(t=DAYS * 24, t_unit="HOURS")),
}


@pytest.mark.parametrize("form", RECORDED)
def test_a_recorded_unit_is_put_into_days(form):
    found = study(RECORDED[form](), **TIMED)
    assert_array_equal(found.timeline.days, DAYS)
    assert found.time_units == {"y": "days"} and not found.warnings


def test_the_horizon_can_be_in_her_unit():
    for frame, roles in ((RECORDED["R's minutes"](), TIMED), (TRIAL, DATED)):
        assert_allclose(study(frame, **roles | {"horizon": 52}, time_unit="Weeks").timeline.days, DAYS / 7)
    by_the_hour = TRIAL.assign(end=TRIAL["end"] + pd.Timedelta(hours=14))
    typed = by_the_hour.assign(end=by_the_hour["end"].dt.strftime("%Y-%m-%d %I:%M %p"))
    for frame in (by_the_hour, typed):
        assert_array_equal(study(frame, **DATED, time_unit="hours").timeline.days, 24 * DAYS + 14)


@pytest.mark.parametrize(
    ("name", "label", "unit"),
    [
        ("fu_mos", "", "months"),
        ("OSMonths", "", "months"),
        ("t", "Seguimiento (semanas)", "weeks"),
        ("pyrs", "", "years"),
    ],
)
def test_a_hinted_unit_is_assumed_and_said(name, label, unit):
    frame = from_spss(PLAIN.rename(columns={"t": name}), column_labels={name: label})
    found = study(frame, time=name, horizon=365)
    assert assumed(found.warnings) == [unit] and found.time_units["y"] == unit
    assert_array_equal(found.y, DIED_IN_A_YEAR)
    assert not study(frame, time=name, horizon=365, time_unit=unit).warnings


def test_hints_that_disagree_are_asked_about_and_a_period_is_no_hint():
    frame = from_spss(PLAIN.rename(columns={"t": "weeks"}), column_labels={"weeks": "Months followed"})
    assert {meaning.key for meaning in asked(frame, time="weeks", horizon=9).meanings} == {"weeks", "months", "days"}
    name = "time_to_death_2_years"
    assert time_unit(PLAIN.rename(columns={"t": name}), Roles("z", None, "y", time=name, horizon=9)) == "days"


def test_findings_use_her_unit_and_a_saved_analysis_keeps_the_files():
    story = Story(
        analyze(from_r(DAYS / 7, "weeks"), Roles("z", None, "y", time="t", horizon=9, time_unit="months")), Labels()
    )
    assert story.outcome_words("y").name.endswith("within 9 months")
    reopened = open_analysis(save_analysis(story)).result.trial.frame
    assert_array_equal(study(reopened, **TIMED).timeline.days, DAYS)


@pytest.mark.parametrize(("unit", "days"), [("hours", 1 / 24), ("weeks", 7), ("months", 30.4375), ("years", 365.25)])
def test_another_unit_changes_no_average(unit, days):
    frame = PLAIN.assign(t=DAYS.where(TRIAL["y"] == 1, DAYS - 250))
    first = analyze(frame, Roles("z", None, "y", time="t", horizon=300)).average
    other = analyze(
        frame.assign(t=frame["t"] / days), Roles("z", None, "y", time="t", horizon=300 / days, time_unit=unit)
    )
    assert abs(other.average.estimate - first.estimate) < 0.01 * first.std_error


@pytest.mark.parametrize(
    ("name", "label", "levels"),
    [
        ("CNSR", "", (1, 0)),
        ("is_censored", "", ("TRUE", "FALSE")),
        ("still_alive", "", ("Yes", "No")),
        ("event_free", "", (1, 0)),
        ("survived", "", (1, 0)),
        ("flag", "Censoring flag", (1, 0)),
        ("status", "Vital status (0=dead, 1=alive)", (1, 0)),
        ("status", "Status: 1 = censored", (1, 0)),
        ("status", "", ("Censored", "Not censored")),
        ("status", "", ("Survived", "Did not survive")),
    ],
)
def test_the_event_is_never_guessed_against_a_name_or_label(name, label, levels):
    frame = from_spss(
        PLAIN.assign(y=np.array(levels)[TRIAL["y"]]).rename(columns={"y": name}), column_labels={name: label}
    )
    assert asked(frame, name, **TIMED).argument == "event"
    assert_array_equal(study(frame, name, **TIMED, event=levels[1]).y, DIED_IN_A_YEAR)


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("cens", "1=event, 0=censored"),
        ("died", "Death or censoring"),
        ("survival_status", ""),
        ("d", "0: alive; 1: died"),
    ],
)
def test_a_label_that_agrees_with_convention_raises_no_question(name, label):
    frame = from_spss(PLAIN.rename(columns={"y": name}), column_labels={name: label})
    assert_array_equal(study(frame, name, **TIMED).y, DIED_IN_A_YEAR)


@pytest.mark.parametrize("none", [np.nan, 0, "ongoing", "Alive", -1, "NA"])
def test_no_time_without_the_event(none):
    frame = through_csv(PLAIN.assign(t=DAYS.astype(object).where(TRIAL["y"] == 1, none)))
    assert asked(frame, **TIMED).typed == "number"
    assert_array_equal(study(frame, **TIMED, followed_until=400).y, DIED_IN_A_YEAR)
    assert_array_equal(study(frame, **TIMED, read_as={"t": "followed_to_the_end"}).y, DIED_IN_A_YEAR)
    with pytest.raises(InputError) as refusal:
        study(frame, **TIMED, followed_until=300)
    assert refusal.value.note.kind == "CLOSED_TOO_SOON"


def test_follow_up_closes_on_a_date_or_on_each_persons_own():
    dead = TRIAL["y"] == 1
    frame = through_csv(
        TRIAL.assign(end=TRIAL["end"].astype(str).where(dead, "ongoing"), seen=TRIAL["end"], t=DAYS[dead])
    )
    assert asked(frame, **DATED).typed == "date"
    assert_array_equal(study(frame, **DATED, followed_until="seen").timeline.days, DAYS)
    expected = DAYS.where(dead, (pd.Timestamp("2023-06-30") - TRIAL["start"]).dt.days)
    to_the_end = DAYS.where(dead, (TRIAL["end"][dead].max() - TRIAL["start"]).dt.days)
    assert_array_equal(study(frame, **DATED, read_as={"end": "followed_to_the_end"}).timeline.days, to_the_end)
    for time in ("end", "t"):
        assert_array_equal(study(frame, **DATED | {"time": time}, followed_until="2023-06-30").timeline.days, expected)


def test_a_few_missing_times_are_warned_of():
    found = study(PLAIN.assign(t=DAYS.mask((TRIAL["y"] == 0) & (TRIAL.index % 7 == 0))), **TIMED)
    assert assumed(found.warnings) == ["not_followed"]
    assert kinds(study(PLAIN.assign(t=DAYS.mask(TRIAL.index % 9 == 0)), **TIMED).warnings) == ["EVENT_WITHOUT_TIME"]


MOIS = ["janv.", "févr.", "mars", "avril", "mai", "juin", "juil.", "août", "sept.", "oct.", "nov.", "déc."]
MESES = [
    "enero",
    "febrero",
    "marzo",
    "abril",
    "mayo",
    "junio",
    "julio",
    "agosto",
    "septiembre",
    "octubre",
    "noviembre",
    "diciembre",
]
FORMS = {
    **{
        form: lambda day, form=form: day.strftime(form)
        for form in (
            *(
                "%Y%m%d",
                "%d%m%Y",
                "%m%d%Y",
                "%d%m%y",
                "%Y%m%d0930",
                "%d.%m.%y",
                "%d%b%Y:00:00:00",
                "%d-%b-%y",
                "%d%b%y:10:11:12",
                "%b-%d-%y",
                "%d %m %Y",
                "%Y%m%dT1200",
            ),
            *("%B %d, %Y", "%a %d %b %Y", "d. %d %b %Y", "%d/%m/%Y (approx)", "%Y-%m-%dT08:00:00Z", "%Y年%m月%d日"),
        )
    },
    "French": lambda day: f"{day.day} {MOIS[day.month - 1]} {day.year}",
    "Spanish": lambda day: f"{day.day} de {MESES[day.month - 1]} de {day.year}",
    "a spreadsheet's days": lambda day: (day - pd.Timestamp("1899-12-30")).days,
    "some of them": lambda day: day.strftime("%Y-%m-%d") if day.day % 5 else (day - pd.Timestamp("1899-12-30")).days,
    "seconds since 1970": lambda day: int(day.timestamp()),
    "milliseconds": lambda day: int(day.timestamp()) * 1000,
}


@pytest.mark.parametrize("form", FORMS)
def test_dates_in_any_form(form):
    found = study(through_csv(texts(FORMS[form])), **DATED)
    assert_array_equal(found.timeline.days, DAYS)
    assert not found.warnings


def test_large_numbers_are_not_dates():
    rng = np.random.default_rng(41_002)
    for numbers in (rng.integers(10**6, 10**8, 300), 20230001 + np.arange(300), 10102001 + np.arange(300)):
        assert not holds_dates(pd.Series(numbers))


def test_a_date_that_cannot_be_read_is_named():
    frame, rows = texts(lambda day: day.strftime("%Y-%m-%d")), TRIAL.index[TRIAL["y"] == 1][:3]
    frame.loc[rows, "end"] = ["spring 2022", "2022-02-30", "late March"]
    assert asked(frame, **DATED).asks.facts == {"column": "end", "count": 3, "text": "spring 2022"}
    assert study(frame, **DATED, read_as={"end": "unread_is_missing"}).lost.sum() == 3


def test_dates_that_could_be_read_two_ways():
    days = pd.Timestamp("2021-03-01") + pd.to_timedelta(TRIAL.index % 12, "D")
    frame = TRIAL.assign(start=days.strftime("%d/%m/%Y"), end=days + pd.to_timedelta(DAYS.to_numpy(), "D"))
    assert [meaning.key for meaning in asked(frame, **DATED).meanings] == ["month_first", "day_first"]
    assert_array_equal(study(frame, **DATED, read_as={"start": "day_first"}).timeline.days, DAYS)


@pytest.mark.parametrize("form", ["%y%m%d", "%y/%m/%d"])
def test_a_short_year_that_may_come_first(form):
    frame = through_csv(texts(lambda day: day.strftime(form)))
    assert "year_first" in [meaning.key for meaning in asked(frame, **DATED).meanings]
    assert_array_equal(study(frame, **DATED, read_as=dict.fromkeys(["start", "end"], "year_first")).timeline.days, DAYS)


def swapped(day):
    return datetime.datetime(day.year, day.day, day.month)


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_day_and_month_swapped_wherever_the_spreadsheet_could(form):
    found = study(from_sheet(texts(lambda day: swapped(day) if day.day <= 12 else day.strftime(form))), **DATED)
    assert_array_equal(found.timeline.days, DAYS)
    assert assumed(found.warnings) == ["swapped", "swapped"]


def test_swapped_dates_that_are_all_stored_as_dates():
    frame = TRIAL.assign(start=TRIAL["start"].map(lambda day: pd.Timestamp(swapped(day)) if day.day <= 12 else day))
    assert asked(frame, **DATED).column == "start"
    assert_array_equal(study(frame, **DATED, read_as={"start": "swapped"}).timeline.days, DAYS)
