"""Imports run one way."""

import re

import pytest

from run import ROOT


def found_in(folder, pattern):
    """Text is searched because Python 3.11's `ast` can fail while another thread, such as a page's, is parsing."""
    texts = [path.read_text("utf-8") for path in (ROOT / folder).rglob("*.py")]
    assert texts
    return {found for text in texts for found in re.findall(pattern, text, re.MULTILINE)}


def imports(folder):
    return found_in(folder, r"^\s*(?:from|import) ([\w.]+)(?: import | as |$)")


def test_the_dashboard_does_not_read_a_results_insides():
    attributes = found_in("dashboard", r"[\w)\]]\.(\w+)")
    assert "trial" in attributes and attributes.isdisjoint({"study", "_study", "nuisances", "effects", "_kept"})


@pytest.mark.parametrize(
    ("folder", "barred"),
    [
        (".", ("streamlit", "plotly", "matplotlib", "dashboard", "sample_data", "benchmarks")),
        ("insight", ("cpce_core.result", "cpce_core.analysis")),
        ("estimation", ("cpce_core.result", "cpce_core.analysis", "cpce_core.insight")),
        ("intake", ("cpce_core.result", "cpce_core.analysis", "cpce_core.insight", "cpce_core.estimation")),
    ],
)
def test_imports_run_one_way(folder, barred):
    names = imports(f"cpce_core/{folder}")
    names |= {f"cpce_core.{name}" for name in found_in(f"cpce_core/{folder}", r"^\s*from cpce_core import (\w+)")}
    assert [name for name in names if name.startswith(barred)] == []
