"""A second table adds columns to the first, and never changes who is in it."""

import json
import runpy
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from cpce_core import InputError, Roles, analyze, join_tables
from cpce_core.intake.doubt import questions_in
from cpce_core.intake.joining import matches
from dashboard.cli import main
from tests.intake.forms import as_rows, xlsx_bytes
from tests.intake.small_trials import kinds, study, through_csv
from tests.trials import simple

WHOLE = simple(200).frame.round(4).assign(id=np.arange(200) + 1)
ROSTER, OUTCOMES = WHOLE.drop(columns="y"), WHOLE[["id", "y"]].sample(frac=1, random_state=0)


def joined(left, right, **options):
    second = pd.DataFrame({"id": right, "y": np.arange(len(right))})
    return join_tables(pd.DataFrame({"id": left}), second, "id", **options)["y"].fillna(-1).tolist()


@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(
    st.lists(st.from_regex(r"[0-9aA]{1,3}(\.[0-9]{1,2})?", fullmatch=True), min_size=3, max_size=20, unique=True),
    st.randoms(),
)
def test_any_codes_find_their_own_rows(ids, random):
    ids = list({code.removesuffix(".0"): code for code in ids}.values())
    whole = pd.DataFrame({"key": ids, "a": range(len(ids)), "b": range(len(ids))})
    second = whole[["key", "b"]].iloc[random.sample(range(len(ids)), len(ids))]
    assert join_tables(through_csv(whole[["key", "a"]]), through_csv(second), "key")["b"].tolist() == list(whole["b"])


def test_splitting_and_joining_changes_nothing():
    roles = Roles("z", "s", "y", ["age", "site"], identifier="id")
    frame = join_tables(through_csv(ROSTER.drop(columns="site")), through_csv(OUTCOMES.join(WHOLE["site"])))
    split, whole = analyze(frame, roles), analyze(through_csv(WHOLE), roles)
    assert split.average == whole.average
    pd.testing.assert_frame_equal(split.units, whole.units)


def test_the_first_table_decides_and_the_rest_are_lost():
    frame = join_tables(ROSTER, pd.concat([OUTCOMES[OUTCOMES["id"] > 30], OUTCOMES.assign(id=OUTCOMES["id"] + 500)]))
    found = study(frame, "y", "s")
    assert_array_equal(found.lost, WHOLE["id"] <= 30)
    by_arm = [(arm.facts["count"], arm.facts["rows"]) for arm in matches(frame, "z").facts["arms"]]
    assert by_arm == [((WHOLE["z"][30:] == arm).sum(), (WHOLE["z"] == arm).sum()) for arm in (0, 1)]
    assert "MATCHED_BY_ARM" in kinds(found.notes)


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [
        (["007", "008", "010"], [10, 7], [1, -1, 0]),
        (["007", "7", "8"], [7, 8], [-1, 0, 1]),
        ([7, 8], ["007", "07", "8"], [-1, 2]),
        (["007", "7"], ["7", "007"], [1, 0]),
        (["p-01 ", "P-02"], ["P-2", "P-01"], [1, 0]),
        ([1.0, np.nan, 3.0], [np.nan, 3, 1], [2, -1, 1]),
        (["1", "NA", "3"], ["NA", "3"], [-1, -1, 1]),
        (["1.1", "1.10"], ["1.10", "2.1"], [-1, 0]),
        ([5, 5, 6], [6, 5], [1, 1, 0]),
        ([2**53 + 1, 2**53], [2**53], [-1, 0]),
    ],
)
def test_ids_match_only_when_that_is_unambiguous(left, right, expected):
    assert joined(left, right) == expected


def test_repeated_ids_never_multiply_rows():
    with pytest.raises(InputError) as refusal:
        joined([1, 2], [1, 2, 1, 9, 9])
    (question,) = questions_in(refusal.value.note)
    assert question.asks.facts["examples"] == "1"
    found = [joined([1, 2], [1, 2, 1], repeats=meaning.key) for meaning in question.meanings]
    assert found == [[0, 1], [2, 1], [-1, 1]]
    agreeing = pd.DataFrame({"id": [1, 1, 2, 2], "a": [5, None, 6, 6], "b": [None, "x", "y", "y"]})
    assert join_tables(pd.DataFrame({"id": [2, 1]}), agreeing).to_numpy().tolist() == [[2, 6, "y"], [1, 5, "x"]]


def test_an_id_of_two_columns():
    first = pd.DataFrame({"site": ["A", "A", "B"], "no": [1, 2, 1]}, index=[7, 7, 9])
    second = pd.DataFrame({"centre": ["B", "A"], "no": [1, 1], "y": [3.0, 4.0]})
    assert_array_equal(join_tables(first, second, {"site": "centre", "no": "no"})["y"], [4, np.nan, 3])


def test_a_column_of_the_same_name_overwrites_nothing():
    frame = join_tables(WHOLE, OUTCOMES.assign(y=OUTCOMES["y"] + 1, y_2=0))
    assert frame["y"].equals(WHOLE["y"]) and frame["y_3"].equals(WHOLE["y"] + 1) and not frame["y_2"].any()
    assert kinds(study(frame).warnings) == ["TWIN_DIFFERS"] and not study(frame, "y_3").warnings


def test_a_blank_is_an_answer_only_from_those_in_the_second_table():
    ticks = OUTCOMES.assign(y=np.where(OUTCOMES["id"] % 3, None, "x"))
    found = study(join_tables(ROSTER, ticks[ticks["id"] > 30]), read_as={"y": "blank_is_no"})
    assert_array_equal(found.y, np.where(WHOLE["id"] > 30, WHOLE["id"] % 3 == 0, np.nan))


@pytest.mark.parametrize(
    ("second", "on", "kind"),
    [
        (OUTCOMES.rename(columns={"id": "who"}), None, "WHICH_KEY"),
        (OUTCOMES, "age", "NO_KEY"),
        (OUTCOMES.assign(id=OUTCOMES["id"] + 900), "id", "NO_MATCH"),
        (OUTCOMES.head(0), "id", "NO_MATCH"),
        ("outcomes.csv", "id", "NOT_TABLES"),
    ],
)
def test_refusals(second, on, kind):
    with pytest.raises(InputError) as refusal:
        join_tables(ROSTER, second, on)
    assert refusal.value.note.kind == kind


@pytest.mark.parametrize("second", [["--join", "later.csv"], ["--join-sheet", "Later"]])
def test_the_command_and_its_script(second, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    later = OUTCOMES.rename(columns={"id": "who"})
    later.to_csv("later.csv", sep=";", index=False)
    (tmp_path / "book.xlsx").write_bytes(xlsx_bytes({"Later": as_rows(later), "Roster": as_rows(ROSTER)}))
    flags = ["book.xlsx", "--assignment", "z", "--intermediate", "s", "--outcome", "y", "--join-on", "id=who", *second]
    assert main(["analyze", *flags, "--json", "--report", "again.py", "--save", "both.cpce"]) == 0
    first, expected = json.loads(capsys.readouterr().out), analyze(WHOLE, Roles("z", "s", "y")).average.estimate
    assert first["average"]["estimate"] == pytest.approx(expected)
    if "--join" in second:
        assert main(["analyze", *flags, "--report", "later.csv"]) == 2 and "being read" in capsys.readouterr().err
    assert main(["open", "both.cpce", "--report", "saved.py"]) == 0
    monkeypatch.setattr(sys, "argv", ["script"])
    for script in ("again.py", "saved.py"):
        assert runpy.run_path(script)["result"].average.estimate == pytest.approx(expected)
