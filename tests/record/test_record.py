"""No output changes unseen. If a change is meant, renew the record with `python -m tests.record`."""

import pytest

from tests.record.outputs import DESIGNS, FOLDER, outputs


@pytest.mark.parametrize("name", DESIGNS)
def test_the_outputs_are_as_recorded(name):
    assert outputs(DESIGNS[name]()).splitlines() == (FOLDER / f"{name}.txt").read_text("utf-8").splitlines()
