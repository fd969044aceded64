"""The bundle's pins, pruning and packing. tests/browser/test_bundle.py builds and runs the whole."""

import os
import tomllib
import zipfile

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import run
from bundle import windows


def folder_of(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(name)
    return root


def test_the_pins_are_versions_that_the_project_allows():
    pins = dict(line.split()[0].split("==") for line in windows.pinned(windows.LIBRARY_PINS))
    versions = {canonicalize_name(name): version for name, version in pins.items()}
    project = tomllib.loads((run.ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for needed in map(Requirement, project["dependencies"]):
        assert versions.get(canonicalize_name(needed.name), "0") in needed.specifier, "Run: python run.py bundle pin"
    assert any(line.startswith(f"python={run.ADVISED_PYTHON}.") for line in windows.pinned(windows.PYTHON_PINS))


def test_pruning_keeps_what_runs(tmp_path):
    kept = {"python.exe", "site-packages/numpy/testing/utils.py", "site-packages/a-1.dist-info/METADATA"}
    gone = {"Lib/test/a.py", "site-packages/scipy/tests/data/a.txt", "site-packages/a-1.dist-info/direct_url.json"}
    windows.prune(folder_of(tmp_path, *kept, *gone))
    assert {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*") if path.is_file()} == kept


def test_packing_repeats_to_the_byte_and_puts_the_starter_last(tmp_path):
    names = [windows.STARTER, "python/site/z.py", "Read me.txt"]
    first, second = folder_of(tmp_path / "a" / "CPCE", *names), folder_of(tmp_path / "b" / "CPCE", *names[::-1])
    os.utime(second / "Read me.txt", (1e9, 1e9))
    windows.pack(first, tmp_path / "a.zip")
    windows.pack(second, tmp_path / "b.zip")
    assert (tmp_path / "a.zip").read_bytes() == (tmp_path / "b.zip").read_bytes()
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        assert archive.namelist() == [f"CPCE/{name}" for name in names[::-1]]


@pytest.mark.parametrize(("limit", "message"), [("LONGEST_PATH", "Explorer"), ("LARGEST_ZIP", "The zip would have")])
def test_a_zip_past_a_limit_does_not_replace_the_old_one(limit, message, tmp_path, monkeypatch):
    monkeypatch.setattr(windows, limit, 10)
    folder_of(tmp_path, "CPCE/python/python.exe", "out.zip")
    with pytest.raises(SystemExit, match=message):
        windows.pack(tmp_path / "CPCE", tmp_path / "out.zip")
    assert (tmp_path / "out.zip").read_text() == "out.zip" and len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mac", "out.zip"], "bundle windows OUT.zip"),
        (["windows", "out.tar"], "must end in .zip"),
        (["windows", "nowhere/out.zip"], "a folder that exists"),
        (["windows", "out.zip"], "needs micromamba"),
    ],
)
def test_a_build_that_cannot_succeed_says_why_at_once(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(SystemExit, match=message):
        run.main(["bundle", *arguments])
    assert not list(tmp_path.iterdir())
