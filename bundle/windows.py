"""Build a zip with Python, the libraries and CPCE, which runs on Windows with nothing installed.

python run.py bundle windows OUT.zip     build from the versions pinned in this folder
python run.py bundle pin                 pin the newest versions that pyproject.toml allows

Both need micromamba, and pinning needs uv too.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from email import message_from_string
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from run import ADVISED_PYTHON, ROOT, say

HERE = Path(__file__).parent
PYTHON_PINS, LIBRARY_PINS = HERE / "python.txt", HERE / "libraries.txt"
STARTER = "Start CPCE.bat"
FOR_WINDOWS = (
    *("--platform", "win_amd64", "--python-version", ADVISED_PYTHON, "--ignore-requires-python"),
    *("--only-binary", ":all:", "--no-deps"),
)
# Explorer stops at 260 characters. This leaves half of them for the folder that she unpacks into.
LONGEST_PATH = 130
LARGEST_ZIP = 300_000_000

# Python asks for these packages, but CPCE uses no Tk, installs nothing, and has time zones among its libraries.
UNUSED_PACKAGES = ("tk", "pip", "tzdata", "ca-certificates")
# Streamlit takes itself for a developer's copy in a folder of any other name.
SITE = "site-packages"
UNUSED_IN_LIBRARIES = (
    *("bin", "etc", "share", "*/labextension", "*/nbextension", "streamlit/.agents", "statsmodels/datasets/*/*"),
    *("pyarrow/*flight*", "pyarrow/*substrait*", "matplotlib/mpl-data/sample_data", "plotly/*/widgetbundle.js"),
    *(f"*.dist-info/{name}" for name in ("RECORD", "WHEEL", "INSTALLER", "REQUESTED", "direct_url.json")),
)
# Patterns for paths below the folder `python`, in which `*` also matches a slash.
NEVER_RUN = (
    *("*/__pycache__", "*/tests", "*.pdb", "*.lib", "*.a", "*.h", "*.hpp", "*.c", "*.cc", "*.cpp"),
    *("*.pyx", "*.pxd", "*.pxi", "*.pyx.tp", "*.pxd.tp", "*.js.map"),
    *("api-ms-win-*", "pythonw.exe", "DLLs/*_test*", "DLLs/_tkinter.pyd", "DLLs/xxlimited*"),
    *(f"Lib/{name}" for name in ("test", "idlelib", "tkinter", "turtledemo", "ensurepip", "venv", SITE)),
    *(f"{SITE}/{pattern}" for pattern in UNUSED_IN_LIBRARIES),
)
LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|copyright", re.IGNORECASE)


def main(arguments: list[str]) -> int:
    with tempfile.TemporaryDirectory(prefix="cpce-bundle-") as scratch:
        if arguments == ["pin"]:
            pin(Path(scratch))
        elif len(arguments) == 2 and arguments[0] == "windows":
            build(Path(arguments[1]), Path(scratch))
        else:
            sys.exit(__doc__)
    return 0


def build(out: Path, scratch: Path) -> None:
    if out.suffix.lower() != ".zip" or out.is_dir() or not out.parent.is_dir() or not os.access(out.parent, os.W_OK):
        sys.exit(f"{out} must end in .zip, and be in a folder that exists and can be written to.")
    folder = scratch / "CPCE"
    say("Fetching Python.")
    packages = add_python(folder / "python", scratch / "conda")
    say("Fetching the libraries.")
    install = ("install", "--no-compile", "--target", site := folder / "python" / SITE)
    _pip(*install, *FOR_WINDOWS, "--require-hashes", "--requirement", LIBRARY_PINS)
    _pip(*install, "--no-deps", ROOT)
    _write_for_windows(folder / "Licences.txt", "\n\n".join(notices(packages, site)))
    _write_for_windows(folder / "Read me.txt", (HERE / "Read me.txt").read_text("utf-8"))
    _write_for_windows(folder / STARTER, (ROOT / STARTER).read_text("utf-8"))
    shutil.copytree(ROOT / "docs", folder / "docs")
    prune(folder / "python")
    say("Packing.")
    pack(folder, out)
    say(f"Wrote {out}, of {out.stat().st_size / 1e6:.0f} MB.")


def add_python(folder: Path, prefix: Path) -> list[dict[str, Any]]:
    """Lay conda-forge's Python out so that it needs no activating, and return its packages' records."""
    pins = dict(line.split() for line in pinned(PYTHON_PINS))
    packages = _conda_packages(prefix, "--no-deps", *pins)
    if wrong := [_spec(each) for each in packages if pins.get(_spec(each)) != each["sha256"]]:
        sys.exit(f"What was fetched for {', '.join(wrong)} is not what {PYTHON_PINS.name} pins.")
    for name in ("DLLs", "Lib"):
        shutil.copytree(prefix / name, folder / name)
    for path in (*prefix.glob("*.exe"), *prefix.glob("*.dll")):
        shutil.copy(path, folder)
    # Windows looks for a module's DLLs beside the module.
    for path in (prefix / "Library" / "bin").glob("*.dll"):
        if not (folder / path.name).exists():
            shutil.copy(path, folder / "DLLs")
    # With this file, Python ignores the registry, PYTHONPATH, PYTHONHOME and the user's own packages.
    _write_for_windows(folder / "python._pth", f"DLLs\nLib\n{SITE}\n")
    return packages


def notices(packages: Iterable[dict[str, Any]], site: Path) -> Iterator[str]:
    """Each package's name, version and licence, and then the texts that came with it."""
    yield "This folder holds the following software, each under its own licence."
    yield "Where a package only names the Apache License 2.0, its text is the one given under cpce."
    for package in packages:
        texts = Path(package["extracted_package_dir"], "info", "licenses").rglob("*")
        yield _notice(package["name"], package["version"], package["license"], texts)
    for info in sorted(site.glob("*.dist-info")):
        about = message_from_string((info / "METADATA").read_text("utf-8"))
        classes = [each.split(" :: ")[-1] for each in about.get_all("Classifier", []) if each.startswith("License")]
        licence = about["License-Expression"] or about["License"] or ", ".join(classes)
        files = (line.split(",")[0] for line in (info / "RECORD").read_text("utf-8").splitlines())
        texts = (site / name for name in files if LICENCE_FILE.search(name) and not name.endswith((".py", ".js")))
        yield _notice(about["Name"], about["Version"], licence, texts)


