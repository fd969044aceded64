"""The saved analysis."""

import io
import json
import sys
import zipfile
from dataclasses import asdict, fields, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cpce_core import InputError, Roles, Settings
from cpce_core.analysis import analyze_study
from cpce_core.choices import ROLE_NAMES, SETTING_NAMES
from cpce_core.storage import container
from cpce_core.storage.results import open_result, save_result
from dashboard.exports.report import make_report
from dashboard.exports.saved import open_analysis, save_analysis
from dashboard.exports.slides import make_slides
from dashboard.exports.tables import units_csv
from tests import trials
from tests.exports import stories
from tests.exports.contents import deck_text, report_of, slides_of, workbook_of

FIXTURES = Path(__file__).with_name("fixtures")
FOREST = "effects/surface/forest"
FITTING = ("fit_nuisances", "fit_effects", "judge_stratum", "rank_by_offer_effect", "build_study")


def forbid(monkeypatch, *names):
    for module in [module for name, module in sys.modules.items() if name.startswith("cpce_core.")]:
        for name in set(names) & set(vars(module)):
            monkeypatch.setattr(module, name, lambda *_, name=name: pytest.fail(f"{name} was called"))


@cache
def members():
    with zipfile.ZipFile(FIXTURES / "version-1.cpce") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            if data is not None:
                archive.writestr(name, data)
    return buffer.getvalue()


def with_array(name, change):
    buffer = io.BytesIO()
    np.save(buffer, change(np.load(io.BytesIO(members()[f"{name}.npy"]))), allow_pickle=True)
    return zipped(members() | {f"{name}.npy": buffer.getvalue()})


def with_field(path, value):
    *parents, last = path.split(".")
    manifest = place = json.loads(members()["manifest.json"])
    for parent in parents:
        place = place[parent]
    place[last] = value
    return zipped(members() | {"manifest.json": json.dumps(manifest)})


def looped(children):
    children[children[0, 0]] = 0
    return children


def test_every_later_version_opens_version_1_with_the_same_numbers(monkeypatch):
    forbid(monkeypatch, *FITTING)
    expected = json.loads((FIXTURES / "version-1.json").read_text("utf-8"))
    story = open_analysis((FIXTURES / "version-1.cpce").read_bytes())
    result = story.result
    assert story.labels.simulated and result.effects.surface.forest is not None
    assert result.rows_used == expected["rows_used"] and result.heterogeneity.p_value == expected["p_value"]
    assert asdict(result.average) == pytest.approx(expected["average"])
    assert result.importance.to_dict() == pytest.approx(expected["importance"])
    assert result.checks()["stability"].finding == expected["stability"]
    np.testing.assert_allclose(result.units.head(5), expected["first_units"])
    np.testing.assert_allclose(result.subgroups("site")["estimate"], expected["by_site"])
    np.testing.assert_allclose(result.predict(pd.DataFrame(expected["new_people"]))["estimate"], expected["predicted"])
    np.testing.assert_allclose(result.targeting(True).overall.estimate, expected["targeting"])


def test_every_later_version_opens_version_2_with_the_same_numbers(monkeypatch):
    forbid(monkeypatch, *FITTING)
    expected = json.loads((FIXTURES / "version-2.json").read_text("utf-8"))
    story = open_analysis((FIXTURES / "version-2.cpce").read_bytes())
    result = story.result
    assert story.labels.simulated and result.settings.assumption == "exclusion"
    assert result.rows_used == expected["rows_used"] and result.heterogeneity.p_value == expected["p_value"]
    assert list(result.notes) == expected["notes"] and list(result.trial.lost) == expected["lost"]
    assert asdict(result.average) == pytest.approx(expected["average"])
    assert asdict(result.unadjusted) == pytest.approx(expected["unadjusted"])
    np.testing.assert_allclose(result.units.head(5), expected["first_units"])
    np.testing.assert_allclose(result.subgroups("age"), expected["by_age"])
    np.testing.assert_allclose(result.scan().iloc[:, :3].astype(float), expected["scan"])
    np.testing.assert_allclose(result.predict(result.trial.frame.head(5)).iloc[:, :4], expected["predicted"])
    np.testing.assert_allclose(result.targeting(False).overall.estimate, expected["targeting"])
    # The other outcomes' grades were not stored, and take a fit.
    monkeypatch.undo()
    np.testing.assert_allclose(result.outcomes().iloc[:, :10].astype(float), expected["outcomes"])
    assert set(result.outcomes()["support"]) <= {"shown", "unclear"}


