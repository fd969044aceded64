"""A download that fails is explained to her, and its words reach neither Streamlit nor the log."""

import traceback

import pytest
import streamlit as st

from cpce_core import InputError
from dashboard.views import downloads
from run import ROOT

SECRET = "Patient 4711"


def test_no_page_makes_a_download_button_of_its_own():
    users = [path.name for path in (ROOT / "dashboard").rglob("*.py") if "download_button(" in path.read_text("utf-8")]
    assert users == ["downloads.py"]


@pytest.mark.parametrize(
    ("error", "explanation"),
    [
        (InputError(f"{SECRET} is too large."), f"{SECRET} is too large."),
        (MemoryError(SECRET), "ran out of memory"),
        (KeyError(SECRET), "a fault in CPCE"),
    ],
)
def test_a_failure_is_told_once_and_not_logged(error, explanation, monkeypatch, capsys):
    makers, told = [], []
    monkeypatch.setattr(st, "session_state", {})
    monkeypatch.setattr(st, "download_button", lambda label, make, *_, **__: makers.append(make))
    monkeypatch.setattr(downloads, "_tell", told.extend)

    def make():
        raise error

    downloads.button("Slides", make, "trial.pptx")
    with pytest.raises(downloads.NotMade) as passed_on:
        makers[0]()
    for _ in range(2):
        downloads.button("Slides", make, "trial.pptx")
    assert len(told) == 1 and "trial.pptx could not be made" in told[0] and explanation in told[0]
    assert SECRET not in "".join(traceback.format_exception(passed_on.value)) + capsys.readouterr().err
