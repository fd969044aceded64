"""The plan, the arms and the cuts in the exports, and from the command."""

import json
import runpy
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cpce_core import InputError, Roles, analyze
from cpce_core.estimation.nuisance import models
from cpce_core.insight.targeting import ranking
from cpce_core.intake.reading import read_bytes
from dashboard.cli import main
from dashboard.exports import outline
from dashboard.exports.saved import open_analysis, save_analysis
from dashboard.telling.labels import Labels
from dashboard.telling.plan_choices import NewPeople, PlanChoices
from dashboard.telling.story import Story
from dashboard.topics import gathered
from dashboard.topics.offer_list import offer_list
from dashboard.topics.plan import make_plan, what_to_approve
from dashboard.topics.plan import ranking as ranking_topic
from tests.exports import stories
from tests.exports.contents import Page, deck_text, sheet, workbook_of
from tests.insight.test_arms import with_arms, with_sessions
from tests.insight.test_rules import newcomers, pocket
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
    costs += ["--budget", "2000"]
    reports = [word for kind in ("pptx", "html", "xlsx", "py") for word in ("--report", f"out.{kind}")]
    files = ["--score", "new.csv", "--list", "list.csv", "--save", "out.cpce", *reports]
    plan = printed(capsys, *TRIAL, *PLAN, *costs, *files, "--json")["plan"]
    least = max(each["threshold"] for each in plan["rule"]["conditions"] if each["test"] == "at least")
    assert (plan["capacity"], plan["eligible"]) == (30, NEW)
    assert plan["cost_of_an_offer"] == pytest.approx(10 + 0.7 * 100, rel=0.15)

    listed = pd.read_csv("list.csv", index_col="name")
    offered = listed[listed["Offered"] == "Yes"]
    assert len(offered) == plan["offers"] == 2000 // plan["cost_of_an_offer"] < 30
    assert plan["total_cost"] == pytest.approx(len(offered) * plan["cost_of_an_offer"])
    assert offered["Why"].str.startswith("Meets").equals(offered["age"] >= least)
    assert list(listed.loc[["'=1+1", "Name 2", "Name 3"], "Row in your file"]) == [3, 5, 7]
    assert list(listed.index[listed["Flags"].str.contains("blank", na=False)]) == ["Name 7"]

    workbook = (folder / "out.xlsx").read_bytes()
    assert list(sheet(workbook, "List")["Row in your file"]) == list(listed["Row in your file"])
    for text in (deck_text((folder / "out.pptx").read_bytes()), Page((folder / "out.html").read_bytes()).text):
        assert f"age is {least:g} or more" in text and "€2,000" in text and "Name " not in text
        assert f"{len(offered)} of {NEW} people" in text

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
        (["--higher-is-better", "--budget", "500"], "--cost-per-offer"),
        ([*PLAN, "--budget", "5", "--cost-per-offer", "20"], "one offer"),
        ([*PLAN, "--bar", "height"], "height"),
        ([*PLAN, "--list-columns", "phone"], "phone"),
        ([*PLAN, "--score", "new.csv", "--list", "new.csv"], "being read"),
        ([*PLAN, "--score", "new.csv", "--eligible", "5"], "--eligible"),
    ],
)
def test_a_plan_that_cannot_be_made_is_refused(folder, capsys, monkeypatch, flags, names):
    monkeypatch.setattr(Story, "is_quick", False)
    assert names in printed(capsys, *TRIAL, *flags, status=2)


def test_a_budget_is_enough_for_a_plan(folder, capsys):
    plan = printed(capsys, *TRIAL, "--higher-is-better", "--budget", "2500", "--cost-per-offer", "20", "--json")["plan"]
    assert (plan["offers"], plan["total_cost"]) == (125, 2500)


def planned(result, people=None, higher=True, **choices):
    new = None if people is None else NewPeople("new.csv", read_bytes(people.to_csv(index=False).encode(), "new.csv"))
    labels = Labels(higher_is_better=higher, direction_stated=True)
    return Story(result, labels, plan=PlanChoices(**choices, new_people=new))


def on_the_slide(story):
    (slide,) = what_to_approve.make(story.for_outsiders())
    cards = [f"{card.heading} {card.value} {card.caption}" for card in slide.picture.cards]
    return " ".join([slide.statement.title, *cards, slide.statement.text, *slide.detail])


