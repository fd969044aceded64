"""Set the project up in .venv, then open the dashboard or run the tests; or build the zip for Windows.

python run.py [cpce arguments]
python run.py test [pytest arguments]
python run.py bundle windows OUT.zip
"""

# Older Pythons must get as far as `find_python`.
from __future__ import annotations

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

# Those for which econml publishes ready-built packages, newest first. pyproject.toml has the same range.
PYTHONS = ("3.14", "3.13", "3.12", "3.11")
ADVISED_PYTHON = "3.13"
WINDOWS = os.name == "nt"
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
INSTALLED = VENV / "cpce-installed.txt"
UNFINISHED = VENV / "cpce-unfinished.txt"

BROWSER_COMMANDS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
WINDOWS_BROWSERS = (
    "Google/Chrome/Application/chrome.exe",
    "Chromium/Application/chrome.exe",
    "Microsoft/Edge/Application/msedge.exe",
)
MAC_BROWSERS = ("Google Chrome", "Chromium", "Microsoft Edge")
PLAYWRIGHT_BROWSERS = ("chrome-linux*/chrome", "chrome-win*/chrome.exe", "chrome-mac*/*.app/Contents/MacOS/*")


def main(arguments: list[str]) -> int:
    fault = python_fault()
    if fault:
        python = find_python() or sys.exit(
            f"CPCE needs Python {PYTHONS[-1]} to {PYTHONS[0]}, but this is {fault}, and no other was found. Install "
            f"Python {ADVISED_PYTHON} from python.org (on Windows, the installer marked 64-bit), then start CPCE again."
        )
        say(f"This is {fault}, which CPCE cannot use. Using {python} instead.")
        return hand_over([python, str(Path(__file__).resolve()), *arguments])
    if arguments[:1] == ["bundle"]:
        from bundle import windows

        return windows.main(arguments[1:])
    if arguments[:1] != ["test"]:
        install(tests=False)
        return hand_over([program("cpce"), *arguments])
    install(tests=True)
    return run_tests(arguments[1:])


def run_tests(arguments: list[str]) -> int:
    os.environ["CPCE_BROWSER"] = find_browser() or install_browser()
    os.chdir(ROOT)
    # The browser's files are few and slow, so they must not be put last.
    spread = ["-n", "2", "--dist", "loadfile", "--no-loadscope-reorder"]
    return hand_over([program("python"), "-m", "pytest", *spread, *arguments])


def python_fault() -> str | None:
    """What this Python is, if the libraries are not built for it."""
    version = f"{sys.version_info[0]}.{sys.version_info[1]}"
    faults = {
        f"Python {version}": version not in PYTHONS,
        sys.implementation.name: sys.implementation.name != "cpython",
        "a 32-bit Python": sys.maxsize < 2**32,
        "a free-threaded Python": sysconfig.get_config_var("Py_GIL_DISABLED"),
        # Windows on Arm also runs the ordinary 64-bit Python.
        "Python for ARM64": sysconfig.get_platform() == "win-arm64",
    }
    return next((fault for fault, applies in faults.items() if applies), None)


def find_python() -> str | None:
    """The path of another Python that finds no fault with itself."""
    ask = "import run, sys; run.python_fault() or sys.stdout.buffer.write(sys.executable.encode())"
    for command in python_candidates():
        try:
            answer = subprocess.run(
                [*command, "-B", "-c", ask], cwd=ROOT, stdin=subprocess.DEVNULL, capture_output=True, timeout=30
            )
        except (OSError, subprocess.TimeoutExpired):
            continue
        if answer.returncode == 0 and answer.stdout:
            return answer.stdout.decode()
    return None


def python_candidates() -> list[list[str]]:
    """Commands on the path, then the places where the usual installers put Python."""
    commands = []
    for version in PYTHONS:
        if WINDOWS:
            commands.append(["py", f"-{version}"])
            folder = "Python" + version.replace(".", "")
            places = [
                Path.home() / "AppData/Local/Programs/Python" / folder / "python.exe",
                Path(os.environ.get("PROGRAMFILES", "C:/Program Files")) / folder / "python.exe",
            ]
        else:
            commands.append([f"python{version}"])
            folders = (f"/Library/Frameworks/Python.framework/Versions/{version}", "/opt/homebrew", "/usr/local")
            places = [Path(folder) / "bin" / f"python{version}" for folder in folders]
            places += Path.home().glob(f".pyenv/versions/{version}*/bin/python")
        commands += [[str(place)] for place in places]
    return [*commands, ["python3"], ["python"]]


def program(name: str) -> str:
    return str(VENV / "Scripts" / f"{name}.exe" if WINDOWS else VENV / "bin" / name)


