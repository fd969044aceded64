"""The plan, the arms and the cuts in the exports, and from the command."""

import json
import runpy
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from dashboard.findings import digest
from dashboard.findings.plan import make_plan

from cpce_core import InputError, Roles, analysis, analyze
from cpce_core.insight import amounts, arms, averages
from cpce_core.insight.targeting import ranking
from dashboard.cli import main
from dashboard.exports.outline import outline
from dashboard.exports.saved import open_analysis, save_analysis
from dashboard.telling.labels import Labels
from dashboard.telling.plan_choices import PlanChoices
from dashboard.telling.story import Story
from tests.exports import stories
from tests.exports.contents import Page, deck_text, sheet, workbook_of
from tests.insight.test_arms import with_arms, with_sessions
from tests.insight.test_time_to_event import TIME, deadly

TRIAL = ["analyze", "trial.csv", "--assignment", "z", "--intermediate", "s", "--outcome", "y", "--folds", "2"]
TRIAL += ["--covariates", "age,site"]
PLAN = ["--higher-is-better", "--capacity", "30%"]
NEW = 100


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The new people's file has a title, and a blank line after its third person."""
    monkeypatch.chdir(tmp_path)
    stories.trial(600).to_csv("trial.csv", index=False)
    new = stories.trial(NEW, seed=1)[["age", "site"]].assign(name=["=1+1", *(f"Name {n}" for n in range(1, NEW))])
    lines = new.assign(age=new["age"].mask(new.index == 7)).to_csv(index=False).splitlines()
    (tmp_path / "new.csv").write_text("\n".join(["Waiting list,,", *lines[:4], ",,", *lines[4:]]))
    return tmp_path


def printed(capsys, *arguments, status=0):
    found, streams = main(arguments), capsys.readouterr()
    assert found == status, streams.err
    return json.loads(streams.out) if status == 0 else streams.err


def test_the_plan_travels_from_the_command(folder, capsys, monkeypatch):
    costs = ["--cost-per-offer", "10", "--cost-per-participant", "100", "--currency", "€", "--bar", "site"]
    reports = [word for kind in ("pptx", "html", "xlsx", "py") for word in ("--report", f"out.{kind}")]
    files = ["--score", "new.csv", "--list", "list.csv", "--save", "out.cpce", *reports]
    plan = printed(capsys, *TRIAL, *PLAN, *costs, *files, "--json")["plan"]
    least = max(each["threshold"] for each in plan["rule"]["conditions"] if each["test"] == "at least")
    assert (plan["capacity"], plan["eligible"]) == (30, NEW)
    assert plan["cost_of_an_offer"] == pytest.approx(10 + 0.7 * 100, rel=0.15)

    listed = pd.read_csv("list.csv", index_col="name")
    offered = listed[listed["Offered"] == "Yes"]
    assert len(offered) == plan["offers"] <= 30
    assert offered["Why"].str.startswith("Meets").equals(offered["age"] >= least)
    assert list(listed.loc[["'=1+1", "Name 2", "Name 3"], "Row in your file"]) == [3, 5, 7]
    assert list(listed.index[listed["Flags"].str.contains("blank", na=False)]) == ["Name 7"]

    workbook = (folder / "out.xlsx").read_bytes()
    assert list(sheet(workbook, "List")["Row in your file"]) == list(listed["Row in your file"])
    for text in (deck_text((folder / "out.pptx").read_bytes()), Page((folder / "out.html").read_bytes()).text):
        assert f"age is {least:g} or more" in text and "€" in text and "Name " not in text

    monkeypatch.setattr(sys, "argv", ["out.py"])
    repeated = runpy.run_path("out.py")
    assert set(repeated["people"].frame["name"][repeated["offers"]["offered"]]) == set(offered.index.str.lstrip("'"))

    capsys.readouterr()
    monkeypatch.setattr(ranking, "rank_by_offer_effect", None)
    reopened = printed(capsys, "open", "out.cpce", "--json")["plan"]
    assert (reopened["rule"], reopened["capacity"], reopened["eligible"]) == (plan["rule"], 30, NEW)
    again = ["open", "out.cpce", "--capacity", "10", "--list", "list.xlsx", "--json"]
    assert "--score" in printed(capsys, *again, status=2)
    assert printed(capsys, *again, "--score", "new.csv")["plan"]["offers"] == 10
    assert (sheet((folder / "list.xlsx").read_bytes(), "List")["Offered"] == "Yes").sum() == 10


@pytest.mark.parametrize(
    ("flags", "names"),
    [
        (["--capacity", "lots"], "--capacity"),
        (["--capacity", "130%"], "100%"),
        (["--capacity", "30"], "--higher-is-better"),
        (["--higher-is-better", "--list", "list.csv"], "--capacity"),
        ([*PLAN, "--cost-per-offer", "nan"], "cost per offer"),
        ([*PLAN, "--bar", "height"], "height"),
        ([*PLAN, "--list-columns", "phone"], "phone"),
        ([*PLAN, "--score", "new.csv", "--list", "new.csv"], "being read"),
        ([*PLAN, "--score", "new.csv", "--eligible", "5"], "--eligible"),
    ],
)
def test_a_plan_that_cannot_be_made_is_refused(folder, capsys, monkeypatch, flags, names):
    monkeypatch.setattr(Story, "is_quick", False)
    assert names in printed(capsys, *TRIAL, *flags, status=2)


@cache
def told(result):
    return Story(result, Labels(direction_stated=True))


def topics(story):
    return {exhibit.topic for exhibit in outline(story, for_report=False).exhibits}


def test_a_simple_trial_has_no_arms_cuts_or_plan_until_she_gives_a_capacity():
    story = stories.sample("jobs_ii")
    assert topics(story).isdisjoint({"Each arm", "How much counts", "The plan"})
    assert "The plan" in topics(replace(story, plan=PlanChoices(share=0.3)))


@pytest.mark.parametrize(
    ("result", "topic", "name", "table"),
    [(with_arms, "Each arm", "Arms", "arms"), (lambda: with_sessions(2), "How much counts", "Amounts", "cuts")],
)
def test_arms_and_cuts_are_exported_and_reopen_without_a_fit(monkeypatch, result, topic, name, table):
    story = told(result())
    expected = getattr(story.result, table)()
    assert topic in topics(story)
    np.testing.assert_allclose(sheet(workbook_of(story), name)["estimate"][: len(expected)], expected["estimate"])
    saved = save_analysis(story)
    for module in (analysis, arms, averages):
        monkeypatch.setattr(module, "fit_nuisances", None)
    monkeypatch.setattr(amounts, "build_study", None)
    opened = open_analysis(saved)
    pd.testing.assert_frame_equal(getattr(opened.result, table)(), expected)
    assert digest.findings(opened) == digest.findings(story)


def test_no_plan_rests_on_an_outcome_that_was_traded_for_deaths():
    result = analyze(deadly().frame.iloc[:2000], Roles("z", "s", "y", ["age"], competing="died", **TIME))
    story = Story(result, Labels(higher_is_better=False, direction_stated=True), plan=PlanChoices(share=0.3))
    with pytest.raises(InputError, match="There is no plan"):
        make_plan(story, result.targeting(False))
    assert "The plan" not in {each.topic for each in outline(story).exhibits}