def test_there_is_no_plan_on_the_slides_until_she_makes_one():
    story = stories.sample("jobs_ii")
    for told, has_one in ((story, False), (replace(story, plan=PlanChoices(share=0.3)), True)):
        assert ("The plan" in [each.name for each in outline.slides(told, with_appendix=False)]) == has_one


def test_the_slide_has_the_number_that_the_budget_pays_for_and_the_total():
    said = on_the_slide(planned(pocket(), share=0.3, cost_per_offer=33.3, budget=9_996, currency="$"))
    assert "300 of 3,000" in said and "900" not in said
    assert "total cost of about $9,990 from a budget of $9,996" in said


@pytest.mark.parametrize(
    ("others", "title"), [(0.0, "Make no offers"), (0.3, "30 of 100 people, chosen by a fair draw")]
)
def test_no_gain_is_claimed_where_nobody_meets_the_rule(others, title):
    said = on_the_slide(planned(pocket(0.9, others), newcomers(100).assign(sex="Male"), share=0.3))
    assert title in said and "the rule gives" not in said


@pytest.mark.parametrize("few", [1, 7, 10])
def test_outsiders_cannot_work_out_how_few_meet_the_rule(few):
    people = newcomers(100).assign(age=0.5, sex=["Female"] * few + ["Male"] * (100 - few))
    story = planned(pocket(0.9, 0.0), people, share=0.3, cost_per_offer=137)
    said = on_the_slide(story)
    assert make_plan(story).decision.offers == few and "fewer than 11 of 100" in said and "total cost" not in said
    assert f"to {few} of 3,000 people" in on_the_slide(planned(pocket(), offers=few))


@pytest.mark.parametrize("share", [0.05, 0.3, 0.9, 0.95])
@pytest.mark.parametrize("higher", [True, False])
def test_the_ranking_is_said_to_gain_only_beside_an_interval_above_zero(share, higher):
    (said,) = (each.statement for each in ranking_topic.make(planned(pocket(), higher=higher, share=share)))
    assert ("no clear gain" not in said.title) == ("interval +" in said.text)


def test_a_choice_of_columns_for_another_list_does_not_cost_the_new_people_their_names():
    people = newcomers(30).assign(name=[f"Invented {row}" for row in range(30)])
    for columns in ([], ["site"], ["gone"]):
        assert "name" in offer_list(make_plan(planned(pocket(), people, share=0.3, columns=columns)))


def test_a_saved_plan_for_new_people_lists_nobody_until_it_has_their_file():
    opened = open_analysis(save_analysis(planned(pocket(), newcomers(120), share=0.25)))
    assert "List" not in [each.name for each in gathered(opened, "sheets")]
    assert "of 120 people" in (said := on_the_slide(opened)) and "never saved" in said


@pytest.mark.parametrize(
    ("result", "topic", "name", "table"),
    [(with_arms, "Each arm", "Arms", "arms"), (lambda: with_sessions(2), "How much counts", "Amounts", "cuts")],
)
def test_arms_and_cuts_are_exported_and_reopen_without_a_fit(monkeypatch, result, topic, name, table):
    story = planned(result())
    expected, findings = getattr(story.result, table)(), outline.findings(story)
    assert topic in [each.name for each in findings]
    np.testing.assert_allclose(sheet(workbook_of(story), name)["estimate"][: len(expected)], expected["estimate"])
    saved, fit = save_analysis(story), models.fit_nuisances
    for module in [each for each in list(sys.modules.values()) if vars(each or sys).get("fit_nuisances") is fit]:
        monkeypatch.setattr(module, "fit_nuisances", None)
    opened = open_analysis(saved)
    pd.testing.assert_frame_equal(getattr(opened.result, table)(), expected)
    assert [each.statement for each in outline.findings(opened)] == [each.statement for each in findings]


def test_no_plan_rests_on_an_outcome_that_was_traded_for_deaths():
    result = analyze(deadly().frame.iloc[:2000], Roles("z", "s", "y", ["age"], competing="died", **TIME))
    story = planned(result, higher=False, share=0.3)
    with pytest.raises(InputError, match="There is no plan"):
        make_plan(story)
    assert "The plan" not in {each.name for each in outline.slides(story)}