def test_every_later_version_opens_version_3_with_the_same_numbers(monkeypatch):
    forbid(monkeypatch, *FITTING)
    expected = json.loads((FIXTURES / "version-3.json").read_text("utf-8"))
    story = open_analysis((FIXTURES / "version-3.cpce").read_bytes())
    result = story.result
    assert story.labels.simulated and asdict(result.average) == pytest.approx(expected["average"])
    np.testing.assert_allclose(result.units.head(5), expected["first_units"])
    np.testing.assert_allclose(result.predict(pd.DataFrame(expected["new_people"])).iloc[:, :4], expected["predicted"])


def test_every_later_version_opens_version_4_with_the_same_numbers(monkeypatch):
    forbid(monkeypatch, *FITTING)
    expected = json.loads((FIXTURES / "version-4.json").read_text("utf-8"))
    story = open_analysis((FIXTURES / "version-4.cpce").read_bytes())
    result, outcomes = story.result, story.result.outcomes()
    assert story.labels.simulated and story.plan.share == 0.3 and story.outcome.endswith("26 weeks")
    assert asdict(result.average) == pytest.approx(expected["average"])
    assert asdict(result.competing().competing.finding.estimate) == pytest.approx(expected["competing"])
    assert outcomes["support"].to_dict() == expected["support"]
    np.testing.assert_allclose(outcomes[["estimate", "lower", "offer_estimate", "clash_p_value"]], expected["outcomes"])
    np.testing.assert_allclose(result.incidence().table["estimate"].iloc[::20], expected["incidence"])
    np.testing.assert_allclose(result.planned_groups()["p_value"], expected["planned"])
    np.testing.assert_allclose(result.units.head(5), expected["first_units"])
    np.testing.assert_allclose(result.predict(pd.DataFrame(expected["new_people"])).iloc[:, :4], expected["predicted"])
    np.testing.assert_allclose(result.targeting(False).overall.estimate, expected["targeting"])


def test_every_later_version_opens_version_5_with_the_same_numbers(monkeypatch):
    forbid(monkeypatch, *FITTING, "at_each_visit")
    expected = json.loads((FIXTURES / "version-5.json").read_text("utf-8"))
    story, staged = (open_analysis((FIXTURES / f"version-5{kind}.cpce").read_bytes()) for kind in ("", "-staged"))
    result, outcomes = story.result, story.result.outcomes()
    assert story.labels.simulated and story.plan.budget == 4_000 and story.outcome == "mobility at month 6"
    assert asdict(result.average) == pytest.approx(expected["average"])
    assert asdict(result.offer_effect) == pytest.approx(expected["offer"]) and any(result.main.unknown_uptake)
    assert asdict(result.over_visits) == pytest.approx(expected["over_visits"])
    assert outcomes["offer_support"].to_dict() == expected["support"] and result.comparisons("outcomes")[1].harm
    np.testing.assert_allclose(outcomes[["estimate", "lower", "offer_estimate"]], expected["outcomes"])
    np.testing.assert_allclose(result.visits()[["estimate", "lower", "n"]], expected["visits"])
    np.testing.assert_allclose(result.units.head(3), expected["first_units"])
    np.testing.assert_allclose(result.predict(pd.DataFrame(expected["new_people"])).iloc[:, :4], expected["predicted"])
    np.testing.assert_allclose(result.targeting(True).overall.estimate, expected["targeting"])
    assert staged.result.trial.design.periods.compared == 3 and staged.measure.unit == "per person-year"
    for name, found in expected["staged"].items():
        assert asdict(getattr(staged.result, name)) == pytest.approx(found)


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5])
def test_an_older_file_saved_again_predicts_as_it_did(version):
    story = open_analysis((FIXTURES / f"version-{version}.cpce").read_bytes())
    people, again = story.result.trial.frame.head(20), open_analysis(save_analysis(story))
    pd.testing.assert_frame_equal(again.result.predict(people), story.result.predict(people))


@pytest.mark.parametrize("make", [stories.hostile, stories.survival, stories.two_sided])
def test_reopening_fits_nothing_and_gives_the_same_exports(make, monkeypatch):
    story = make()
    data, slides, report = save_analysis(story), slides_of(story), report_of(story)
    forbid(monkeypatch, *FITTING)
    again, people = open_analysis(data), story.result.study.frame.head(20)
    assert again.labels == story.labels and again.result.settings == story.result.settings
    assert again.result.study.roles == story.result.study.roles and again.result.notes == story.result.notes
    assert units_csv(again) == units_csv(story) and save_analysis(again) == data
    assert make_report(again) == report and deck_text(make_slides(again)) == deck_text(slides)
    pd.testing.assert_frame_equal(again.result.predict(people), story.result.predict(people))


