"""Outsiders learn no count from 1 to 10: not in print, and not by subtraction."""

import io
import re
from itertools import product

import docx
import numpy as np
import pandas as pd
import pytest

from cpce_core import Roles, Settings, analyze
from dashboard.exports import outline
from dashboard.exports.report import make_report
from dashboard.exports.slides import make_slides
from dashboard.exports.word import make_word_report
from dashboard.telling.audience import ANALYST, OUTSIDERS, beside, count, total
from dashboard.telling.labels import Labels
from dashboard.telling.story import Story
from dashboard.topics import baseline
from tests.exports.contents import Page, deck_text
from tests.topics.reading import one

# No two sums or differences of these are alike, so a number that is found can have only one meaning.
OFFERED, OTHERS, TOOK_PART, WOMEN, EVENTS = 613, 427, 371, (283, 219), (157, 131)
EVERYONE = OFFERED + OTHERS


def trial():
    rng = np.random.default_rng(0)

    def first(some, of):
        return rng.permutation(np.arange(of) < some)

    def by_arm(pair):
        return np.concatenate([first(pair[0], OFFERED), first(pair[1], OTHERS)])

    return pd.DataFrame(
        {
            "z": np.repeat(["Call", "None"], [OFFERED, OTHERS]),
            "s": by_arm((TOOK_PART, 0)).astype(float),
            "y": by_arm(EVENTS).astype(float),
            "fall": by_arm((79, 53)).astype(float),
            "sex": np.where(by_arm(WOMEN), "Female", "Male"),
            "age": rng.normal(0.5, 0.1, EVERYONE),
        }
    )


def plant(frame, column, value, people, among):
    frame.loc[frame.query(among).index[:people], column] = value


# Each plants k people, and gives the exact counts from which k would follow.
def lost_in_one_arm(frame, k):
    plant(frame, "y", np.nan, k, "z == 'Call'")
    plant(frame, "y", np.nan, 64, "z == 'None'")
    return [OFFERED - k, EVERYONE - 64 - k, 64 + k]


def take_up_unknown(frame, k):
    plant(frame, "s", np.nan, k, "z == 'Call' and s == 0")
    plant(frame, "y", np.nan, 60, "z == 'Call' and s == 1")
    return [OFFERED - k, OFFERED - 60 - k, 60 + k, EVERYONE - 60 - k, TOOK_PART]


def few_did_not_take_part(frame, k):
    plant(frame, "s", 1, OFFERED - TOOK_PART - k, "z == 'Call' and s == 0")
    return [OFFERED - k]


def controls_took_part(frame, k):
    plant(frame, "s", 1, k, "z == 'None'")
    return [OTHERS - k]


def few_women_in_one_arm(frame, k):
    plant(frame, "sex", "Male", WOMEN[0] - k, "z == 'Call' and sex == 'Female'")
    return [OFFERED - k, WOMEN[1] + k, EVERYONE - WOMEN[1] - k]


def a_rare_level(frame, k):
    plant(frame, "sex", "Other", k, "z == 'Call' and sex == 'Male'")
    return [OFFERED - WOMEN[0] - k, EVERYONE - sum(WOMEN) - k]


def a_missing_characteristic(frame, k):
    plant(frame, "sex", None, k, "z == 'Call' and sex == 'Male'")
    plant(frame, "age", np.nan, k, "z == 'None'")
    return [OFFERED - WOMEN[0] - k, OTHERS - k]


def few_women_took_part(frame, k):
    plant(frame, "s", 0, len(frame.query("s == 1 and sex == 'Female'")) - k, "s == 1 and sex == 'Female'")
    return [WOMEN[0] - k, int(frame["s"].sum()) - k]


def few_events(frame, k):
    plant(frame, "y", 0, EVENTS[0] - k, "z == 'Call' and y == 1")
    return [OFFERED - k, EVENTS[1], f"{100 * k / OFFERED:.1f}%"]


def few_harms(frame, k):
    plant(frame, "fall", 0, 53 - k, "z == 'None' and fall == 1")
    return [OTHERS - k, 79, f"{100 * k / OTHERS:.1f}%"]


def a_harm_unrecorded(frame, k):
    plant(frame, "fall", np.nan, k, "z == 'None' and fall == 0")
    return [OTHERS - k]


