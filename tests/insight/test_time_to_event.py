"""Competing events, late starters and curves, against a plain Aalen–Johansen estimate and known truths."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LogisticRegression

from benchmarks import field_designs as designs
from cpce_core import InputError, Roles, analyze
from cpce_core.insight.caveats import Caveat
from cpce_core.intake.selection import ARMS
from cpce_core.notes.trial import BadDesign, Remark, TimeDoubt
from cpce_core.storage.results import open_result, save_result
from cpce_core.trial import open_trial
from tests.trials import assert_near

DEATHS, LATE = designs.death_first(40000), designs.late_starters(40000)
TIME = {"time": "days", "horizon": 180}


def plain_incidence(days, happened, other, until, weights=None):
    """Aalen and Johansen's estimate, a day at a time. With no `other` ending it is one minus Kaplan and Meier's."""
    days, happened, other = (np.asarray(each) for each in (days, happened, other))
    weights, free, risk = np.ones(len(days)) if weights is None else np.asarray(weights), 1.0, 0.0
    for day in np.unique(days[days <= until]):
        at_risk, today = weights[days >= day].sum(), weights * (days == day)
        risk += free * (today @ happened) / at_risk
        free *= 1 - today @ (happened + other) / at_risk
    return risk


def offer_only(frame, **roles):
    return analyze(frame, Roles("z", None, "y", **TIME | roles))


@cache
def deadly():
    """The program triples the death rate and leaves the readmission rate alone."""
    rng = np.random.default_rng(40001)
    x, z = designs.people(rng, 2000), rng.integers(0, 2, 2000)
    s = z * (rng.random(2000) < 0.8)
    day, death, end = rng.exponential(200, 2000), rng.exponential(300 / 3**s), rng.uniform(120, 600, 2000)
    last = np.minimum.reduce([day, death, end])
    frame = x.assign(z=z, s=s, y=(day == last).astype(int), died=(death == last).astype(int), days=np.ceil(last))
    return replace(DEATHS, frame=frame)


@pytest.mark.parametrize("competing", ["died", None])
def test_the_curves_are_aalen_and_johansens(competing):
    frame = DEATHS.frame.iloc[:600].assign(w=np.random.default_rng(0).uniform(1, 4, 600))
    found = offer_only(frame, competing=competing, weight="w").incidence()
    assert 180 in found.landmarks and found.table["at_risk"].min() >= 11
    for name, (_, arm) in zip(ARMS, frame.groupby("z"), strict=True):
        died = arm["died"] * (competing is not None)
        for ending, happened, other in [("event", arm["y"], died), ("competing", died, arm["y"])][: 1 + died.any()]:
            curve = found.curve(ending, name).iloc[::15]
            expected = [plain_incidence(arm["days"], happened, other, day, arm["w"]) for day in curve.index]
            assert_allclose(curve["estimate"], expected, atol=1e-12)
            assert list(curve["at_risk"]) == [(arm["days"] >= day).sum() for day in curve.index]


def test_a_curves_error_is_the_jackknifes():
    frame = DEATHS.frame.iloc[:240]
    arm = frame.loc[frame["z"] == 1, ["days", "y", "died"]].to_numpy()
    without = [plain_incidence(*np.delete(arm, row, axis=0).T, 180) for row in range(len(arm))]
    found = offer_only(frame, competing="died").incidence().curve("event", "Offered").loc[180]
    assert found["std_error"] == pytest.approx(np.sqrt((len(arm) - 1) * np.var(without)), rel=0.02)


@pytest.mark.parametrize("step", [1, 30], ids=["days", "whole months"])
def test_without_characteristics_the_effects_are_aalen_and_johansens(step):
    frame = DEATHS.frame.assign(days=step * np.ceil(DEATHS.frame["days"] / step))
    result, arms = offer_only(frame, competing="died"), [arm for _, arm in frame.groupby("z")]
    event = [plain_incidence(arm["days"], arm["y"], arm["died"], 180) for arm in arms]
    death = [plain_incidence(arm["days"], arm["died"], arm["y"], 180) for arm in arms]
    found = result.competing()
    assert (result.mean_without_offer, result.average.estimate) == pytest.approx(
        (event[0], np.diff(event)[0]), abs=1e-3
    )
    for ending, risks in ((found.competing, death), (found.either, np.add(event, death))):
        expected = (risks[0], risks[1] - risks[0])
        assert (ending.mean_without_offer, ending.finding.estimate.estimate) == pytest.approx(expected, abs=1e-3)


def test_a_death_is_a_known_no_and_not_a_loss():
    result, frame = DEATHS.analyze(), DEATHS.frame
    assert sum(result.trial.lost) == ((frame["days"] < 180) & (frame["y"] + frame["died"] == 0)).sum()
    assert_near(result.average, DEATHS.average)
    assert result.mean_without_offer == pytest.approx(DEATHS.untreated, abs=0.04)


@pytest.mark.parametrize("assumption", ["ignorability", "exclusion"])
def test_fewer_readmissions_through_more_deaths_carry_a_caveat_even_when_reopened(assumption):
    result = deadly().analyze(assumption=assumption)
    opened = open_result(save_result(result, {}), dict)[0]
    assert result.average.upper < 0 < result.competing().competing.finding.estimate.lower
    assert any(caveat.is_a(Caveat.TRADED) for caveat in opened.finding.caveats)
    assert (opened.average, opened.competing()) == (result.average, result.competing())
    pd.testing.assert_frame_equal(opened.incidence().table, result.incidence().table)


def test_a_competing_event_that_does_not_move_is_no_caveat():
    frame = designs.readmission(40000).frame
    died = (frame["y"] == 0) & (np.random.default_rng(0).random(len(frame)) < 0.02)
    result = offer_only(frame.assign(died=died), competing="died")
    assert result.average.upper < 0 and not result.competing().traded and "competing" not in result.checks()


@pytest.mark.parametrize(
    "roles",
    [
        {"outcome": "status", "competing_levels": 2},
        {"outcome": "state", "event": "Readmitted", "competing_levels": "Died"},
        {"outcome": "y", "competing": "ticked"},
        {"outcome": "y", "competing": "state", "competing_levels": "Died"},
        {"outcome": "y", "competing": "ever_died"},
    ],
    ids=str,
)
def test_a_competing_event_can_be_written_in_several_ways(roles):
    frame = DEATHS.frame.iloc[:400]
    status = frame["y"] + 2 * frame["died"]
    frame = frame.assign(
        status=status,
        state=status.map({0: "Alive", 1: "Readmitted", 2: "Died"}),
        ticked=frame["died"].map({1: "Yes"}),
        ever_died=frame["died"] | (frame["y"] & (frame.index % 2)),
    )
    found, expected = analyze(frame, Roles("z", None, **TIME | roles)), offer_only(frame, competing="died")
    assert (found.average, found.competing()) == (expected.average, expected.competing())
    assert any(note.is_a(Remark.BOTH_ENDINGS) for note in found.trial.notes) == ("ever_died" in roles.values())


@pytest.mark.parametrize(
    ("roles", "kind"),
    [
        ({"competing": "visits"}, BadDesign.WHICH_COMPETES),
        ({"event": 1, "competing_levels": 1}, BadDesign.COMPETES_WITH_ITSELF),
    ],
)
def test_an_unclear_competing_event_is_refused(roles, kind):
    with pytest.raises(InputError) as refusal:
        offer_only(DEATHS.frame, **roles)
    assert refusal.value.note.is_a(kind)


@pytest.mark.parametrize("column", ["died", "state"])
def test_deaths_that_are_not_named_get_a_warning(column):
    frame = DEATHS.frame
    roles = Roles("z", "s", "y", **TIME)
    if column == "state":
        frame = frame.assign(state=(frame["y"] + 2 * frame["died"]).map({0: "Alive", 1: "Readmitted", 2: "Died"}))
        frame, roles = frame.drop(columns="died"), replace(roles, outcome="state", event="Readmitted")
    (warning,) = open_trial(frame, roles).warnings
    assert warning.is_a(TimeDoubt.DEATH_AS_CENSORING)
    assert warning.facts == {"column": column, "count": (DEATHS.frame["died"] & (frame["days"] < 180)).sum()}


def test_what_does_not_apply_is_refused():
    result = analyze(DEATHS.frame, Roles("z", None, "y"))
    for ask in (result.incidence, result.competing):
        with pytest.raises(InputError):
            ask()


@pytest.mark.parametrize(
    "settings",
    [{}, {"assumption": "exclusion"}, {"estimator": "subset"}, {"outcome_model": LogisticRegression()}],
    ids=str,
)
def test_late_starters_have_everyone_elses_risk(settings):
    result = LATE.analyze(**settings)
    assert_near(result.average, LATE.average)
    assert result.mean_without_offer == pytest.approx(0.35, abs=0.04)
    assert result.nuisances.outcome[0, LATE.frame["rural"] == 1].mean() == pytest.approx(0.35, abs=0.06)


def test_an_extrapolated_group_is_no_surer_than_its_own_events_allow():
    trial = designs.late_and_sicker(40000)
    rural = trial.frame[(trial.frame["rural"] == 1) & (trial.frame["z"] == 0)]
    nuisances = trial.analyze().nuisances
    completed = nuisances.completed[rural.index]
    # A cumulative hazard H from d events has an error of H / √d, and the risk one of (1 − risk) times that.
    risk = completed.mean()
    expected = -(1 - risk) * np.log(1 - risk) / np.sqrt(rural["y"].sum())
    assert completed.std() / np.sqrt(len(rural)) == pytest.approx(expected, rel=0.3)


@pytest.mark.parametrize("column", ["rural", "distance", "site"])
def test_whose_risk_is_extrapolated_is_said_and_from_what_day(column):
    frame = LATE.frame
    frame = frame.assign(distance=10 * frame["rural"] + frame.index % 10, site=3 * frame["rural"] + frame.index % 3)
    roles = {"block": "site"} if column == "site" else {"covariates": ["age", column]}
    (warning,) = open_trial(frame, Roles("z", "s", "y", **TIME | roles)).warnings
    assert warning.is_a(TimeDoubt.EXTRAPOLATED) and warning.facts["column"] == column
    # Rural follow-up ends evenly from day 60 to day 170, so a tenth are left on day 159.
    assert warning.facts["count"] == pytest.approx(frame["rural"].sum(), rel=0.1) and 150 < warning.facts["day"] < 170


def test_ordinary_censoring_extrapolates_nothing():
    assert not open_trial(designs.readmission(40000).frame, Roles("z", "s", "y", designs.COVARIATES, **TIME)).warnings
