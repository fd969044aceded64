"""Every page on every kind of design, and what moving about may and may not do."""

import json

import numpy as np
import pytest

from cpce_core.estimation.nuisance.cross_fitting import Learning
from cpce_core.estimation.second_stage import stage as second_stages
from cpce_core.parallel import unwatched
from dashboard.exports.saved import open_analysis, save_analysis
from dashboard.views import summary
from dashboard.views.pages import PAGES
from dashboard.visit.opening import from_sample
from sample_data import SAMPLES
from tests.trials import simple
from tests.views.screen import Screen, uploaded

RESULT_PAGES = [page.name.title() for page in PAGES.values() if page.needs == "result"]


def survival():
    frame = simple(500, p1=0.8, p0=0.6).frame
    return frame.assign(y=frame["y"].where(frame["s"] == 1))


def one_column():
    frame = simple(70, p0=0.0, noise=None).frame
    return frame[["z", "s", "y"]].assign(site=np.resize(list("abcdefg"), 70))


@pytest.mark.parametrize(
    ("frame", "method", "expected"),
    [
        (survival(), {}, "those who survive either way"),
        (one_column(), {}, "that cell is small"),
        (simple(300, p1=1.0, p0=0.0).frame, {"estimator": "eif"}, "EIF estimator is fragile"),
        (
            simple(400, noise=None).frame,
            {"stratum": "always_takers", "estimator": "t_learner"},
            "those who take part either way",
        ),
        (simple(300).frame, {"stratum": "never_takers", "second_stage": "linear", "level": 0.9}, "90% interval"),
    ],
    ids=["survival", "tiny", "everyone complies", "always-takers", "never-takers"],
)
def test_every_page_draws(frame, method, expected, monkeypatch):
    work = uploaded(frame, intermediate="s")
    work.method.update(method)
    work.wording.typed["higher_is_better", "y"] = True
    screen = Screen(work, monkeypatch)
    assert f"{len(frame)} rows can be used" in screen.show("Columns")
    assert expected in screen.show("Summary")
    for page in RESULT_PAGES:
        screen.show(page)
        assert not screen.is_refused, screen.text


def test_changing_page_covariate_or_grouping_refits_nothing(monkeypatch):
    screen = Screen(from_sample(SAMPLES["jobs_ii"]), monkeypatch)
    screen.show("Summary")
    with monkeypatch.context() as patch:
        patch.setattr(Learning, "__init__", None)
        assert "those who would not take part" in screen.set("radio", "Effect for whom?", "never_takers")
        screen.set("radio", "Effect for whom?", "compliers")
    before = {page: screen.show(page) for page in RESULT_PAGES}
    monkeypatch.setattr(Learning, "__init__", None)
    monkeypatch.setattr(second_stages, "average_models", None)
    assert all(screen.show(page) == before[page] for page in RESULT_PAGES[1:])
    screen.show("Drivers")
    assert "Any pattern with age" in screen.set("selectbox", "Characteristic", "age")
    screen.show("Groups")
    assert "by occupation" in screen.set("selectbox", "Group by", "occp")


def test_results_follow_the_columns(monkeypatch):
    screen = Screen(from_sample(SAMPLES["jobs_ii"]), monkeypatch)
    first = screen.show("Summary")
    screen.show("Columns")
    screen.set("selectbox", "Outcome (Y)", "depress2")
    assert "depressive symptoms at follow-up" in screen.show("Summary")
    assert screen.widget("radio", "Which is better?").value is None
    screen.set("radio", "Which is better?", False)
    screen.show("Columns")
    screen.set("selectbox", "Outcome (Y)", "job_seek")
    # The question about direction stays on the page once she has answered it there.
    assert screen.show("Summary").startswith(first.split("We found no")[0])


