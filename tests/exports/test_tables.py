"""The workbook, the CSV and the script."""

import csv
import io
import runpy
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

from cpce_core import InputError, Roles, Settings, analyze
from cpce_core.intake.reading import ReadOptions
from dashboard.command import printout
from dashboard.exports import workbook
from dashboard.exports.saved import open_analysis, save_analysis
from dashboard.exports.script import make_script
from dashboard.exports.tables import safe_csv, units_csv
from dashboard.telling.labels import Labels
from dashboard.telling.story import Story
from dashboard.topics import result as result_topic
from dashboard.topics.people import unit_table
from tests.exports import stories
from tests.exports.contents import book, sheet, workbook_of
from tests.exports.stories import FORMULA, MARKUP, SCRIPT


def rows_of(data):
    assert data.startswith(b"\xef\xbb\xbf")
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def with_ids(ids, name="id"):
    frame = stories.trial(200).assign(**{name: ids})
    settings = Settings(folds=2, outcome_model="linear")
    return Story(analyze(frame, Roles("z", "s", "y", ["age"], identifier=name), settings), Labels())


def test_workbook_and_csv_hold_the_results_numbers():
    story = stories.sample("jobs_ii")
    result, data = story.result, workbook_of(story)
    for table in (sheet(data, "Unit estimates"), pd.read_csv(io.BytesIO(units_csv(story)))):
        assert list(table["rownames"]) == list(result.study.frame["rownames"])
        np.testing.assert_allclose(table[result.units.columns], result.units, rtol=1e-9)
    groups = sheet(data, "Subgroups").query("column == 'educ'").set_index("level")
    np.testing.assert_allclose(groups[result.subgroups("educ").columns].astype(float), result.subgroups("educ"))
    importances = sheet(data, "Importances").set_index("column")["importance"]
    assert importances.to_dict() == pytest.approx(result.importance.to_dict())
    assert sheet(data, "Averages")["upper"][:2].tolist() == pytest.approx(
        [result.offer_effect.upper, result.average.upper]
    )
    assert sheet(data, "Findings")["in full"].str.startswith(result_topic.headline(story).text).any()
    assert "patient-level data" in book(data).active["B2"].value
    assert "Other estimators and seeds" in list(sheet(data, "Checks")["check"])


def test_every_column_of_numbers_is_explained():
    data = workbook_of(stories.sample("jobs_ii"))
    explained = {name for names in sheet(data, "Columns explained")["column"] for name in names.split(", ")}
    for name in ("Unit estimates", "Subgroups", "Averages"):
        assert set(sheet(data, name).columns) <= explained


