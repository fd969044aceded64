"""Run the tests that need no browser on the Windows bundle's Python, under Wine.

python -m tests.wine BUNDLE.zip [pytest arguments]

The unpacked bundle and Wine's settings are kept beside the zip, in a folder of the same name. The code under test is
this checkout's, so only a change of libraries needs a new zip.
"""

import os
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import version
from pathlib import Path

from bundle.windows import FOR_WINDOWS, SITE
from run import ROOT

# What Wine 8 needs and Windows does not: its own C runtime and WMI crash, and so do OpenBLAS's newer kernels.
FOR_WINE = {
    "WINEDLLOVERRIDES": "ucrtbase=n,b;wbemprox=;mscoree=;mshtml=;winemenubuilder.exe=",
    "OPENBLAS_CORETYPE": "Nehalem",
    "WINEDEBUG": "-all",
    "LC_ALL": "C.UTF-8",
}
TOOLS = (
    *("pytest", "iniconfig", "pluggy", "pygments", "hypothesis", "sortedcontainers"),
    *("openpyxl", "et_xmlfile", "xlwt", "playwright", "greenlet"),
)


def environment(prefix):
    """The variables that run Windows 10 programs in this Wine prefix, which is made if it is not there."""
    found = os.environ | FOR_WINE | {"WINEPREFIX": str(prefix)}
    if not prefix.exists():
        windows_10 = ["reg", "add", r"HKCU\Software\Wine", "/v", "Version", "/d", "win10", "/f"]
        subprocess.run(["wine", *windows_10], env=found, stdout=subprocess.DEVNULL, check=True)
        # Libraries written in Rust, as the Excel reader is, need a function of Windows 10 that Wine 8 lacks.
        (prefix / "random.def").write_text("EXPORTS\nProcessPrng = advapi32.SystemFunction036\n")
        library = prefix / "drive_c" / "windows" / "system32" / "bcryptprimitives.dll"
        if not library.exists():
            link = ["ld", "-m", "i386pep", "--shared", "--entry", "0", prefix / "random.def", "-o", library]
            subprocess.run(link, check=True)
    return found


def windows_path(path):
    return "Z:" + str(path).replace("/", "\\")


def main(archive, *arguments):
    if not all(map(shutil.which, ("wine", "ld"))):
        sys.exit("This needs Debian's packages wine, wine64 and binutils.")
    folder = Path(archive).absolute().with_suffix("")
    python = folder / "CPCE" / "python"
    if not (python / "tools").exists():
        with zipfile.ZipFile(archive) as opened:
            opened.extractall(folder)
        install = ["install", "--quiet", "--no-compile", "--target", python / "tools", *FOR_WINDOWS]
        tools = [f"{name}=={version(name)}" for name in TOOLS]
        subprocess.run([sys.executable, "-m", "pip", *install, *tools], check=True)
    (python / "python._pth").write_text("\n".join(["DLLs", "Lib", windows_path(ROOT), SITE, "tools"]), "utf-8")
    command = ["wine", python / "python.exe", "-m", "pytest", "--ignore=tests/browser", *arguments]
    # Under Wine, Python starts only on pipes.
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=ROOT, env=environment(folder / "wine"), **pipes) as tests:
        while data := tests.stdout.read1():
            os.write(sys.stdout.fileno(), data)
    return tests.returncode


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if sys.argv[1:] else __doc__)