def test_an_unclear_coding_is_asked_and_never_guessed(monkeypatch):
    frame = simple(400).frame
    clear = Screen(uploaded(frame), monkeypatch).show("Summary")
    monkeypatch.undo()
    screen = Screen(uploaded(frame.assign(z=2 - frame["z"])), monkeypatch)
    assert "not clear which value of column z means yes" in screen.show("Summary")
    screen.show("Columns")
    assert "Uptake is lower when offered" in screen.set("selectbox", "Value that means offered", "2")
    screen.set("selectbox", "Value that means offered", "1")
    assert screen.show("Summary").split('"Offered')[0] == clear.split('"Offered')[0]


def test_she_can_pick_two_arms_cut_a_count_and_mark_missing_codes(monkeypatch):
    frame, rng = simple(600).frame, np.random.default_rng(0)
    arm = np.where(np.arange(600) < 100, "Letter", np.where(frame["z"], "Call", "Nothing"))
    visits = np.where(frame["s"], rng.integers(3, 9, 600), rng.integers(0, 3, 600))
    messy = frame.assign(z=arm, s=visits, y=frame["y"].mask(np.arange(600) >= 590, -99))
    screen = Screen(uploaded(messy), monkeypatch)
    screen.show("Columns")
    screen.set("multiselect", "Value that means offered", ["Call"])
    screen.set("multiselect", "Comparison arm", ["Nothing"])
    assert "holds -99" in screen.set("number_input", "Took part means at least", 3.0)
    text = screen.set("selectbox", "What it means", "-99_is_missing")
    cells, lost = frame[100:].groupby(["z", "s"]).size(), frame[590:].groupby("z").size()
    assert "490 rows can be used" in text
    for arm, name in enumerate(["Not offered", "Offered"]):
        assert f"{name} {cells[arm, 0]} {cells[arm, 1]} {lost[arm]} ({lost[arm] / cells[arm].sum():.0%})" in text


def test_a_large_study_is_thinned_and_says_so(monkeypatch):
    screen = Screen(uploaded(simple(6_000).frame), monkeypatch)
    assert "Of 6,000 people, 1,000 are drawn" in screen.show("People")
    hovers = [trace["hovertext"] for trace in json.loads(screen.charts[0])["data"] if "hovertext" in trace]
    assert max(map(len, hovers)) == 1_000


def test_an_unexpected_error_shows_no_traceback_and_logs_no_data(monkeypatch, capfd):
    secret = "Jane" + " Doe"

    def fail(work, story):
        raise KeyError(secret)

    monkeypatch.setattr(summary, "show", fail)
    screen = Screen(uploaded(simple(200).frame), monkeypatch)
    screen.page = "Summary"
    screen.app.run()
    assert not screen.app.exception
    assert any("Something went wrong" in element.proto.body for element in screen.app.get("html"))
    log = capfd.readouterr().err
    assert "KeyError" in log and secret not in log


def test_the_suggested_outcome_is_not_suggested_as_a_characteristic(monkeypatch):
    frame = simple(300).frame.assign(cost=np.random.default_rng(1).random(300), pain_6m=np.arange(300) % 7)
    work = uploaded(frame)
    screen = Screen(work, monkeypatch)
    screen.show("Columns")
    screen.set("selectbox", "Outcome (Y)", "cost")
    assert "y" in work.choices.characteristics.doubts()
    assert work.trial().characteristics == ["age", "dose", "sex", "site"]


def test_her_names_for_codes_reach_sentences_charts_and_the_saved_file(monkeypatch):
    frame = simple(400).frame
    work = uploaded(frame.assign(sex=np.where(frame["sex"] == "Female", 2, 1)))
    screen = Screen(work, monkeypatch)
    screen.show("Columns")
    screen.set("selectbox", "Characteristic to name", "sex")
    screen.set("text_input", "Name of value 2", "women")
    screen.show("Groups")
    assert "women (n = " in screen.charts[0]
    assert open_analysis(save_analysis(work.story(unwatched))).labels.levels == {"sex": {"2": "women"}}
