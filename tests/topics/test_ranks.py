"""The headline is the strongest thing that the trial supports, and a harm is never out of sight."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest

from cpce_core import Roles, Settings, analyze
from dashboard.exports.document import Paragraph, document
from dashboard.exports.outline import Choices
from dashboard.telling.labels import Labels, OutcomeWords
from dashboard.telling.story import Story
from dashboard.topics import result
from tests.topics.reading import every_text, talk
from tests.trials import simple

NAMES = {"bleed": "bleeding", "pain": "back pain", "sleep": "nightly sleep"}


@cache
def story_of(seed):
    """The offer moves each other outcome up, down or not at all, and she may or may not say which way is better."""
    rng = np.random.default_rng(seed)
    frame = simple(900, seed, effect=rng.choice([0, 0.06, 0.3]), p0=0.0).frame
    frame = frame.assign(**{name: rng.normal(rng.choice([-0.4, 0, 0.16, 0.4]) * frame["z"]) for name in NAMES})
    others = {"bleed": {"harm": True}, "pain": {"higher_is_better": False}, "sleep": {}}
    fitted = analyze(frame, Roles("z", "s", "y", ["age"], other_outcomes=others), Settings(outcome_model="linear"))
    words = {column: OutcomeWords(name) for column, name in NAMES.items()}
    return Story(fitted, Labels("A trial", "coaching", "wellbeing", direction_stated=True, others=words))


def z_score(frame, column):
    arms = frame.groupby("z")[column]
    return arms.mean().diff()[1] / np.sqrt((arms.var() / arms.size()).sum())


@pytest.mark.parametrize("seed", range(8))
def test_no_outcome_that_the_offer_clearly_changed_is_called_unchanged(seed):
    story = story_of(seed)
    clauses = [clause for text in every_text(story) for clause in re.split(r"[.;] |, (?:but|and) ", text)]
    denials = [clause for clause in clauses if re.search("(?i)no clear (change|difference to)", clause)]
    for column, name in {**NAMES, "y": "wellbeing"}.items():
        if abs(z_score(story.result.trial.frame, column)) > 2.2:
            assert not [clause for clause in denials if name in clause and "where" not in clause]


@pytest.mark.parametrize("seed", range(8))
def test_a_clear_harm_is_in_the_headline_the_summary_and_the_second_slide(seed):
    story = story_of(seed)
    summary = " ".join(each.text for each in document(story, Choices(), False).summary if isinstance(each, Paragraph))
    second = talk(story)["In brief"]
    for column in ("bleed", "pain"):
        score, name = z_score(story.result.trial.frame, column), NAMES[column]
        if score > 2.8:
            assert name in result.headline(story).title and f"{name} went from" in summary.lower()
            assert any(card.mood == "warning" and name in card.caption.lower() for card in second.picture.cards)
        elif score < 1.5:
            assert name not in result.headline(story).title


def test_the_offer_leads_with_each_arms_value_where_the_stratum_is_in_doubt():
    """Those who take part were sicker, by as much as taking part helps."""
    rng = np.random.default_rng(0)
    z, sicker = rng.integers(0, 2, 4000), rng.random(4000) < 0.5
    frame = pd.DataFrame({"z": z, "s": z * sicker, "y": rng.random(4000) < 0.2 + 0.3 * sicker - 0.15 * z * sicker})
    said = result.headline(Story(analyze(frame, Roles("z", "s", "y")), Labels(outcome="readmission")))
    without, offered = (round(100 * share, 1) for share in frame.groupby("z")["y"].mean())
    assert said.title == f"Offering the program lowered readmission ({offered}% against {without}%)"
    assert said.grade == "shown" and "depending on an assumption" in said.text


def test_a_column_named_by_a_verb_still_makes_a_sentence():
    fitted = analyze(simple(1500, effect=-0.3, p0=0.0, noise=None).frame, Roles("z", "s", "y"))
    titles = [result.headline(Story(fitted, Labels(outcome=name))).title for name in ("died", "readmission")]
    assert "lowered the chance of “died” by" in titles[0] and "lowered readmission by" in titles[1]
