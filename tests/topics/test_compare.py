"""Compare opens with its answer, and a caller's own second stage goes through every export."""

import runpy
import sys
from dataclasses import replace
from functools import cache
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pytest
from econml.grf import RegressionForest
from econml.sklearn_extensions.linear_model import StatsModelsLinearRegression
from numpy.testing import assert_allclose
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from cpce_core import InputError
from cpce_core.estimation.second_stage.registry import about_stage
from cpce_core.insight.agreement import agreement
from cpce_core.settings import CHOICES
from dashboard.exports.saved import open_analysis, save_analysis
from dashboard.exports.script import learner_code, make_script
from dashboard.exports.workbook import make_workbook
from dashboard.telling.labels import Labels
from dashboard.telling.story import Story
from dashboard.topics import compare, method, people
from dashboard.visit.opening import from_upload
from dashboard.visit.visit import Upload
from tests.topics.reading import one, said
from tests.trials import run, simple
from tests.views.screen import Screen

FRAME = simple(400, effect=lambda x: x["age"], noise=0.2).frame[["age", "sex", "z", "s", "y"]]
LEARNERS = {
    "forest": RegressionForest(24, n_jobs=1),
    "least squares": StatsModelsLinearRegression(cov_type="HC1"),
    "boosting": GradientBoostingRegressor(n_estimators=10, max_depth=1, learning_rate=0.5),
}


def story_of(frame=FRAME, **settings):
    return Story(run(frame, **settings), Labels("A simulated trial", "the program", "the score", True))


@cache
def own(name):
    return story_of(second_stage=LEARNERS[name])


def test_agreement_counts_those_further_apart_than_either_margin():
    units = story_of().result.units.assign(membership=1.0)
    margin = (units["upper"] - units["lower"]) / 2
    moved = units.assign(estimate=units["estimate"] + margin * np.where(np.arange(400) < 100, 1.1, 0.9))
    assert agreement(units, moved).apart == pytest.approx(0.25) and agreement(units, moved).differs
    assert agreement(units, units).gap == 0


def test_the_answer_names_a_method_that_tells_another_story():
    bent = simple(800, effect=lambda x: 3 * x["age"] ** 2, noise=0.2).frame
    line, curve = (story_of(bent, second_stage=name) for name in ("linear", "smooth"))
    differing = compare._answer(story_of(bent), {"lines": line, "curves": curve})
    assert differing.title != compare._answer(story_of(bent), {"curves": curve}).title
    assert "Under lines, " in differing.text


def test_a_forests_figures_and_methods_warn_of_its_coverage():
    forest, default, caveat = story_of(second_stage="forest"), story_of(), about_stage("forest").caveat
    assert caveat in one(compare.methods, default).picture.note and not one(people.ordered, default).picture.note
    assert caveat in one(people.ordered, forest).picture.note and caveat in said(method.in_full, forest)


@pytest.mark.parametrize("name", LEARNERS)
def test_the_script_repeats_an_analysis_with_her_own_learner(name, tmp_path, monkeypatch):
    FRAME.to_csv(tmp_path / "trial.csv", index=False)
    (script := tmp_path / "repeat.py").write_bytes(make_script(own(name), str(tmp_path / "trial.csv")))
    monkeypatch.setattr(sys, "argv", [str(script)])
    assert_allclose(runpy.run_path(str(script))["result"].units, own(name).result.units, atol=1e-6)


def test_only_plain_settings_are_written_as_code():
    code, names = learner_code(make_pipeline(StandardScaler(), Ridge(alpha=3))), {}
    exec("\n".join([*code.imports, f"made = {code!r}"]), names)
    assert names["made"].get_params()["ridge__alpha"] == 3
    assert learner_code(make_pipeline(FunctionTransformer(np.exp), Ridge())) is None


@pytest.mark.parametrize("name", LEARNERS)
def test_a_saved_analysis_keeps_the_results_and_not_the_learner(name):
    result, opened = own(name).result, open_analysis(save_analysis(own(name)))
    assert opened.result.units.equals(result.units) and opened.result.importance.equals(result.importance)
    assert_allclose(opened.result.dependence("age").average, result.dependence("age").average, atol=0.25)
    for ask in (lambda: opened.result.predict(FRAME), opened.result.stability, opened.result.offer_units):
        with pytest.raises(InputError, match=type(LEARNERS[name]).__name__):
            ask()
    assert open_analysis(save_analysis(opened)).result.settings == opened.result.settings
    # What a file says of its learner is text, and never becomes code.
    assert f"import {type(LEARNERS[name]).__name__}".encode() not in make_script(opened, "trial.cpce")


def test_the_workbook_names_her_learner():
    assert "GradientBoostingRegressor" in sheet_text(make_workbook(own("boosting")))


def sheet_text(workbook):
    with ZipFile(BytesIO(workbook)) as archive:
        return " ".join(archive.read(name).decode() for name in archive.namelist() if name.endswith(".xml"))


def test_the_page_shows_every_stage_with_its_credit_even_for_a_saved_learner(monkeypatch):
    story = replace(own("boosting"), labels=replace(own("boosting").labels, direction_stated=True))
    screen = Screen(from_upload(Upload("trial.cpce", save_analysis(story))), monkeypatch)
    text = screen.show("Compare")
    assert all(about_stage(name).credit in text for name in CHOICES["second_stage"])
    assert "GradientBoostingRegressor" in text and "cannot be refitted" in text and len(screen.charts) == 1
