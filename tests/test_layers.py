"""The dashboard reaches the core through a small, named surface, and the core knows nothing of the dashboard."""

import ast

from run import ROOT

SURFACE = {"cpce_core"} | {
    f"cpce_core.{name}" for name in ("analysis", "answers", "choices", "notes", "storage", "tables", "trial")
}
INSIDES = {"study", "_study", "nuisances", "effects", "_kept"}


def nodes(package):
    for path in (ROOT / package).rglob("*.py"):
        yield from ((path.name, node) for node in ast.walk(ast.parse(path.read_text("utf-8"))))


def imports(package):
    for _, node in nodes(package):
        if isinstance(node, ast.ImportFrom):
            yield node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_the_dashboard_imports_only_the_surface():
    used = {name for name in imports("dashboard") if name.startswith("cpce_core")}
    assert "cpce_core" in used and used <= SURFACE and len(SURFACE) <= 8


def test_the_dashboard_does_not_read_a_results_insides():
    reads = [(file, node.attr) for file, node in nodes("dashboard") if isinstance(node, ast.Attribute)]
    assert reads and [read for read in reads if read[1] in INSIDES] == []


def test_the_core_knows_no_screen():
    assert {name.split(".")[0] for name in imports("cpce_core")}.isdisjoint({"dashboard", "streamlit", "plotly"})
