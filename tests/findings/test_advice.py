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
from cpce_core.trial import PROGNOSIS
from dashboard.exports import refits
from dashboard.figures import drivers as driver_figures
from dashboard.figures import people as people_figures
from dashboard.findings import digest, gaps, groups, outcomes, people, summary, target
from dashboard.telling.labels import Labels, OutcomeWords
from dashboard.telling.story import Story
from tests.exports import stories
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
    average = summary.average(story).text
    assert {1: "raised", -1: "lowered"}[sign] in average
    assert ("for the worse" in average) == (worth == "harm")
    assert ("the offer of the program" in average) == (stratum != "compliers")
    assert f"{word} for Female" in groups.who_gains(story)
    if stratum != "compliers":
        word = {1: "above zero", -1: "below zero"}[sign]
    count = re.search(rf"{word} for ([\d,]+)", people.significant(story))[1]
    assert int(count.replace(",", "")) >= (story.result.study.frame["sex"] == "Female").sum()
    drawn = next(mark for mark in people_figures.ordered(story).panels[1].marks if word in mark.name)
    assert (sign * drawn.y > 0).all() and (drawn.tone in ("benefit", "harm")) == (worth is not None)
    assert worth is None or drawn.tone == worth
    first = story.result.units["estimate"].iloc[people_figures.best_first(story, 10)[0]]
    ends = story.result.units["estimate"].agg(["min", "max"])
    assert first == ends["min" if higher_is_better is False else "max"]


@every_sign
@every_stratum
def test_nothing_is_judged_until_she_says_which_way_is_good(sign, stratum):
    story = told(moved(sign, stratum), None)
    said = [f"{each.headline} {each.text}" for each in digest.findings(story)]
    said += [groups.who_gains(story), people.significant(story), people.order(story)]
    said += [groups.prognosis_question(story), groups.meaning(story, PROGNOSIS)]
    said += [mark.name for panel in people_figures.ordered(story).panels for mark in panel.marks]
    steps = driver_figures.waterfall(story, 0).panels[0].marks[0]
    said += [*steps.tones, *(name for _, name in steps.tone_names)]
    assert not re.findall(JUDGES, " ".join(said), re.I)
    assert refits.targeting(story) is None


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
        suppose_groups(monkeypatch, **{group.level: effect})
        changed = replace(changed, support={"uptake": Support.SHOWN, "effect": Support.UNCLEAR})
        said, worth = gaps.why(story, changed).text, truth(effect, higher_is_better)
        assert f"Uptake is lower for {group.level}" in said
        assert ("outreach" in said) == (worth == "benefit")
        assert ("do not try to raise it" in said) == (worth == "harm")
        assert higher_is_better is not None or not re.findall(JUDGES, said)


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
        said, effects = gaps.why(story, changed).text, {"Female": women, "Male": men}
        worths = {name: truth(effect, higher_is_better) for name, effect in effects.items()}
        for name, worth in worths.items():
            assert [word for word in ("benefit", "harm") if f"a {word} for {name}" in said] == (
                [worth] if worth else []
            )
        warned = "".join(re.findall(r"before making more offers to (.*?)\.", said))
        assert set(re.findall("Female|Male", warned)) == {name for name in worths if worths[name] == "harm"}
        gains_less = (min if higher_is_better else max)(effects, key=effects.get)
        only_benefits = "benefit" in worths.values() and "harm" not in worths.values()
        assert re.findall(r"changing the program for (\w+)", said) == ([gains_less] if only_benefits else [])
        assert "need not be because of sex" in said


def test_no_advice_rests_on_an_assumption_in_doubt():
    story = stories.clashing()
    split = replace(
        story.result.explain_gap("sex", "Female", "Male"), support={"uptake": Support.SHOWN, "effect": Support.SHOWN}
    )
    said = gaps.why(story, split).text
    assert "No advice follows" in said and "outreach" not in said and "changing the program" not in said


@every_sign
@pytest.mark.parametrize("men", [1.0, 0.4], ids=["alike", "unlike"])
@pytest.mark.parametrize("higher_is_better", [True, False])
def test_targeting_never_sells_a_harm_as_a_gain(sign, men, higher_is_better):
    story = told(moved(sign, "compliers", men), higher_is_better)
    targeting, harms = refits.targeting(story), truth(sign, higher_is_better) == "harm"
    found = target.gain(story, targeting)
    assert targeting.shows_gain == (men < 1)
    assert ("harm" in found.text) == harms
    assert ("does better" in found.headline) == (men < 1 and not harms)
    assert ("refuse anyone" in found.text) == (men == 1 and not harms)
    for offers in (50, 100):
        assert target.whom(story, targeting.decide(offers, 100)).startswith("Do not offer") == harms


@every_direction
def test_each_outcome_is_judged_by_its_own_direction(higher_is_better):
    story = stories.shaped()
    story = replace(story, labels=replace(story.labels, others={"pain": OutcomeWords("pain", higher_is_better)}))
    worth, pain = truth(-1, higher_is_better), outcomes.each(story)[1]
    assert pain.conclusion == (f"Shown: a {worth}" if worth else "Shown: lower")
    assert ("for the worse" in outcomes.overview(story).text) == (worth == "harm")
