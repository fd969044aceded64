"""Run the tests with every dependency at the lowest version that pyproject.toml declares.

python -m tests.lowest [pytest arguments]

Use the oldest supported Python, since old libraries are not built for newer ones. The environment is kept in
.venv-lowest, or in the folder that CPCE_LOWEST_VENV names.
"""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import run


def pin(requirement):
    found = re.match(r"([\w.-]+)>=([\w.]+)", requirement)
    if not found:
        sys.exit(f"{requirement} has no lower bound in pyproject.toml.")
    return f"{found[1]}=={found[2]}"


def pins():
    project = tomllib.loads((run.ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    return [pin(requirement) for requirement in project["dependencies"] + project["optional-dependencies"]["test"]]


def main(arguments):
    run.VENV = Path(os.environ.get("CPCE_LOWEST_VENV", run.ROOT / ".venv-lowest")).resolve()
    python = run.program("python")
    if not Path(python).exists():
        subprocess.run([sys.executable, "-m", "venv", run.VENV], check=True)
    if not run.succeeds([python, "-m", "pip", "install", "--quiet", "--editable", ".", *pins()], show=True):
        sys.exit(f"The lowest versions could not be installed. They are tested with Python {run.PYTHONS[-1]}.")
    return run.run_tests(arguments)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
