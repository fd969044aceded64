"""Every sentence that judges or recommends, over all signs, directions and strata."""

import re
from dataclasses import replace
from functools import cache
from itertools import product

import pytest

from cpce_core import Result
from cpce_core.design import Estimate
from cpce_core.insight.differences import Difference
from cpce_core.insight.findings import Finding, Support
from dashboard.telling.labels import Labels, OutcomeWords
from dashboard.telling.plan_choices import PlanChoices
from dashboard.telling.story import Story
from dashboard.topics import drivers, gaps, groups, outcomes, people, plan, result
from tests.exports import stories
from tests.topics.reading import every_text, one, said
from tests.trials import STRATA, run, simple

JUDGES = r"benefit|harm|better|worse|worst|\bbest|\bhelp|improv|\bgains?\b|outreach"
every_direction = pytest.mark.parametrize("higher_is_better", [True, False, None])
every_stratum = pytest.mark.parametrize("stratum", STRATA)
every_sign = pytest.mark.parametrize("sign", [1, -1])


def told(result, higher_is_better):
    labels = Labels(higher_is_better=higher_is_better is not False, direction_stated=higher_is_better is not None)
    return Story(result, labels)


def truth(change, higher_is_better):
    """What a change is, worked out apart from the code."""
    if change == 0 or higher_is_better is None:
        return None
    return {(True, True): "benefit", (True, False): "harm", (False, True): "harm", (False, False): "benefit"}[
        change > 0, higher_is_better
    ]


def estimate(value):
    return Estimate(value, 0.1, value - 0.2, value + 0.2)


@cache
def moved(sign, stratum, men=0.0):
    """In every stratum, the offer moves women's outcome by `sign`, and men's by `men` times that."""
    frame = simple(1500, effect=0.0).frame
    size = frame["sex"].map({"Female": 1.0, "Male": men})
    return run(frame.assign(y=frame["y"] + sign * frame["z"] * size), stratum=stratum, assumption="offer_matters")


@every_sign
@every_stratum
@every_direction
def test_the_findings_call_a_change_what_it_is(sign, stratum, higher_is_better):
    story, worth = told(moved(sign, stratum), higher_is_better), truth(sign, higher_is_better)
    word = f"a {worth}" if worth else {1: "a higher outcome", -1: "a lower outcome"}[sign]
    headline = result.headline(story).title
    assert {1: "raised", -1: "lowered"}[sign] in headline and ("for the worse" in headline) == (worth == "harm")
    assert f"{'the offer of ' * (stratum != 'compliers')}the program" in said(groups.for_whom, story).lower()
    if stratum != "compliers":
        word = {1: "above zero", -1: "below zero"}[sign]
    ordered = one(people.ordered, story)
    share = int(re.search(rf"{word} for (\d+)%", ordered.statement.text)[1])
    assert share >= round(100 * (story.result.study.frame["sex"] == "Female").mean())
    drawn = next(mark for mark in ordered.picture.panels[1].marks if word in mark.name)
    assert (sign * drawn.y > 0).all() and (drawn.tone in ("benefit", "harm")) == (worth is not None)
    assert worth is None or drawn.tone == worth
    first = story.result.units["estimate"].iloc[people.best_first(story, 10)[0]]
    ends = story.result.units["estimate"].agg(["min", "max"])
    assert first == ends["min" if higher_is_better is False else "max"]


@every_sign
@every_stratum
def test_nothing_is_judged_until_she_says_which_way_is_good(sign, stratum):
    story = told(moved(sign, stratum), None)
    texts = [*every_text(story), said(people.ordered, story)]
    texts += [mark.name for panel in one(people.ordered, story).picture.panels for mark in panel.marks]
    steps = one(drivers.waterfall, story).picture.panels[0].marks[0]
    texts += [*steps.tones, *(name for _, name in steps.tone_names)]
    assert not re.findall(JUDGES, " ".join(texts), re.I)


def advice(story, split):
    return gaps._gap(story, split).statement.text


