"""A board can read the deck, and every story that it tells is the one in the data."""

import re
from collections import Counter
from dataclasses import replace
from statistics import median

import numpy as np
import pytest

from cpce_core import Settings
from dashboard.exports import outline
from dashboard.exports.outline import Choices
from dashboard.exports.slides import make_slides, page
from dashboard.telling import claims
from tests.exports import decks
from tests.exports.contents import Page, paragraphs, report_of, slide_text, slides, slides_of, titles
from tests.topics.reading import every_text
from tests.topics.reading import talk as told

each_deck = pytest.mark.parametrize("kind", decks.SEVEN)
JARGON = r"(?i)strat(um|a)|complier|pointwise|estimator|odds ratio|\bp [=≤<]"
JUDGEMENTS = r"(?i)benefit|harm|gain|for the worse|against extending|did it work"


def talk(story):
    return titles(slides_of(story))


def numbers(text):
    return [float(each.replace(",", "").replace("−", "-")) for each in re.findall(r"−?\d[\d,]*\.?\d*(?![\d-])", text)]


def words_a_slide(story):
    """The cover and the appendix's title would flatter the median, so they are left out."""
    shown = [slide for slide in slides(slides_of(story)) if slide.slide_layout.name != "Title Slide"]
    return [len(re.findall(r"\S*\w\S*", slide_text(slide))) for slide in shown]


@each_deck
def test_the_median_slide_has_at_most_sixty_words(kind):
    assert 15 < median(words_a_slide(decks.SEVEN[kind]())) <= 60


@each_deck
def test_no_sentence_appears_twice(kind):
    story = decks.SEVEN[kind]()
    data = slides_of(story)
    said = [
        text
        for slide in slides(data)
        for text in paragraphs(slide)
        if text not in (claims.basis(story), "Simulated data.")
    ]
    sentences = [each for text in said for each in re.split(r"(?<=[.?]) ", text) if each.endswith((".", "?"))]
    counts = Counter(each.rstrip(".") for each in [*sentences, *titles(data)[1:]])
    assert len(counts) > 5 and [each for each, count in counts.items() if count > 1] == []


@each_deck
def test_the_talk_has_no_jargon(kind):
    story = decks.SEVEN[kind]()
    before = slides(slides_of(story))
    assert len(before) >= 7 and [found for slide in before for found in re.findall(JARGON, slide_text(slide))] == []


@each_deck
def test_every_picture_has_alternative_text_and_charts_hold_their_own_labels(kind):
    for slide in slides(slides_of(decks.SEVEN[kind]())):
        pictures = [shape for shape in slide.shapes if not shape.has_text_frame]
        assert all(len(shape._element.xpath(".//p:cNvPr/@descr")[0]) > 15 for shape in pictures)
        # The title, the topic, the caption, the footer and the number.
        assert len(slide.shapes) - len(pictures) <= 5


def test_a_benefit_is_told_in_the_outcomes_own_units():
    story = decks.benefit()
    frame, said = story.result.trial.frame, talk(story)
    assert said[0] == "Did care management lower 30-day readmission?"
    assert re.fullmatch(r"Care management lowered 30-day readmission by 1\d points for those who took part", said[1])
    assert numbers(said[2]) == [2_400, frame["z"].sum(), round(100 * frame["s"].sum() / frame["z"].sum())]
    assert "without care management" in said[3] and numbers(said[3]) == pytest.approx([23, 35], abs=3)
    assert said[4].startswith("We found no group that gained more, though a gap under")
    assert said[5].startswith("The trial itself shows")
    # The plain difference between the arms, for 500 offers.
    arms = frame.groupby("z")["y"]
    saved, margin = -500 * arms.mean().diff()[1], 500 * 1.96 * np.sqrt((arms.var() / arms.size()).sum())
    assert "fewer cases" in said[6] and numbers(said[6]) == pytest.approx([500, saved - margin, saved + margin], abs=3)
    assert len(said) == 7


def test_a_harm_is_called_one():
    said = " ".join(talk(decks.harm()))
    assert "points for those who took part, a change for the worse" in said
    assert "against extending" in said and "more cases" in said and "gained" not in said


def test_an_inconclusive_result_gives_its_range_and_the_trial_that_would_settle_it():
    story = decks.null()
    found, said = story.result.average, talk(story)
    assert "made no clear difference" in said[1]
    assert numbers(said[3]) == pytest.approx([100 * found.lower, 100 * found.upper], abs=0.5)
    people, points = numbers(said[-1])
    needed = story.result.next_trial
    assert people == pytest.approx(needed.people, rel=0.05) and points == pytest.approx(
        100 * needed.offer_effect, abs=0.5
    )
    assert not re.search("stands|should|gained", " ".join(said))


