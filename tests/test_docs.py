"""The manual's examples run, its links lead somewhere, and its references match the product and earlier releases."""

import json
import re
import shlex
import shutil
import zipfile
from dataclasses import fields
from importlib.util import find_spec
from pathlib import Path

import pytest

import cpce_core
from cpce_core import Result, Roles, Settings
from dashboard.cli import main
from run import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("[a-z]*/README.md")), *sorted(DOCS.glob("*.md"))]
CHOICES = {field.name for kind in (Roles, Settings) for field in fields(kind)}
SOURCE = [path for folder in ("cpce_core", "dashboard") for path in (ROOT / folder).rglob("*.py")]


def read(path):
    return path.read_text("utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", read(page), re.M | re.S)


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", read(page))


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if re.match(r"cpce (analyze|open) ", line)]


def names_in(*pages):
    code = " ".join(span for page in pages for span in re.findall(r"`([^`]+)`", read(DOCS / page).replace("```", "`")))
    return set(re.findall(r"--[a-z-]+|[A-Za-z_][\w/]*", code))


def resolves(path, anchor):
    if not (anchor and path.is_file()):
        return path.exists()
    headings = re.findall(r"^#+ (.+)", prose(path), re.M)
    return anchor in {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    # The default way to copy crashes Wine 8.
    code = shutil.ignore_patterns("*.py", "__*")
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data", ignore=code, copy_function=shutil.copyfile)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=name_of)
def test_python_examples_run(page, checkout):
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert len(names) > 1


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=name_of)
def test_commands_run(page, checkout):
    for arguments in commands(page):
        assert main(arguments) == 0, arguments


def test_examples_for_users_import_nothing_internal():
    pages = {ROOT / "README.md", *DOCS.glob("*.md")} - {DOCS / "contributing.md"}
    code = "".join(block for page in pages for block in blocks(page, "python"))
    assert "from cpce_core import" in code
    assert not re.findall(r"(?m)^(?:from|import) (?:cpce_core\.|dashboard|benchmarks|tests).*", code)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_anchors_and_pictures_resolve(page):
    links = re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", prose(page))
    assert [(path, anchor) for path, anchor in links if not resolves(page.parent / (path or page.name), anchor)] == []
    modules = re.findall(r"python -m ((?:benchmarks|tests|sample_data)\.[\w.]*\w)", read(page))
    assert [module for module in modules if not find_spec(module)] == []


def test_every_page_and_picture_is_used():
    linked = {(page.parent / path).resolve() for page in PAGES for path in re.findall(r"\]\(([^)#]+)", read(page))}
    assert [path.name for path in (*DOCS.glob("*.md"), *DOCS.glob("images/*")) if path.resolve() not in linked] == []


def test_help_messages_and_comments_name_pages_that_exist():
    others = ("*.py", "*.toml", "Start*", "bundle/*.*", "benchmarks/*.py", "dashboard/views/*.js")
    text = "".join(read(path) for path in (*SOURCE, *(path for pattern in others for path in ROOT.glob(pattern))))
    links = re.findall(r"((?:docs|benchmarks)[/\\][\w-]+\.md)#?([\w-]*)", text)
    assert links and [link for link in links if not resolves(ROOT / link[0].replace("\\", "/"), link[1])] == []


def test_the_contributors_page_names_files_that_exist():
    paths = re.findall(r"`([\w/]+(?:/|\.py))`", prose(DOCS / "contributing.md"))
    folders = [ROOT, ROOT / "cpce_core", ROOT / "dashboard", ROOT / "dashboard" / "topics"]
    assert paths and [path for path in paths if not any((folder / path).exists() for folder in folders)] == []


def test_the_guides_bold_words_are_on_the_screen():
    source = "".join(map(read, SOURCE))
    labels = [" ".join(label.split()) for label in re.findall(r"\*\*([^*]+)\*\*", read(DOCS / "guide.md"))]
    assert labels and [label for label in labels if label not in source] == []


@pytest.mark.parametrize("page", ["python.md", "command-line.md", "saved-format.md"])
def test_the_references_list_all_that_earlier_releases_did(page):
    released = re.search(rf"\[{page}\]([^[]+)", read(ROOT / "tests" / "released_names.txt"))[1].split()
    # The saved roles and settings are Python's, and are listed there.
    listed = names_in(page) | (CHOICES & names_in("python.md") if page == "saved-format.md" else set())
    assert released and [name for name in released if name not in listed] == []


def test_the_python_reference_matches_the_package():
    assert {*cpce_core.__all__, *CHOICES} - names_in("python.md") == set()
    section = re.search(r"(?s)\n## Result\n(.*?)\n## ", read(DOCS / "python.md"))[1]
    members = re.findall(r"`(\w+)[`(]", " ".join(re.findall(r"(?m)^\| (`[^|]+)", section)))
    assert members and [member for member in members if not hasattr(Result, member)] == []


def test_the_python_reference_has_what_exported_scripts_call():
    old = "".join(map(read, (ROOT / "tests" / "exports" / "fixtures" / "scripts").iterdir()))
    topics = "".join(map(read, (ROOT / "dashboard" / "topics").glob("*.py")))
    new = " ".join(re.findall(r"(?m)^ +yield f?['\"](.*(?:print\(| = ).*)", topics))
    called = set(re.findall(r"(?<![\w.])(?:result|targeting|people|decision)\.(\w+)", old + new))
    assert {"crowd", "candidates"} <= called and called - names_in("python.md") == set()


def test_the_references_have_every_flag_key_and_array(checkout, capsys):
    flags = set(re.findall(r'"(--[a-z-]+)"', read(ROOT / "dashboard" / "command" / "flags.py")))
    assert flags - names_in("command-line.md") == set()
    roles = "--assignment treat --intermediate comply --outcome job_seek --covariates sex,age --higher-is-better"
    assert main(["analyze", "sample_data/jobs_ii.csv", *roles.split(), "--json", "--save", "jobs.cpce"]) == 0
    assert set(json.loads(capsys.readouterr().out)) - names_in("command-line.md") == set()
    with zipfile.ZipFile("jobs.cpce") as saved:
        manifest, arrays = json.loads(saved.read("manifest.json")), {Path(name).stem for name in saved.namelist()}
    listed = {part for name in names_in("saved-format.md") for part in name.split("/")} | {"manifest"}
    assert {*manifest, *manifest["study"], *arrays} - listed == set()
