"""The file to double-click, for this system, beside a stand-in for run.py."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from run import ROOT, WINDOWS

NAME = "Start CPCE.bat" if WINDOWS else "Start CPCE.command"


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "Zoë's trials (2024)"
    folder.mkdir()
    shutil.copy(ROOT / NAME, folder)
    return folder


def double_click(folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [folder / NAME], cwd=folder.parent, env=os.environ | {"PATH": path}, input="\n", text=True, capture_output=True
    )
    return done.returncode, done.stdout + done.stderr


def test_it_starts_run_py_from_any_folder(folder):
    (folder / "run.py").write_text("print('started')")
    assert double_click(folder) == (0, "started\n")


def test_the_window_waits_after_a_failure(folder):
    (folder / "run.py").write_text("raise SystemExit('the cause')")
    status, said = double_click(folder)
    assert status == 1 and "the cause" in said and "Press" in said


def test_away_from_its_folder_it_says_so(folder):
    status, said = double_click(folder)
    assert status == 1 and "must stay in the CPCE folder" in said