def test_the_table_comes_back_as_it_was():
    story = stories.sample("jobs_ii")
    pd.testing.assert_frame_equal(open_analysis(save_analysis(story)).result.study.frame, story.result.study.frame)


def test_another_estimator_builds_on_the_saved_models(monkeypatch):
    result = open_analysis(zipped(members())).result
    forbid(monkeypatch, "fit_nuisances", "judge_stratum")
    other = analyze_study(result.study, replace(result.settings, estimator="subset", second_stage="linear"))
    assert other.average == result.average


def test_a_reopened_analysis_reruns_no_scan(monkeypatch):
    result = trials.run(trials.simple(effect=lambda x: 0.5 * (x["sex"] == "Female")).frame)
    saved = save_result(result, {})
    forbid(monkeypatch, "judge_variation", *FITTING)
    opened = open_result(saved, dict)[0]
    pd.testing.assert_frame_equal(opened.scan(), result.scan())
    assert opened.heterogeneity.support == opened.difference("sex").support == "shown"
    assert opened.warnings == result.warnings and opened.average == result.average


def test_it_holds_only_plain_data_and_says_whose():
    with zipfile.ZipFile(io.BytesIO(save_analysis(stories.survival()))) as archive:
        assert "patient-level data" in json.loads(archive.read("manifest.json"))["notice"]
        for name in set(archive.namelist()) - {"manifest.json", "table.parquet"}:
            assert np.load(io.BytesIO(archive.read(name)), allow_pickle=False).dtype.kind in "fib"


def test_no_role_or_setting_is_lost_in_saving():
    assert set(ROLE_NAMES) == {field.name for field in fields(Roles)}
    assert set(SETTING_NAMES) == {field.name for field in fields(Settings)}


DAMAGE = {
    "empty": lambda: b"",
    "cut short": lambda: zipped(members())[:-200],
    "a changed byte": lambda: zipped(members()).replace(b"North", b"Nurth", 1),
    "no manifest": lambda: zipped(members() | {"manifest.json": None}),
    "broken manifest": lambda: zipped(members() | {"manifest.json": b"{"}),
    "no array": lambda: zipped(members() | {"study/y.npy": None}),
    "broken table": lambda: zipped(members() | {"table.parquet": b"PAR1 nothing PAR1"}),
    "pickled array": lambda: with_array("study/y", lambda y: y.astype(object)),
    "short array": lambda: with_array("effects/estimate", lambda values: values[1:]),
    "not a number": lambda: with_array("nuisances/offer", lambda values: values * np.nan),
    "impossible chance": lambda: with_array("nuisances/uptake", lambda values: values + 1),
    "row beyond the table": lambda: with_array("study/rows", lambda rows: rows + 10_000),
    "unknown feature": lambda: with_array(f"{FOREST}/inputs", lambda inputs: inputs + 10_000),
    "negative split": lambda: with_array(f"{FOREST}/split", lambda split: split - 1),
    "loop in a tree": lambda: with_array(f"{FOREST}/children", looped),
    "version in words": lambda: with_field("version", "one"),
    "title not text": lambda: with_field("labels.title", 7),
    "unknown estimator": lambda: with_field("settings.estimator", "magic"),
    "absent stratum": lambda: with_field("settings.stratum", "always_takers"),
    "absent column": lambda: with_field("roles.outcome", "nothing"),
    "impossible p-value": lambda: with_field("heterogeneity.p_value", 2),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_refused(damage):
    with pytest.raises(InputError, match="damaged or incomplete"):
        open_analysis(DAMAGE[damage]())


def test_a_foreign_file_is_named_as_such():
    for data in (b"z,s,y\n1,0,2\n", workbook_of(stories.hostile()), zipped({"manifest.json": "[]"})):
        with pytest.raises(InputError, match="not a saved CPCE analysis"):
            open_analysis(data)


def test_a_newer_file_asks_for_an_update():
    with pytest.raises(InputError, match=rf"newer CPCE, in format {container.VERSION + 1}.*Update"):
        open_analysis(with_field("version", container.VERSION + 1))


def test_the_unpacked_size_is_bounded_on_opening_and_so_on_saving(monkeypatch):
    story = open_analysis(zipped(members()))
    monkeypatch.setattr(container, "MOST_UNPACKED_MB", 0)
    for attempt in (lambda: open_analysis(zipped(members())), lambda: save_analysis(story)):
        with pytest.raises(InputError, match="the limit is 0 MB"):
            attempt()