def install(tests: bool) -> None:
    """Bring .venv up to date with pyproject.toml, doing nothing if it already is."""
    # The folder is part of the fingerprint because an editable install breaks when it moves.
    fingerprint = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    wanted = {fingerprint, "tests"} if tests else {fingerprint}
    present = set(INSTALLED.read_text().split()) if INSTALLED.exists() else set()
    python = program("python")
    if wanted <= present and Path(program("cpce")).exists() and succeeds([python, "-c", ""]):
        return
    if UNFINISHED.exists() or not succeeds([python, "-m", "pip", "--version"]):
        create_environment()
    say("Installing what CPCE needs. The first time takes a few minutes.")
    INSTALLED.unlink(missing_ok=True)
    pip = [python, "-m", "pip", "install", "--disable-pip-version-check", "--quiet", "--no-compile"]
    if not succeeds([*pip, "--editable", ".[test]" if tests else "."], show=True):
        sys.exit(f"The installation failed; the reason is above. {installation_advice()}")
    # pip would compile on one core, and the libraries' own tests too. Whatever fails here is compiled when first used.
    packages = [str(ROOT / name) for name in ("cpce_core", "dashboard", "sample_data", "benchmarks")]
    succeeds([python, "-m", "compileall", "-qq", "-j", "0", "-x", r"site-packages.*\Wtests\W", str(VENV), *packages])
    INSTALLED.write_text("\n".join(sorted(wanted)))
    UNFINISHED.unlink(missing_ok=True)


def installation_advice() -> str:
    if sys.platform == "darwin" and os.uname().machine == "x86_64":
        return (
            "The library econml is not ready-built for Intel Macs. If this Mac has an Apple chip, delete the folder "
            f".venv and install Python {ADVISED_PYTHON} from python.org. If not, econml must be compiled, which needs "
            "Apple's command line tools: run xcode-select --install, then try again."
        )
    return (
        "If it speaks of a connection, a proxy or a certificate, this computer cannot reach Python's package index: "
        "check the internet connection, or ask your IT department. If it speaks of a long path or of space, move "
        "this folder. Then try again."
    )


def create_environment() -> None:
    say(f"Making a private Python environment in {VENV}")
    # `sys.executable` may lie inside the folder that is about to be cleared.
    python = getattr(sys, "_base_executable", sys.executable)
    if not succeeds([python, "-m", "venv", "--clear", str(VENV)], show=True):
        sys.exit(f"Python could not make {VENV}. On Debian or Ubuntu, install the package python3-venv first.")
    UNFINISHED.touch()


def find_browser() -> str | None:
    """The path of a Chrome or Chromium: CPCE_BROWSER if set, else the system's, else Playwright's."""
    named = os.environ.get("CPCE_BROWSER")
    if named:
        return shutil.which(named) or sys.exit(f"CPCE_BROWSER is {named}, but there is no such program.")
    home = Path.home()
    folders = [
        Path(os.environ[name]) for name in ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA") if name in os.environ
    ]
    caches = [folder / "ms-playwright" for folder in (home / ".cache", home / "Library/Caches", *folders)]
    if "PLAYWRIGHT_BROWSERS_PATH" in os.environ:
        caches.insert(0, Path(os.environ["PLAYWRIGHT_BROWSERS_PATH"]))
    candidates = [Path(found) for found in map(shutil.which, BROWSER_COMMANDS) if found]
    candidates += [folder / name for name in WINDOWS_BROWSERS for folder in folders]
    candidates += [Path(f"/Applications/{name}.app/Contents/MacOS/{name}") for name in MAC_BROWSERS]
    for cache in caches:
        for pattern in PLAYWRIGHT_BROWSERS:
            candidates += sorted(cache.glob(f"chromium-*/{pattern}"), reverse=True)
    for path in candidates:
        # On Linux the file may be a stub for a missing snap, or lack its libraries.
        if path.is_file() and (sys.platform != "linux" or succeeds([str(path), "--version"], seconds=30)):
            return str(path)
    return None


def install_browser() -> str:
    say("The tests need Chrome or Chromium. Downloading Playwright's.")
    os.environ.setdefault("PLAYWRIGHT_DOWNLOAD_CONNECTION_TIMEOUT", "10000")
    succeeds([program("python"), "-m", "playwright", "install", "--no-shell", "chromium"], seconds=180)
    if not find_browser() and sys.platform == "linux" and shutil.which("apt-get"):
        say("That did not work. Installing Debian's chromium package instead.")
        apt = [*([] if os.geteuid() == 0 else ["sudo"]), "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        succeeds([*apt, "update"], show=True, seconds=180)
        succeeds([*apt, "install", "--yes", "--no-install-recommends", "chromium"], show=True, seconds=600)
    return find_browser() or sys.exit(
        "No Chrome or Chromium could be installed. Install one, or set CPCE_BROWSER to its path, then try again."
    )


def succeeds(command: list[str], show: bool = False, seconds: float | None = None) -> bool:
    # Standard output is kept for the command itself, which may print JSON.
    output = sys.stderr if show else subprocess.DEVNULL
    try:
        return subprocess.run(command, cwd=ROOT, stdout=output, stderr=output, timeout=seconds).returncode == 0
    except (OSError, subprocess.TimeoutExpired):
        return False


def hand_over(command: list[str]) -> int:
    """Let the command have this terminal, its signals and its exit status."""
    if not WINDOWS:
        os.execv(command[0], command)
    with subprocess.Popen(command) as process:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        return process.wait()


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Stopped. Run the same command to start again.")