def suppose_groups(monkeypatch, **effects):
    groups = {
        name: Finding(estimate(size), Support.SHOWN if size else Support.UNCLEAR) for name, size in effects.items()
    }
    monkeypatch.setattr(Result, "difference", lambda *_: Difference(Support.SHOWN, 0.0, 0.0, False, groups))


@every_direction
def test_advice_on_uptake_follows_what_taking_part_does_for_those_who_come_less(higher_is_better, monkeypatch):
    story = told(moved(1, "compliers"), higher_is_better)
    split = story.result.explain_gap("sex", "Female", "Male")
    for rarer, effect, part in product(("first", "second"), (1, 0, -1), (1, -1)):
        group = replace(getattr(split, rarer), share=estimate(0.01), effect=estimate(effect))
        changed = replace(split, uptake=estimate(part), share_gap=estimate(part), effect=estimate(0), **{rarer: group})
        suppose_groups(monkeypatch, **{"Female": 0, "Male": 0, group.level: effect})
        changed = replace(changed, support={"uptake": Support.SHOWN, "effect": Support.UNCLEAR})
        text, worth = advice(story, changed), truth(effect, higher_is_better)
        assert (f"where sex is {group.level}" in text) == (higher_is_better is not None)
        assert ("outreach is worth trying" in text) == (worth == "benefit")
        assert ("seems to do harm" in text) == (worth == "harm")


@every_direction
def test_advice_on_the_effect_follows_each_groups_own_effect(higher_is_better, monkeypatch):
    story = told(moved(1, "compliers"), higher_is_better)
    split = story.result.explain_gap("sex", "Female", "Male")
    for women, men in product((2, 1, 0, -1, -2), repeat=2):
        if women == men:
            continue
        first, second = replace(split.first, effect=estimate(women)), replace(split.second, effect=estimate(men))
        changed = replace(split, first=first, second=second, uptake=estimate(0), effect=estimate(women - men))
        suppose_groups(monkeypatch, Female=women, Male=men)
        changed = replace(changed, support={"uptake": Support.UNCLEAR, "effect": Support.SHOWN})
        text = advice(story, changed)
        worths = {name: truth(effect, higher_is_better) for name, effect in {"Female": women, "Male": men}.items()}
        warned = "".join(re.findall(r"seems to do harm (.*?),", text))
        assert set(re.findall("Female|Male", warned)) == {name for name in worths if worths[name] == "harm"}
        assert ("changing the program" in text) == ("benefit" in worths.values() and "harm" not in worths.values())


def test_no_advice_rests_on_an_assumption_in_doubt():
    story = stories.clashing()
    split = replace(
        story.result.explain_gap("sex", "Female", "Male"), support={"uptake": Support.SHOWN, "effect": Support.SHOWN}
    )
    assert not advice(story, split)


@every_sign
@pytest.mark.parametrize("men", [1.0, 0.4], ids=["alike", "unlike"])
@pytest.mark.parametrize("higher_is_better", [True, False])
def test_a_plan_never_sells_a_harm_as_a_gain(sign, men, higher_is_better):
    story, harms = told(moved(sign, "compliers", men), higher_is_better), truth(sign, higher_is_better) == "harm"
    for share in (1.0, 0.5):
        story = replace(story, plan=PlanChoices(share=share))
        assert one(plan.what_to_approve, story).statement.title.startswith("Make no offers") == harms
    ranking = one(plan.ranking, story).statement.title
    assert ("does better" in ranking, "less harm" in ranking) == (men < 1 and not harms, men < 1 and harms)


@every_direction
def test_each_outcome_is_judged_by_its_own_direction(higher_is_better):
    story = stories.shaped()
    story = replace(story, labels=replace(story.labels, others={"pain": OutcomeWords("pain", higher_is_better)}))
    is_harm = truth(-1, higher_is_better) == "harm"
    assert ("lowered pain, a change for the worse" in said(outcomes.harms, story)) == is_harm
    assert ("lowered pain" in said(outcomes.other_outcomes, story)) != is_harm