def a_small_arm(frame, k):
    plant(frame, "z", "Letter", k, "z == 'Call' and s == 0")
    return [OFFERED - k]


PLACES = [
    *(lost_in_one_arm, take_up_unknown, few_did_not_take_part, controls_took_part, few_women_in_one_arm, a_rare_level),
    *(a_missing_characteristic, few_women_took_part, few_events, few_harms, a_harm_unrecorded, a_small_arm),
]


def story_of(frame):
    roles = Roles(
        *("z", "s", "y", ["sex", "age"]),
        offered=sorted(set(frame["z"]) - {"None"}),
        not_offered="None",
        planned_groups=["sex"],
        other_outcomes={"fall": {"harm": True}},
        read_as={"s": "blank_is_missing"},
    )
    return Story(analyze(frame, roles, Settings(outcome_model="linear", second_stage="linear")), Labels())


def for_outsiders(story, with_html):
    every_slide = outline.Choices(ticked=[each.key for each in outline.slides(story.for_outsiders())])
    paragraphs = docx.Document(io.BytesIO(make_word_report(story))).element.body.xpath(".//w:p")
    word = " | ".join(" ".join(each.xpath(".//w:t/text()")) for each in paragraphs)
    return " | ".join([word, deck_text(make_slides(story, every_slide)), Page(make_report(story)).text * with_html])


@pytest.mark.parametrize(("place", "k"), [(each, 1 + 7 * at % 10) for at, each in enumerate(PLACES)])
def test_a_planted_count_is_neither_printed_nor_left_to_subtraction(place, k):
    check(place, k, with_html=False)


@pytest.mark.thorough
@pytest.mark.parametrize(("place", "k"), list(product(PLACES, range(1, 11))))
def test_the_same_for_every_count_and_file(place, k):
    check(place, k, with_html=True)


def check(place, k, with_html):
    frame = trial()
    giveaways = place(frame, k)
    text = for_outsiders(story_of(frame), with_html).replace(",", "")
    assert f"{EVERYONE}" in text and f"{OTHERS}" in text
    assert not re.findall(rf"(?<![\d.]){k} (?:people|person|rows|of \d|\(\d)|\bn(?::| =) {k}\b|\| {k} \|(?! \d)", text)
    # A range such as "603–612" is the same whatever is hidden, and an interval's ends are no counts.
    exact = re.sub(r"\d+(?:–| to )\d+|\d+\.\d+(?![\d%])|about \d+%", "", text)
    assert [each for each in giveaways if re.search(rf"(?<![\d.]){re.escape(str(each))}(?![\d.%])", exact)] == []


def test_a_count_cannot_be_printed_by_accident():
    for show in (str, format, "{:,}".format):
        with pytest.raises(TypeError):
            show(count(4))
    assert (ANALYST.say(count(4)), OUTSIDERS.say(count(4)), OUTSIDERS.say(count(11))) == ("4", "fewer than 11", "11")


def test_what_outsiders_are_told_does_not_depend_on_what_is_hidden():
    rng = np.random.default_rng(29)
    for _ in range(200):
        whole, large = int(rng.integers(300, 900)), rng.integers(11, 60, rng.integers(3)).tolist()
        told, hidden = set(), int(rng.integers(1, 4))
        for small in rng.integers(1, 11, (5, hidden)).tolist():
            first, *rest = count(whole).split([whole - sum(large) - sum(small), *large, *small])
            counts = [first, *rest, total(rest), count(whole) - total(rest), beside(first.people, count(whole), first)]
            assert all(each.least <= each.people <= each.most for each in counts)
            told.add(tuple((OUTSIDERS.say(each), OUTSIDERS.share(each, count(whole), 1)) for each in counts[:-1]))
        assert len(told) == 1


def test_a_few_lost_hide_no_mean_and_no_large_count():
    frame = trial()
    lost_in_one_arm(frame, 3)
    story = story_of(frame).for_outsiders()
    assert one(baseline.randomised, story).picture.rows[1].cells[1:3] == ["283 (46.2%)", "219 (51.3%)"]
    assert "not shown" not in str(one(baseline.analysed, story).picture.rows)
