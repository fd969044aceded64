"""No way of splitting the CSV makes a formula."""

import csv
import io
import random

import pandas as pd
import pytest

from dashboard.exports.tables import safe_csv

PIECES = [*",;|\t\r\n \"'=+-@＝", "\r\n", "a", "1+1", "SUM(A1)"]


def cells(frame, separator, quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO(safe_csv(frame).decode("utf-8-sig"), newline="")
    return [cell for row in csv.reader(text, delimiter=separator, quoting=quoting) for cell in row]


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_NONE])
@pytest.mark.parametrize("separator", ",;\t|")
def test_random_text_never_starts_a_formula(separator, quoting):
    draw = random.Random(1)

    def text():
        return "".join(draw.choices(PIECES, k=draw.randint(0, 6)))

    frame = pd.DataFrame([[text(), text(), text()] for _ in range(3000)], columns=["a;=1", "b\n@c", "d"])
    found = cells(frame, separator, quoting)
    assert len(found) > 1000
    assert [cell for cell in found if cell.lstrip().startswith(tuple("=+-@＝"))] == []


def test_only_what_could_run_is_changed():
    harmless = ["Site A - North", "a; b", "x@example.org", "2024-01-31", "-5", "one, two"]
    frame = pd.DataFrame({"id": [*harmless, "a;=1+1", 'a; "@b']})
    assert cells(frame, ",") == ["id", *harmless, "a;'=1+1", "a; \"'@b"]
