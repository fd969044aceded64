"""Renew the record of what the outputs say, then read the difference: python -m tests.record"""

from tests.record.outputs import DESIGNS, FOLDER, outputs

for name, make in DESIGNS.items():
    (FOLDER / f"{name}.txt").write_text(outputs(make()), "utf-8")
