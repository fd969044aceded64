"""The Target page's controls, without a browser."""

import pytest

from dashboard.visit.opening import from_sample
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


def test_a_file_that_cannot_be_scored_leaves_the_trials_list(work, monkeypatch):
    screen = Screen(work, monkeypatch)
    work.new_upload = Upload("new.csv", JOBS.load().head(40).drop(columns="age").to_csv(index=False).encode())
    assert "899 people" in screen.show("Target") and screen.is_refused and work.new_people is None
    work.new_upload = Upload("new.csv", JOBS.load().head(40).to_csv(index=False).encode())
    assert "10 of 40" in screen.show("Target") and not screen.is_refused
    assert "224 of 899" in screen.press("Remove this file")
