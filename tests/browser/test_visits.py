"""From a file with a row for each visit to the Word report."""

import io

import docx

from benchmarks.over_time import fading
from cpce_core import Roles, analyze


def test_a_file_of_visits_reaches_the_word_report(arrive):
    names = {"z": "offered", "s": "attended", "y": "outcome"}
    frame = fading(1, 500).frame[["id", "month", "age", *names]].rename(columns=names)
    roles = Roles("offered", "attended", "outcome", ["age"], identifier="id", visit="month", main_visit=3)
    expected, visitor = analyze(frame, roles), arrive()
    visitor.bring("visits.csv", frame)
    visitor.choose("Which visit is the main one?", "3")
    visitor.show_findings()
    assert f"Based on {expected.rows_used} of the 500 people" in visitor.text
    assert "at month 3" in visitor.finding and "All visits" in visitor.charts(2)
    visitor.go_to("Share")
    report = docx.Document(io.BytesIO(visitor.download("Word report")))
    (table,) = (each for each in report.tables if each.cell(0, 0).text == "Visit")
    rows = {row.cells[0].text: row.cells[-1].text for row in table.rows[1:]}
    assert list(rows) == ["Month 1", "Month 3", "Month 6", "Month 12", "All visits"]
    assert rows["All visits"].startswith(f"{expected.over_visits.estimate:+.2f}")
