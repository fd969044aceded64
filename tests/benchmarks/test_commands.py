"""The benchmarks run, and score as they say."""

import sys

import numpy as np
import pandas as pd
import pytest

from benchmarks import ablation, accuracy, calibration, costs, field, studies
from benchmarks.harness import Target
from benchmarks.scoring import CASES, Answer, judge


def printed(module, arguments, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["benchmark", "--runs", "1", "--jobs", "1", *arguments])
    module.main()
    return capsys.readouterr().out


def test_accuracy(monkeypatch, capsys):
    assert "| `study2` 1,000 | 0.0" in printed(accuracy, ["--only", "study2"], monkeypatch, capsys)


def test_calibration(monkeypatch, capsys):
    table = printed(calibration, [], monkeypatch, capsys)
    assert all(question.title in table for question in calibration.QUESTIONS.values())


def test_field(monkeypatch, capsys):
    table = printed(field, ["--only", "clinics_12", "five_outcomes"], monkeypatch, capsys)
    assert "| `clinics_12` | 1.000" in table and "Five unaffected outcomes" in table


@pytest.mark.parametrize(("flag", "row"), [("--thin", "| `pilot` | 1.000"), ("--grades", "| `not_keen` | ")])
def test_thin_data_and_grades(flag, row, monkeypatch, capsys):
    assert row in printed(field, [flag], monkeypatch, capsys)


def test_studies(monkeypatch, capsys, tmp_path):
    arguments = ["--only", "study1", "--sizes", "500", "--images", str(tmp_path)]
    assert "| Scores wrong | 500 | 0." in printed(studies, arguments, monkeypatch, capsys)
    assert (tmp_path / "study1_compliers.png").exists()


def test_an_answer_with_a_known_error():
    case = CASES[1]
    trial = case.draw(0)
    women, weights = (trial.frame["sex"] == "Female").to_numpy(), trial.membership["compliers"]
    flat, share = np.zeros(case.n), weights[women].sum() / weights.sum()
    scores = judge(trial, case, Answer(flat, flat - 0.1, flat + 0.1, (-0.01, 0.01), 0.04, pd.Series({"sex": 1.0})))
    assert list(scores.values()) == pytest.approx([0.2 * np.sqrt(share), 1 - share, 0.2, 0, 1, 1])


def test_a_miss_is_marked():
    assert Target(most=0.07).mark(0.0701) == "0.070 (≤ 0.07, **missed**)"
    assert Target(0.92, 0.98).mark(0.92) == "0.920 (0.92 to 0.98, met)"


def test_costs(monkeypatch, capsys):
    assert "| `fixed_amount` | 0." in printed(costs, ["--only", "fixed_amount"], monkeypatch, capsys)


def test_every_part_of_the_ablation_can_be_taken_out(monkeypatch, capsys):
    table = printed(ablation, ["--designs", "study2_curved"], monkeypatch, capsys)
    assert all(f"| {part} |" in table for part in ablation.PARTS)
    assert "| the Gaussian process | 1.00;" not in table and "| the proportional fit | 1.00; 1.00" in table
