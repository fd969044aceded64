import sys
from pathlib import Path

import pytest

import run


class Machine:
    """Stands in for venv and pip, recording what was asked of them."""

    def __init__(self):
        self.steps = []
        self.online = True

    def succeeds(self, command, **_):
        if "venv" in command:
            self.steps.append("venv")
            Path(run.program("python")).parent.mkdir(parents=True, exist_ok=True)
            Path(run.program("python")).touch()
        elif "install" in command:
            self.steps.append(command[-1])
            Path(run.program("cpce")).touch()
            return self.online
        return Path(run.program("python")).exists()


@pytest.fixture
def machine(tmp_path, monkeypatch):
    (tmp_path / "pyproject.toml").write_text("first")
    for name in ("VENV", "INSTALLED", "UNFINISHED"):
        monkeypatch.setattr(run, name, tmp_path / getattr(run, name).relative_to(run.ROOT))
    monkeypatch.setattr(run, "ROOT", tmp_path)
    machine = Machine()
    monkeypatch.setattr(run, "succeeds", machine.succeeds)
    return machine


def test_installing_happens_once_and_again_when_the_project_file_changes(machine):
    for tests in (False, False, True, True, False):
        run.install(tests)
    assert machine.steps == ["venv", ".", ".[test]"]
    (run.ROOT / "pyproject.toml").write_text("second")
    run.install(tests=False)
    assert machine.steps[3:] == ["."]


def test_a_half_made_environment_is_made_again(machine):
    machine.online = False
    with pytest.raises(SystemExit, match="installation failed"):
        run.install(tests=False)
    machine.online = True
    run.install(tests=False)
    assert machine.steps == ["venv", ".", "venv", "."]


def test_an_environment_that_lost_its_python_is_made_again(machine):
    run.install(tests=False)
    Path(run.program("python")).unlink()
    run.install(tests=False)
    assert machine.steps == ["venv", ".", "venv", "."]


def test_an_old_python_is_told_what_to_do(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match=r"3\.11 or later, but this is Python 3\.9"):
        patch.setattr(sys, "version_info", (3, 9, 0))
        run.main([])


def test_a_named_browser_wins_and_a_wrong_name_is_explained(monkeypatch, tmp_path):
    monkeypatch.setenv("CPCE_BROWSER", sys.executable)
    assert Path(run.find_browser()) == Path(sys.executable)
    monkeypatch.setenv("CPCE_BROWSER", str(tmp_path / "absent"))
    with pytest.raises(SystemExit, match="no such program"):
        run.find_browser()


def test_a_command_that_hangs_counts_as_failed():
    assert not run.succeeds([sys.executable, "-c", "import time; time.sleep(60)"], seconds=0.2)
