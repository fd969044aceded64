import sys
import tomllib
from pathlib import Path

import pytest
from packaging.specifiers import SpecifierSet

import run
from tests import lowest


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


@pytest.mark.parametrize(
    ("name", "value", "fault"),
    [
        ("sys.version_info", (3, 9, 0), "Python 3.9"),
        ("sys.version_info", (3, 15, 0), "Python 3.15"),
        ("sys.maxsize", 2**31 - 1, "a 32-bit Python"),
        ("sysconfig.get_config_var", lambda name: 1, "a free-threaded Python"),
        ("sysconfig.get_platform", lambda: "win-arm64", "Python for ARM64"),
    ],
)
def test_an_unsupported_python_is_told_which_to_install(name, value, fault, monkeypatch):
    monkeypatch.setattr(run, "python_candidates", list)
    with monkeypatch.context() as patch, pytest.raises(SystemExit) as stop:
        patch.setattr(name, value)
        run.main([])
    assert f"3.11 to 3.14, but this is {fault}," in stop.value.code and "Install Python 3.13" in stop.value.code


def test_an_unsupported_python_hands_over_to_one_that_works(monkeypatch, tmp_path):
    def python_that(does):
        return [sys.executable, "-c", f"import sys; sys.executable = 'wrong'; {does}; exec(sys.argv[-1])"]

    candidates = [[str(tmp_path / "absent")], python_that("sys.exit(9)"), python_that("sys.maxsize = 1")]
    monkeypatch.setattr(run, "python_candidates", lambda: [*candidates, [sys.executable]])
    monkeypatch.setattr(run, "python_fault", lambda: "Python 3.15")
    monkeypatch.setattr(run, "hand_over", lambda command: command)
    assert run.main(["--port", "8600"]) == [sys.executable, str(run.ROOT / "run.py"), "--port", "8600"]


def test_the_supported_pythons_are_those_that_the_project_declares():
    declared = SpecifierSet(tomllib.loads((run.ROOT / "pyproject.toml").read_text())["project"]["requires-python"])
    assert set(declared.filter(f"3.{minor}" for minor in range(30))) == set(run.PYTHONS) >= {run.ADVISED_PYTHON}


def test_every_dependency_has_a_lowest_version_to_test():
    assert lowest.pin("plotly>=6.3,<8") == "plotly==6.3" and lowest.pin("pyarrow>=18") == "pyarrow==18"
    assert "streamlit" in {pin.split("==")[0] for pin in lowest.pins()}
    with pytest.raises(SystemExit, match="no lower bound"):
        lowest.pin("numpy<3")


def test_a_named_browser_wins_and_a_wrong_name_is_explained(monkeypatch, tmp_path):
    monkeypatch.setenv("CPCE_BROWSER", sys.executable)
    assert Path(run.find_browser()) == Path(sys.executable)
    monkeypatch.setenv("CPCE_BROWSER", str(tmp_path / "absent"))
    with pytest.raises(SystemExit, match="no such program"):
        run.find_browser()


def test_a_command_that_hangs_counts_as_failed():
    assert not run.succeeds([sys.executable, "-c", "import time; time.sleep(60)"], seconds=0.2)