def _notice(name: str, version: str, licence: str, files: Iterable[Path]) -> str:
    # Microsoft gives each of its licences as a Word file too.
    plain = [path for path in sorted(files) if path.is_file() and path.suffix.lower() not in (".docx", ".rtf")]
    texts = [path.read_text("utf-8", "replace").strip() for path in plain]
    return "\n\n".join([f"{'=' * 79}\n{name} {version}\n{licence}".strip(), *dict.fromkeys(texts)])


def prune(folder: Path) -> None:
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder).as_posix()
        if path.exists() and any(fnmatchcase(name, pattern) for pattern in NEVER_RUN):
            shutil.rmtree(path) if path.is_dir() else path.unlink()


def pack(folder: Path, out: Path) -> None:
    """The same files always give the same bytes. The starter comes last, so she cannot start half a bundle."""
    files = {path.relative_to(folder.parent).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    if len(longest := max(files, key=len)) > LONGEST_PATH:
        sys.exit(f"{longest} has over {LONGEST_PATH} characters, so Explorer might not unpack it.")
    draft = out.with_name(f"{out.name}.part")
    try:
        with zipfile.ZipFile(draft, "w") as archive:
            for name in sorted(files, key=lambda name: (name.endswith(STARTER), name)):
                entry = zipfile.ZipInfo(name, date_time=(2020, 1, 1, 0, 0, 0))
                entry.external_attr = 0o100755 << 16
                archive.writestr(entry, files[name].read_bytes(), zipfile.ZIP_DEFLATED)
        if (size := draft.stat().st_size) > LARGEST_ZIP:
            sys.exit(f"The zip would have {size / 1e6:.0f} MB, and may have {LARGEST_ZIP / 1e6:.0f}.")
        draft.replace(out)
    finally:
        draft.unlink(missing_ok=True)


def pin(scratch: Path) -> None:
    packages = _conda_packages(scratch / "conda", f"python={ADVISED_PYTHON}")
    python = [f"{_spec(each)} {each['sha256']}" for each in packages]
    # pip would choose the dependencies of the system that it runs on.
    target = ("--python-platform", "windows", "--python-version", ADVISED_PYTHON, "--only-binary", ":all:")
    versions, report = scratch / "versions.txt", scratch / "report.json"
    _run("uv", "pip", "compile", "--quiet", "--no-python-downloads", *target, ROOT / "pyproject.toml", "-o", versions)
    _pip("install", "--dry-run", "--target", scratch, *FOR_WINDOWS, "--requirement", versions, "--report", report)
    libraries = [
        "{name}=={version}".format_map(each["metadata"]).lower()
        + f" --hash=sha256:{each['download_info']['archive_info']['hashes']['sha256']}"
        for each in json.loads(report.read_text("utf-8"))["install"]
    ]
    for path, lines in ((PYTHON_PINS, python), (LIBRARY_PINS, libraries)):
        path.write_text("\n".join(["# Written by `python run.py bundle pin`.", *sorted(lines), ""]), "utf-8")


def pinned(path: Path) -> list[str]:
    return [line for line in path.read_text("utf-8").splitlines() if not line.startswith("#")]


def _conda_packages(prefix: Path, *wanted: str) -> list[dict[str, Any]]:
    source = ("--platform", "win-64", "--override-channels", "--channel", "conda-forge")
    _run("micromamba", "create", "--yes", "--quiet", "--prefix", prefix, *source, *wanted, CONDA_OVERRIDE_WIN="10")
    records = [json.loads(path.read_text("utf-8")) for path in sorted((prefix / "conda-meta").glob("*.json"))]
    return [record for record in records if record["name"] not in UNUSED_PACKAGES]


def _spec(package: dict[str, Any]) -> str:
    return "{name}={version}={build}".format_map(package)


def _pip(*arguments: str | Path) -> None:
    quietly = {"PIP_DISABLE_PIP_VERSION_CHECK": "1", "PIP_ROOT_USER_ACTION": "ignore", "PIP_QUIET": "2"}
    _run(sys.executable, "-m", "pip", *arguments, **quietly)


def _run(program: str, *arguments: str | Path, **variables: str) -> None:
    if not shutil.which(program):
        sys.exit(f"This needs {program} on the path. docs/installing.md says how to build the bundle.")
    if subprocess.run([program, *arguments], env=os.environ | variables, stdout=sys.stderr).returncode:
        sys.exit("The bundle was not built; the reason is above.")


def _write_for_windows(path: Path, text: str) -> None:
    path.write_text(text, "utf-8", newline="\r\n")