def test_real_variation_is_told_by_its_groups_with_their_ranges():
    slide = told(decks.variation())["For whom"]
    assert re.search(r"lowered .* by [\d.]+ points where sex is Female.*no clear change.*Male", slide.statement.title)
    assert numbers(slide.statement.title) == pytest.approx([22], abs=4)
    assert all(" to " in label for label in slide.picture.panels[0].marks[0].labels)


@pytest.mark.parametrize("assumption", ["ignorability", "exclusion", "offer_matters"])
def test_a_clash_gives_both_numbers_until_she_chooses(assumption):
    story = decks.clash(assumption)
    both = story.result.clash
    assert (both.ignorability.estimate, both.exclusion.estimate) == pytest.approx((5.8, 3), abs=1)
    shown = " ".join(map(slide_text, slides(slides_of(story))))
    brief = Page(report_of(story).split(b"</article>")[0]).text
    answers = {"ignorability": [both.ignorability, both.exclusion], "exclusion": [both.exclusion]}
    for text in (shown, brief):
        assert all(story.measure.number(each.estimate) in text for each in answers.get(assumption, [both.ignorability]))
        assert ("depending on an assumption" in text) == (assumption == "ignorability")
    assert ("but not its size" in told(story)["How sure"].statement.title) == (assumption == "ignorability")
    if assumption != "ignorability":
        after, before = numbers(told(story)["What happened"].statement.title)
        assert after - before == pytest.approx(story.result.average.estimate, abs=0.11)


def test_survival_is_never_called_taking_part():
    said = " ".join(talk(decks.survival()))
    assert "survive either way" in said and "survivors only" in said and not re.search("t(oo|a)ke? part", said)


def test_dropout_and_other_outcomes_appear_only_when_there_are_any():
    said, trial = told(decks.clinics()), decks.clinics().result.trial
    seen = trial.frame[trial.roles.outcome].notna().sum()
    assert sum(numbers(arm.remark)[0] for arm in said["Who was studied"].picture.parts) == seen
    assert len(said["Other outcomes"].table.rows) == 2 and "Other outcomes" not in told(decks.benefit())


@pytest.mark.parametrize("kind", ["benefit", "harm", "variation"])
def test_nothing_is_judged_until_she_says_which_way_is_good(kind):
    story = decks.SEVEN[kind]()
    story = replace(story, labels=replace(story.labels, direction_stated=False))
    data = make_slides(story)
    assert titles(data)[0] == "Did care management change 30-day readmission?"
    assert re.findall(JUDGEMENTS, " ".join(map(slide_text, slides(data)))) == []


def drawn_in_blocks():
    frame = decks.readmissions(-0.2, 900)
    frame = frame.assign(site=np.arange(900) % 6, w=1 + np.arange(900) % 3)
    return decks.told(frame, decks.words(), block="site", weight="w")


def followed_in_time():
    rng, frame = decks.patients(900, 6)
    event, end = rng.exponential(np.where(frame["s"], 600, 200)), rng.uniform(100, 500, 900)
    frame = frame.assign(days=np.minimum(event, end).round(), y=event <= end)
    return decks.told(frame, decks.words("readmission"), time="days", horizon=180)


def simple(**choices):
    return lambda: decks.told(decks.readmissions(-0.2, 900), decks.words(), **choices)


FIELD = {
    "blocks and weights": (drawn_in_blocks, "for those who took part", "lost"),
    "time to an event": (followed_in_time, "readmission within 180 days", "30-day"),
    "no characteristics": (simple(covariates=()), "for those who took part", "no group"),
    "no take-up": (simple(intermediate=None), "Offering care management lowered", "took part"),
    "another stratum": (
        simple(settings=Settings("never_takers")),
        "those who would not take part",
        "Among those who took",
    ),
}


@pytest.mark.parametrize("design", FIELD)
def test_each_design_is_told_as_it_was(design):
    make, present, absent = FIELD[design]
    story = make()
    said = " ".join(each.statement.title for each in told(story).values())
    assert present in said and absent not in said
    assert not re.search(r"\b(nan|None|inf)\b", " ".join(every_text(story)))


def test_she_chooses_the_slides_and_the_groups():
    story = decks.variation()
    whole = {each.key: each for each in outline.slides(Choices(groups=["sex"]).applied_to(story))}
    assert "Groups compared: age" not in whole
    kept = titles(make_slides(story, Choices(["Who was studied"], ["sex"], ticked=["Groups compared: sex"])))
    talked = [each.statement.title for key, each in whole.items() if not each.minor and key != "Who was studied"]
    assert kept[1:] == [*talked, "Appendix", whole["Groups compared: sex"].statement.title]


def test_a_preview_is_drawn_again_whenever_its_slide_changes():
    story = decks.benefit()
    first, again = (told(story)["What follows"] for _ in range(2))
    renamed = told(replace(story, labels=replace(story.labels, program="coaching")))["What follows"]
    assert page.fingerprint(story, first) == page.fingerprint(story, again) != page.fingerprint(story, renamed)
    assert page.preview(story, first).startswith(b"\x89PNG")
