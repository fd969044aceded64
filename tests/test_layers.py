"""Imports run one way."""

import re

import pytest

from run import ROOT

# Each package's modules and folders, from the lowest layer up. One may import only from the lines above its own.
LAYERS = {
    "cpce_core": """
        arrays notes parallel
        errors keeping leverage
        design settings
        intake
        estimation
        choices insight
        trial
        result
        analysis
        storage __init__
    """,
    "dashboard": """
        __init__ decisions guessing log telling warmup
        protections rendering topics
        exports launch
        visit
        command views
        app cli
    """,
}


def found_in(part, pattern):
    """Text is searched because Python 3.11's `ast` can fail while another thread, such as a page's, is parsing."""
    paths = [*(ROOT / part).rglob("*.py")] or [ROOT / f"{part}.py"]
    return {found for path in paths for found in re.findall(pattern, path.read_text("utf-8"), re.MULTILINE)}


def imports(part):
    """Dotted names, with whatever is taken from each."""
    taken = found_in(part, r"^\s*from ([\w.]+) import (\([^)]*\)|.*)")
    names = {f"{module}.{name}" for module, listed in taken for name in re.findall(r"\w+", listed)}
    return names | found_in(part, r"^\s*import ([\w.]+)(?: as |$)")


@pytest.mark.parametrize("package", LAYERS)
def test_each_part_imports_only_from_lower_layers(package):
    layer = {part: place for place, line in enumerate(LAYERS[package].splitlines()) for part in line.split()}
    parts = {path.relative_to(ROOT / package).parts[0].removesuffix(".py") for path in (ROOT / package).rglob("*.py")}
    assert parts == set(layer)
    used = {
        (part, name.split(".")[1])
        for part in parts
        for name in imports(f"{package}/{part}")
        if name.startswith(f"{package}.")
    }
    assert used and [(a, b) for a, b in used if a != b and layer.get(b, -1) >= layer[a]] == []


def test_the_core_knows_nothing_of_pages_or_pictures():
    barred = ("streamlit", "plotly", "matplotlib", "dashboard", "sample_data", "benchmarks")
    assert [name for name in imports("cpce_core") if name.startswith(barred)] == []


def test_the_dashboard_does_not_read_a_results_insides():
    attributes = found_in("dashboard", r"[\w)\]]\.(\w+)")
    assert "trial" in attributes and attributes.isdisjoint({"study", "_study", "nuisances", "effects", "_kept"})
