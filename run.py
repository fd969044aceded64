"""Set the project up in .venv, then open the dashboard or run the tests.

python run.py [cpce arguments]
python run.py test [pytest arguments]
"""

# Older Pythons must get as far as the message in `main`.
from __future__ import annotations

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

OLDEST_PYTHON = (3, 11)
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
    if sys.version_info[:2] < OLDEST_PYTHON:
        sys.exit(
            f"CPCE needs Python 3.11 or later, but this is Python {sys.version_info[0]}.{sys.version_info[1]}. "
            "Install a newer one from python.org, then run this command again."
        )
    if arguments[:1] != ["test"]:
        install(tests=False)
        return hand_over([program("cpce"), *arguments])
    install(tests=True)
    os.environ["CPCE_BROWSER"] = find_browser() or install_browser()
    os.chdir(ROOT)
    return hand_over([program("python"), "-m", "pytest", "-n", "2", "--dist", "loadfile", *arguments[1:]])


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
    pip = [python, "-m", "pip", "install", "--disable-pip-version-check", "--quiet"]
    if not succeeds([*pip, "--editable", ".[test]" if tests else "."], show=True):
        sys.exit("The installation failed; the reason is above. Check the internet connection, then try again.")
    INSTALLED.write_text("\n".join(sorted(wanted)))
    UNFINISHED.unlink(missing_ok=True)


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
