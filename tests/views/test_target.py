"""The Target page's controls, without a browser."""

import pytest

from dashboard.visit.opening import from_sample, from_upload, save
from dashboard.visit.visit import Upload
from sample_data import SAMPLES
from tests.views.screen import Screen

JOBS = SAMPLES["jobs_ii"]


@pytest.fixture
def work():
    return from_sample(JOBS)


def test_her_capacity_keeps_its_size_in_either_unit(work, monkeypatch):
    screen = Screen(work, monkeypatch)
    screen.show("Target")
    assert not work.plan_choices().is_made
    screen.press("Keep this plan")
    assert work.plan_choices().is_made
    screen.set("number_input", "Out of eligible people", 700)
    assert "175 of 700" in screen.set("selectbox", "Counted as", "people")
    screen.set("number_input", "Room for", 203)
    assert "203 of 700" in screen.set("selectbox", "Counted as", "% of them")
    screen.set("number_input", "Room for", 0.01)
    assert screen.is_refused
    screen.show("Share")
    assert not screen.is_refused


def test_a_budget_needs_no_capacity(work, monkeypatch):
    screen = Screen(work, monkeypatch)
    screen.show("Target")
    screen.set("number_input", "Cost per offer", 10.0)
    assert "500 of 899" in (said := screen.set("number_input", "Budget", 5_000.0)) and "500 would be offered" in said
    assert "449 of 899" in screen.set("number_input", "Room for", 50.0)
    assert "500 of 899" in screen.set("number_input", "Room for", None)


def test_the_trials_people_never_stand_in_for_a_file_that_is_refused_or_was_not_saved(work, monkeypatch):
    screen = Screen(work, monkeypatch)
    work.new_upload = Upload("new.csv", JOBS.load().head(40).drop(columns="age").to_csv(index=False).encode())
    assert "would be offered" not in screen.show("Target") and screen.is_refused
    work.new_upload = Upload("new.csv", JOBS.load().head(40).to_csv(index=False).encode())
    assert "10 of 40" in screen.show("Target") and not screen.is_refused
    saved = save(work)
    assert "224 of 899" in screen.press("Remove this file")

    screen = Screen(from_upload(Upload("saved.cpce", saved)), monkeypatch)
    assert "Give it again" in (said := screen.show("Target")) and "would be offered" not in said
    assert "Of the trial's 899 people, 224 would be" in screen.press("Use the trial's people instead")