def test_hostile_text_stays_text_and_ids_stay_with_their_rows():
    story = stories.hostile()
    data, frame = workbook_of(story), story.result.study.frame
    cells = [cell for page in book(data) for row in page.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert list(sheet(data, "Unit estimates")["+id"]) == list(frame["+id"][frame["y"].notna()])
    assert {FORMULA, SCRIPT, MARKUP} <= set(sheet(data, "Subgroups")["level"])
    assert [row[0] for row in rows_of(units_csv(story))[:5]] == ["'+id", "'=1+1", "007", MARKUP, "'@SUM(A1)"]


def test_csv_defuses_text_of_any_type_and_leaves_numbers_alone():
    frame = pd.DataFrame(
        {
            "=a": ["=1+1", " -2+3", "\tx", 'é "q",\nz'],
            "n": [-1.5, np.nan, 0.1, -3e-20],
            "kind": pd.Categorical(["@x", "-5", None, "+y"]),
            "mixed": [-2, "=x", None, "ok"],
        },
        index=[3, 3, 2, 1],
    )
    assert rows_of(safe_csv(frame)) == [
        ["'=a", "n", "kind", "mixed"],
        ["'=1+1", "-1.5", "'@x", "-2"],
        ["' -2+3", "", "-5", "'=x"],
        ["'\tx", "0.1", "", ""],
        ['é "q",\nz', "-3e-20", "'+y", "ok"],
    ]
    assert rows_of(safe_csv(frame.head(0))) == [["'=a", "n", "kind", "mixed"]]


def test_ids_keep_every_digit_and_gain_no_decimal():
    long = with_ids(np.arange(200) + 1234567890123456789)
    assert sheet(workbook.make_workbook(long), "Unit estimates")["id"][1] == "1234567890123456790"
    gappy = with_ids([np.nan, *range(1001, 1200)], name="estimate")
    assert [row[0] for row in rows_of(units_csv(gappy))[:3]] == ["estimate (ID)", "", "1001"]


def test_without_an_id_rows_are_numbered_as_in_the_table():
    assert list(unit_table(stories.long_names(24))["row"][:2]) == [301, 302]


def test_rows_beyond_one_sheet_continue_on_the_next(monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 150)
    story = stories.hostile()
    data = workbook.make_workbook(story)
    parts = [sheet(data, name) for name in ("Unit estimates", "Unit estimates 2", "Unit estimates 3")]
    assert list(pd.concat(parts)["+id"]) == list(unit_table(story)["+id"])


@pytest.mark.parametrize("given", [False, True], ids=["its own path", "a path as argument"])
def test_the_script_repeats_the_analysis_whatever_the_names(given, tmp_path, monkeypatch, capsys):
    story, data, script = stories.hostile(), tmp_path / "o'clock {x}.txt", tmp_path / "repeat.py"
    story.result.study.frame.to_csv(data, sep="|", index=False, encoding="utf-16")
    options = ReadOptions(separator="|", encoding="utf-16")
    script.write_bytes(make_script(story, '"""\nC:\\Users\\gone' if given else str(data), options))
    monkeypatch.setattr(sys, "argv", [str(script), *[str(data)] * given])
    again = runpy.run_path(str(script))["result"]
    assert again.study is not story.result.study
    np.testing.assert_allclose(again.units, story.result.units)
    assert f"Average effect: {story.result.average}" in capsys.readouterr().out
    assert b"PT-SECRET" not in script.read_bytes()


def test_a_script_from_a_saved_analysis_asks_for_the_table_instead():
    assert b"else 'trial.csv'" in make_script(stories.survival(), "Board.CPCE")


def test_a_callers_own_model_cannot_be_written_as_a_script():
    story = stories.survival()
    result = replace(story.result, settings=Settings(outcome_model=Ridge()))
    with pytest.raises(InputError, match="your own scikit-learn model"):
        make_script(replace(story, result=result), "trial.csv")


def test_her_words_reach_the_workbook():
    story = stories.shaped()
    data = workbook_of(story)
    groups = sheet(data, "Subgroups").query("name == 'Schooling'")
    assert set(groups["group"]) == {"Less than high school", "High school", "degree"}
    assert list(sheet(data, "Outcomes")["name"]) == ["savings", "back pain", "employment"]
    assert list(sheet(data, "Outcomes")["estimate"]) == pytest.approx(list(story.result.outcomes()["estimate"]))
    assert {"savings", "back pain", "schooling"} <= set(sheet(data, "Settings")["name"])
    assert "Schooling" in list(sheet(data, "Importances")["name"])
    assert {"where", "shapes", "other_outcomes"} <= set(sheet(data, "Settings")["setting"])
    assert not any("educ" in text for text in sheet(data, "About")["about this workbook"])


def test_the_workbook_carries_a_clash_and_both_answers():
    story = stories.clashing()
    data = workbook_of(story)
    assert sheet(data, "Findings")["finding"].str.startswith("Two assumptions give different answers").any()
    other = sheet(data, "Other answers").set_index("analysis").filter(like="does nothing by itself", axis=0)
    assert list(other["estimate"]) == pytest.approx([stories.clashing("exclusion").result.average.estimate])


def test_the_settings_are_written_without_pythons_punctuation():
    settings = sheet(workbook_of(stories.shaped()), "Settings").set_index("setting")["value"]
    assert settings["where"] == "wave (1); age (from (25))" and settings["offer_chance"] == "Not given"


def test_without_characteristics_the_workbook_has_no_sheet_about_people():
    names = set(book(workbook_of(stories.bare())).sheetnames)
    assert {"Averages", "Results", "Outcomes", "Checks"} <= names and not names & {"Unit estimates", "Subgroups"}


@pytest.mark.parametrize("name", ["shaped", "timed", "bare", "offer_only"])
def test_the_script_and_the_saved_file_repeat_every_kind_of_analysis(name, tmp_path, monkeypatch):
    story, data, script = getattr(stories, name)(), tmp_path / "trial.csv", tmp_path / "repeat.py"
    story.result.trial.frame.to_csv(data, index=False)
    script.write_bytes(make_script(story, str(data)))
    monkeypatch.setattr(sys, "argv", [str(script)])
    opened = open_analysis(save_analysis(story))
    assert opened.labels == story.labels and printout.as_text(opened, []) == printout.as_text(story, [])
    for again in (runpy.run_path(str(script))["result"], opened.result):
        assert again.trial.roles == story.result.trial.roles and again.rows_used == story.result.rows_used
        pd.testing.assert_frame_equal(again.outcomes(), story.result.outcomes())
        if story.applies("people"):
            np.testing.assert_allclose(again.units, story.result.units)
