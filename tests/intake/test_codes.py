"""Clusters, blocks and IDs are kept as written, and rows are people."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_array_equal

from cpce_core import InputError, Roles, analyze
from cpce_core.intake.building import questions
from cpce_core.intake.reading import read_bytes
from dashboard.guessing import first_session, holds_trial, suggest_design
from tests.intake.forms import as_rows, readstat_bytes, xlsx_bytes
from tests.intake.small_trials import asked, assumed, clinics, kinds, study, through_csv

TRIAL = clinics()
ODD = ["NA", "1.1", "1.10", "12A", "12a", "007", "7", "1e3", "1000", "ND", "(4)", "-4", "5%", "5", "1,5", "1.5"]
RENAMINGS = {
    "a few letters": lambda n: f"{n}B" if n % 9 == 0 else str(n),
    "dots": lambda n: f"{(n - 1) // 12 + 1}.{(n - 1) % 12 + 1}",
    "odd ones": lambda n: ODD[n - 1] if n <= len(ODD) else str(100 + n),
    "NA among numbers": lambda n: "NA" if n == 3 else str(n),
}


def same_groups(first, second):
    return len(set(zip(first, second, strict=True))) == len(set(first)) == len(set(second))


@pytest.mark.parametrize("names", [("site", "clinic"), ("v1", "v2")])
@pytest.mark.parametrize("renaming", RENAMINGS)
def test_renaming_codes_changes_no_average(renaming, names):
    def average(frame):
        frame = through_csv(frame.rename(columns={"site": names[0], "clinic": names[1]}))
        found = analyze(frame, Roles("z", None, "y", block=names[0], cluster=names[1]))
        return found.average.estimate, found.average.std_error, found.rows_used

    renamed = TRIAL.assign(**{name: TRIAL[name].map(RENAMINGS[renaming]) for name in ("site", "clinic")})
    assert average(renamed) == pytest.approx(average(TRIAL), abs=1e-3)


@pytest.mark.parametrize("name", ["patient_id", "who"])
@pytest.mark.parametrize("renaming", list(RENAMINGS)[:3])
def test_ids_stay_as_written(renaming, name):
    ids = TRIAL["person"].map(RENAMINGS[renaming])
    found = study(through_csv(TRIAL.assign(**{name: ids})), identifier=name, cluster="clinic")
    assert found.table[name].tolist() == ids.tolist() and not found.warnings


def test_codes_are_found_again_in_a_filtered_table():
    frame = through_csv(TRIAL.assign(g=TRIAL["clinic"].map(RENAMINGS["dots"])))
    assert study(frame[frame["site"] > 1], cluster="g").cluster.max() + 1 == 18
    assert "CODES_AS_NUMBERS" in kinds(study(frame[8:].reset_index(drop=True), cluster="g").warnings)


def test_codes_stay_apart_in_a_filter_and_as_a_characteristic():
    frame = through_csv(TRIAL.assign(site=TRIAL["site"].map({1: "1.1", 2: "1.10", 3: "2.1", 4: "2.2"})))
    assert len(study(frame, where={"site": ["1.10"]})) == (TRIAL["site"] == 2).sum()
    assert same_groups(study(frame, covariates=["site"]).x[0], TRIAL["site"])


def test_a_word_for_a_gap_that_is_no_code():
    scattered = TRIAL.index % 21 == 0
    for word in ("NA", "Not recorded"):
        frame = through_csv(TRIAL.assign(clinic=TRIAL["clinic"].astype(str).mask(scattered, word)))
        assert len(study(frame, cluster="clinic")) == (~scattered).sum()


def test_a_measurement_with_a_slip_is_still_a_number():
    frame = through_csv(TRIAL.assign(age=[*map(str, 20 + TRIAL.index[1:] % 50), "4o"]))
    assert frame["age"].dtype == float and frame["age"].isna().sum() == 1


@pytest.mark.parametrize("moved", [0, 2])
@pytest.mark.parametrize("each", [2, 6])
@pytest.mark.parametrize("odd_ones_offered", [False, True])
def test_cluster_codes_that_restart_in_each_block(each, moved, odd_ones_offered):
    frame = clinics(sites=6, each=each)
    frame["z"] = frame["local"] % 2 if odd_ones_offered else frame["z"]
    frame.loc[[0, 40][:moved], "z"] ^= 1
    assert same_groups(study(frame, cluster="local", block="site").cluster, frame["clinic"])


def test_a_person_in_the_wrong_arm_does_not_hide_the_clusters():
    frame = TRIAL.assign(z=TRIAL["z"] ^ (TRIAL.index == 5))
    assert kinds(study(frame.drop(columns="local")).warnings) == ["CLUSTER_LEFT_OUT"]
    found = suggest_design(frame.assign(clinic=frame["local"]).drop(columns="local"), "z")
    assert (found.cluster, found.block) == ("clinic", "site")


def test_clusters_that_may_span_blocks():
    frame = TRIAL.assign(sex=TRIAL.index % 2, wave=TRIAL.index % 2)
    assert same_groups(study(frame, cluster="clinic", block="sex").cluster, frame["clinic"])
    assert [meaning.key for meaning in asked(frame, cluster="clinic", block="wave").meanings] == [
        "restarting",
        "spanning",
    ]
    assert study(frame, cluster="clinic", block="wave", read_as={"clinic": "restarting"}).cluster.max() + 1 == 48


PEOPLE = pd.DataFrame({"z": TRIAL.index % 2, "y": (TRIAL["y"] > 0.5).astype(int), "band": TRIAL["site"]})


@pytest.mark.parametrize("name", ["Freq", "n", "_FREQ_", "n_people", "w"])
def test_counts_are_people(name):
    table = PEOPLE.value_counts().rename(name).reset_index()
    answer = {"read_as": {name: "people"}} if name == "w" else {}
    counted, listed = (
        analyze(table, Roles("z", None, "y", weight=name, **answer)),
        analyze(PEOPLE, Roles("z", None, "y")),
    )
    assert counted.rows_used == len(PEOPLE)
    assert counted.average.std_error == pytest.approx(listed.average.std_error, rel=0.02)
    if name == "w":
        assert asked(table, weight=name).column == name
    else:
        assert kinds(study(table).warnings) == ["COUNTS_LEFT_OUT"] and suggest_design(table, "z").weight == name


def test_whole_sampling_weights_raise_no_question():
    assert len(study(TRIAL.assign(weight=TRIAL["site"]), weight="weight")) == len(TRIAL)


@pytest.mark.parametrize("name", ["Imputation_", "_Imputation_", ".imp", "_mi_m"])
def test_imputed_copies(name):
    original = PEOPLE.assign(id=TRIAL["person"], y=TRIAL["y"].mask(TRIAL.index % 10 < 2))
    copies = [original.fillna(copy / 10).assign(**{name: copy}) for copy in (1, 2, 3)]
    found = study(through_csv(pd.concat([original.assign(**{name: 0}), *copies])), identifier="id")
    assert_array_equal(found.y, original["y"])
    assert assumed(found.warnings) == ["original"] and len(found.warnings) == 1
    assert asked(pd.concat(copies)).column == name
    one = study(pd.concat(copies), read_as={name: "first_copy"})
    assert len(one) == len(original) and one.warnings
    assert kinds(study(pd.concat(copies), where={name: [2]}).warnings) == ["IMPUTED_VALUES"]


def test_a_count_of_heart_attacks_is_no_imputation():
    frame = TRIAL.assign(mi=np.random.default_rng(41_003).permutation([0, 0, 1, 2] * 48))
    assert len(study(frame, cluster="clinic")) == len(frame)


@pytest.mark.parametrize("tick", [True, 1, "x", "Yes", "✓", "Employed"])
@pytest.mark.parametrize("column", ["y", "z", "s"])
def test_ticked_or_blank(column, tick):
    truth = PEOPLE.assign(s=(TRIAL.index % 8 < 3).astype(int))
    frame = through_csv(truth.assign(**{column: truth[column].map({1: tick})}))
    assert asked(frame, "y", "s").column == column
    assert_array_equal(getattr(study(frame, "y", "s", read_as={column: "blank_is_no"}), column), truth[column])


@pytest.mark.parametrize(("code", "answer", "took_part"), [(2, "no", 32), (2, "yes", 64), (99, "missing", 32)])
def test_a_third_code_for_taking_part(code, answer, took_part):
    frame = PEOPLE.assign(s=np.array([0, 0, 0, 1, 0, code])[TRIAL.index % 6])
    assert first_session(frame["s"]) is None and len(asked(frame, "y", "s").meanings) == 3
    found = study(frame, "y", "s", read_as={"s": f"{code}_is_{answer}"})
    assert found.s.sum() == took_part and len(found) == len(frame) - 32 * (answer == "missing")


def test_a_count_of_sessions_with_a_code_for_unknown():
    frame = PEOPLE.assign(sessions=PEOPLE["z"] * np.array([0, 1, 2, 3, 99])[TRIAL.index % 5])
    assert first_session(frame["sessions"]) == 1
    assert asked(frame, "y", "sessions", took_part_from=1).asks.facts["value"] == "99"


@pytest.mark.parametrize(
    ("role", "name", "label"), [("z", "control", ""), ("z", "arm", "1=control"), ("s", "no_show", "")]
)
def test_a_name_that_reverses_the_offer_or_taking_part(role, name, label):
    frame = PEOPLE.assign(s=PEOPLE["z"]).rename(columns={role: name})
    frame = read_bytes(readstat_bytes(pyreadstat.write_sav, frame, column_labels={name: label}), "a.sav").frame
    roles = Roles(*(name if each == role else each for each in "zsy"))
    assert [(question.column, question.chosen) for question in questions(frame, roles)] == [(name, None)]


def test_all_questions_are_listed_at_once_and_stay_once_answered():
    frame = PEOPLE.assign(s=np.array([0, 0, 0, 1, 0, 2])[TRIAL.index % 6], y=PEOPLE["y"].map({1: "x"}))
    assert [question.chosen for question in questions(frame, Roles("z", "s", "y"))] == [None, None]
    answered = Roles("z", "s", "y", read_as={"s": "2_is_no", "y": "blank_is_no"})
    assert [question.chosen for question in questions(frame, answered)] == ["2_is_no", "blank_is_no"]
    assert questions(PEOPLE, Roles("z", None, "y")) == []
    with pytest.raises(InputError, match="blank_is_nope"):
        Roles("z", "s", "y", read_as={"y": "blank_is_nope"})


def test_a_trial_that_is_not_on_the_largest_sheet():
    members = pd.DataFrame({"member": range(400), "age": np.arange(400) % 90, "kin": np.arange(400) % 7})
    book = xlsx_bytes({"Members": as_rows(members), "Endline": as_rows(PEOPLE)})
    assert read_bytes(book, "a.xlsx", wanted=holds_trial).options.sheet == "Endline"
    with pytest.raises(InputError, match="Endline"):
        study(read_bytes(book, "a.xlsx").frame)


def test_a_chosen_round_takes_characteristics_from_the_first():
    before = PEOPLE.assign(id=TRIAL["person"], round=0, kg=60.0 + TRIAL.index % 31, sex=TRIAL.index // 2 % 2)
    after = before.assign(round=1, kg=before["kg"] - 3, y=TRIAL["y"])
    found = study(pd.concat([before[1:], after]), covariates=["kg", "sex"], identifier="id", where={"round": [1]})
    assert_array_equal(found.x[0], [np.nan, *before["kg"][1:]])
    assert_array_equal(found.y, TRIAL["y"])
    assert not np.isnan(found.x[1]).any()


def test_a_class_and_a_death_are_suggested():
    took_part = PEOPLE["z"] * (TRIAL.index % 3 > 0)
    frame = PEOPLE.assign(s=took_part, coach=(TRIAL.index % 7).where(took_part == 1))
    assert suggest_design(frame, "z", intermediate="s").cluster == "coach"
    timed = PEOPLE[["z"]].assign(died=TRIAL.index % 5 == 0, readmitted=PEOPLE["y"], days_followed=TRIAL.index)
    found = suggest_design(timed, "z")
    assert (found.event, found.competing) == ("readmitted", "died")
    found = suggest_design(PEOPLE[["z"]].assign(AVAL=TRIAL.index, CNSR=PEOPLE["y"]), "z")
    assert (found.time, found.event) == ("AVAL", "CNSR")
