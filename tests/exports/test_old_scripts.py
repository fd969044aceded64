"""Scripts are programs that users keep. A release exported those in `fixtures/scripts`: never edit them."""

import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

SCRIPTS = Path(__file__).parent / "fixtures" / "scripts"
N = 900


def write_tables(folder):
    """The simulated tables that the scripts were made from. Taking part raises a woman's score by 1."""
    rng = np.random.RandomState(0)  # Its stream, unlike that of `default_rng`, is frozen.
    x = pd.DataFrame({"id": range(N), "age": rng.randint(20, 80, N), "sex": rng.choice(["Female", "Male"], N)})
    x["site"] = np.where(x["id"] < 4, "Island", rng.choice(["North", "South"], N))
    offered = rng.randint(0, 2, N)
    took_part = offered * (rng.rand(N) < 0.7)
    score = (took_part * (x["sex"] == "Female") + rng.normal(0, 0.5, N)).round(2)
    event, death = rng.exponential(400 * (1 + took_part)), rng.exponential(1500, N)
    trial = x.assign(
        offered=offered,
        arm=np.where(offered, rng.choice(["Call", "Visit"], N), "Usual care"),
        took_part=took_part,
        sessions=took_part * rng.randint(1, 7, N),
        score=score,
        mood=rng.normal(size=N).round(2),
        later_score=score.mask(rng.rand(N) < 0.1),
        days=np.ceil(np.minimum(event, death).clip(max=500)),
        readmitted=(event < death.clip(max=500)).astype(int),
        died=(death < event.clip(max=500)).astype(int),
    )
    trial.to_csv(folder / "simulated.csv", index=False)
    trial.drop(columns="score").to_csv(folder / "simulated_people.csv", index=False)
    trial[["id", "score"]][::-1].to_csv(folder / "scores.csv", index=False)
    x.head(200).assign(id=range(N, N + 200)).to_csv(folder / "waiting.csv", index=False)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    write_tables(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["script.py"])

    def run(name):
        """The script's variables and what it printed. Its header records what the release found."""
        path = SCRIPTS / f"{name}.py.txt"
        made = runpy.run_path(str(path))
        rows, average = re.search(r"There, (\d+) rows gave an average effect of (\S+)", made["__doc__"]).groups()
        found = made["result"].average
        assert made["result"].rows_used == int(rows)
        assert found.estimate == pytest.approx(float(average), abs=found.std_error / 2)
        return made, capsys.readouterr().out

    return run


def test_a_plan_for_new_people(run):
    made, printed = run("plan_for_new_people")
    assert "sex is Female" in printed and "Offered: 60 of 200" in printed and "mood" in printed
    assert set(made["people"].frame["sex"][made["offers"]["offered"]]) == {"Female"}
    assert made["decision"].cost_per_benefit.estimate == pytest.approx((10 + 0.7 * 100) / 0.7, rel=0.2)


def test_a_join_with_rare_levels_arms_and_a_plan_for_a_number_of_people(run):
    made, printed = run("join_rare_levels_and_arms")
    assert made["level"]("site", 0) == "Island"
    assert list(made["result"].arms().index) == ["Call", "Visit"] and f"Offered: 90 of {N}" in printed


def test_competing_events(run):
    assert "On either event: Estimate(" in run("competing_events")[1]


def test_an_own_learner_with_amounts_and_lost_outcomes(run):
    made, printed = run("own_learner")
    assert made["settings"].second_stage.alpha == 2 and "Effect per unit: Estimate(" in printed
    assert "Without adjusting for lost outcomes: Estimate(" in printed
