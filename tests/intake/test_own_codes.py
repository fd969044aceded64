"""A file's own codes stand, in joins, in scores and for new people, and what is in doubt is asked."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from cpce_core import InputError, Roles, analyze, join_tables, read_table
from cpce_core.intake.building import questions
from cpce_core.intake.reading import read_bytes
from dashboard.exports.saved import open_saved, save_analysis
from dashboard.telling.labels import Labels
from dashboard.telling.story import Story
from tests.intake.small_trials import asked, followed, kinds, study

ROWS = np.arange(120)
TRIAL = pd.DataFrame({"id": ROWS + 1, "z": ROWS % 2, "y": np.sin(ROWS).round(3)})
STEPS = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]


@pytest.fixture
def labelled(tmp_path):
    def write(frame, **labels):
        pyreadstat.write_sav(frame, tmp_path / "table.sav", variable_value_labels=labels)
        return read_table(tmp_path / "table.sav")

    return write


@pytest.mark.parametrize("second", ["codes", "labels", "other words", "other codes"])
def test_a_labelled_key_matches(second, labelled):
    towns, table = ["Ayr", "Bude", "Crewe"], TRIAL.assign(town=ROWS % 3 + 1, id=ROWS // 3)
    first = labelled(table.drop(columns="y"), town=dict(enumerate(towns, start=1)))
    results = table.drop(columns="z")[::-1]
    if second == "labels":
        results = results.assign(town=[towns[code - 1] for code in results["town"]])
    elif second == "other words":
        results = labelled(results, town={code: f"Town of {town}" for code, town in enumerate(towns, start=1)})
    elif second == "other codes":
        results = labelled(results.assign(town=4 - results["town"]), town=dict(enumerate(towns[::-1], start=1)))
    assert join_tables(first, results, ["town", "id"])["y"].tolist() == TRIAL["y"].tolist()


ROUNDINGS = {
    "a float": (31_000_001, lambda ids: ids.astype(np.float32).astype(float)),
    "fifteen digits": (4_000_000_000_000_001, lambda ids: ids // 10 * 10),
    "a double": (10**17 + 1, lambda ids: ids.astype(float)),
}


@pytest.mark.parametrize("rounded", [(0,), (1,), (0, 1)])
@pytest.mark.parametrize("kind", ROUNDINGS)
def test_ids_that_lost_digits_are_refused(kind, rounded):
    start, rounding = ROUNDINGS[kind]
    ids = start + 3 * ROWS // 2
    first, second = (rounding(ids) if side in rounded else ids for side in (0, 1))
    with pytest.raises(InputError, match=f"{'first' if 0 in rounded else 'second'} table have lost their last digits"):
        join_tables(TRIAL[["z"]].assign(id=first), TRIAL[["y"]].assign(id=second), repeats="first")


@pytest.mark.parametrize("step", [1, 2, 100])
def test_long_ids_that_are_whole_match(step):
    table = TRIAL.assign(id=31_000_000 + step * ROWS)
    assert join_tables(table[["id", "z"]], table[["id", "y"]][::-1])["y"].equals(TRIAL["y"])


@pytest.mark.parametrize("values", [(ROWS % 7 == 0) * 2 + (ROWS % 3 == 0), (ROWS % 3 == 0) * np.exp(ROWS % 8)])
def test_absence_from_a_table_without_zeros_is_asked_about(values):
    joined = join_tables(TRIAL[["id", "z"]], TRIAL[["id"]].assign(y=values)[values > 0])
    assert [meaning.key for meaning in asked(joined).meanings] == ["unmatched_is_no", "unmatched_is_missing"]
    assert np.array_equal(study(joined, read_as={"y": "unmatched_is_no"}).y, values)
    assert np.array_equal(study(joined, read_as={"y": "unmatched_is_missing"}).lost, values == 0)


def test_absence_from_a_table_of_scores_is_loss():
    assert study(join_tables(TRIAL[["id", "z"]], TRIAL[["id"]].assign(y=50 + TRIAL["y"])[10:])).lost.sum() == 10


@pytest.mark.parametrize("form", ["labels", "falling labels", "words", "beside", "categories", "her order"])
def test_a_step_that_nobody_chose_keeps_its_place(form, labelled):
    scores = np.array([1, 3, 4, 5])[ROWS // 2 % 4]
    words, roles = np.array(STEPS)[scores - 1], {}
    if form in ("labels", "her order"):
        frame = labelled(TRIAL.assign(y=scores), y=dict(enumerate(STEPS, start=1)))
        roles = {"shapes": {"y": {"order": [STEPS[0], *STEPS[2:]]}}} if form == "her order" else {}
    elif form == "falling labels":
        frame = labelled(TRIAL.assign(y=6 - scores), y=dict(enumerate(STEPS[::-1], start=1)))
    elif form == "beside":
        names = {1: "Never", 3: "Sometimes", 4: "Often", 5: "Always"}
        frame = TRIAL.assign(y=[f"{score} = {names[score]}" for score in scores])
    else:
        frame = TRIAL.assign(y=pd.Categorical(words, STEPS, ordered=True) if form == "categories" else words)
    assert np.array_equal(study(frame, **roles).y, scores)


def test_each_code_of_a_status_is_asked_about():
    frame = followed()
    frame["y"] = frame["y"].mask((frame["y"] == 1) & (frame.index % 3 == 0), 2)
    timed = {"time": "t", "horizon": 300}
    keys = [meaning.key for meaning in asked(frame, **timed).meanings]
    assert keys == ["0_is_the_event", "0_is_event_free", "0_is_competing"]
    answered = study(frame, **timed, read_as={"y": ["0_is_event_free", "1_is_competing", "2_is_the_event"]})
    assert np.array_equal(answered.y, (frame["y"] == 2) & (frame["t"] <= 300))
    assert np.array_equal(answered.competing, (frame["y"] == 1) & (frame["t"] <= 300))
    (warning,) = study(frame, **timed, event=1).warnings
    assert "read_as={'y': '2_is_competing'}" in str(warning)
    nobody_censored = frame[frame["y"] > 0]
    found = study(nobody_censored, **timed, competing_levels=2).y
    assert np.array_equal(found, (nobody_censored["y"] == 1) & (nobody_censored["t"] <= 300))


def test_a_value_marked_as_missing_is_no_blank():
    frame = TRIAL.assign(y=np.array(["x", None, "9"])[ROWS % 3])
    assert asked(frame, missing_codes={"y": "9"}).asks.facts["count"] == 40
    assert study(frame, missing_codes={"y": "9"}, read_as={"y": "blank_is_no"}).lost.sum() == 40


@pytest.mark.parametrize(
    ("roles", "said"),
    [
        ({"outcome": "n", "shapes": {"n": {"cut": 0}}}, "Everyone has a value of n that is 0 or above"),
        ({"outcome": "n", "shapes": {"n": {"cut": 9}}}, "Nobody has a value of n that is 9 or above"),
        ({"intermediate": "n", "took_part_from": 0}, "Everyone has a value of n that is 0 or more"),
        ({"outcome": "died", "time": "id", "horizon": 0.5}, "Nobody had the event in died by the horizon"),
    ],
)
def test_a_refusal_does_not_say_that_a_column_which_varies_does_not(roles, said):
    with pytest.raises(InputError, match=said):
        study(TRIAL.assign(n=ROWS % 5, died=(ROWS % 3 == 0) * 1), **roles)


@pytest.mark.parametrize(("word", "page"), [("léčená", "cp1250"), ("çalışıyor", "cp1254"), ("Søren García", "cp1252")])
def test_the_letters_of_a_word_show_its_code_page(word, page):
    data = TRIAL.assign(group=word).to_csv(index=False).encode(page)
    assert read_bytes(data, "trial.csv").frame["group"][0] == word


@pytest.mark.parametrize("roles", [{"covariates": ["věk"]}, {"outcome": "job", "event": "dělník"}])
def test_a_wrong_encoding_is_named(roles):
    frame = TRIAL.assign(vìk=ROWS, job=np.where(ROWS % 3, "dìlník", "jiné"))
    with pytest.raises(InputError, match=r"wrong encoding\. Choose cp1250"):
        study(frame, **roles)


SEX = np.where(ROWS % 3, "Female", "Male")
CODES = np.where(SEX == "Male", 1, 2)


@pytest.mark.parametrize(
    ("trial", "new"),
    [
        ("labelled", CODES),
        (CODES, "labelled"),
        (SEX, SEX.astype("U1")),
        (SEX.astype("U1"), SEX),
        (CODES - 1, np.where(CODES == 2, "Yes", "No")),
    ],
)
def test_new_people_are_matched_to_the_trials_codes(trial, new, labelled):
    def table(sex):
        if isinstance(sex, str):
            return labelled(TRIAL.assign(sex=CODES), sex={1: "Male", 2: "Female"})
        return TRIAL.assign(sex=sex)

    built, people = study(table(trial), covariates=["sex"]), table(new)
    x, unfamiliar = built.encode(people.rename(columns=str.upper) if not isinstance(new, str) else people)
    assert np.array_equal(x, built.x) and not unfamiliar.any(axis=None)


@pytest.mark.parametrize("new", [CODES, np.where(ROWS % 3, "Mujer", "Hombre"), np.where(ROWS % 3, "Woman", "Male")])
def test_new_people_in_unknown_codes_are_refused_with_the_spellings(new):
    with pytest.raises(InputError, match=r"Column sex of the new table has .*, where the trial has Male, Female"):
        study(TRIAL.assign(sex=SEX), covariates=["sex"]).encode(pd.DataFrame({"sex": new}))


def test_a_saved_analysis_still_knows_the_codes(labelled):
    frame = labelled(TRIAL.assign(sex=CODES), sex={1: "Male", 2: "Female"})
    result = analyze(frame, Roles("z", None, "y", ["sex"]))
    again = open_saved(save_analysis(Story(result, Labels()))).story.result
    assert again.targeting(True).crowd(pd.DataFrame({"Sex": CODES})).frame["sex"].tolist() == list(SEX)


def test_times_are_converted_only_from_a_stated_unit():
    frame = followed().rename(columns={"t": "days"})
    weeks = {"time": "days", "time_unit": "weeks"}
    converted = study(frame, **weeks, horizon=40, shapes={"days": {"unit": "days"}})
    assert np.array_equal(converted.y, (frame["y"] == 1) & (frame["days"] <= 280)) and not converted.warnings
    assert kinds(study(frame, **weeks, horizon=40).warnings) == ["RELABELLED"]


def test_a_second_table_is_read_as_a_first_is():
    second = read_bytes(b"ID,Y\n,-\n" + TRIAL[["id", "y"]].to_csv(index=False, header=False).encode(), "b.csv").frame
    assert len(second) == len(TRIAL) and join_tables(TRIAL[["id", "z"]], second, "id")["Y"].equals(TRIAL["y"])


@pytest.mark.parametrize("cut", [False, True])
def test_a_far_code_is_one_question_before_and_after_its_answer(cut):
    frame = TRIAL.assign(y=np.where(ROWS < 12, 9, ROWS // 2 % (4 if cut else 2)))
    roles = Roles("z", None, "y", shapes={"y": {"cut": 2}} if cut else {})
    (before,), (after,) = (questions(frame, replace(roles, read_as={"y": keys})) for keys in ([], ["9_is_missing"]))
    assert (before.chosen, after.chosen, after.asks) == ("9_is_a_number", "9_is_missing", before.asks)
