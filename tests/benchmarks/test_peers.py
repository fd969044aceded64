"""The comparison with other methods runs, and scores as it says."""

import sys

import numpy as np
import pytest

from benchmarks import peers
from benchmarks.surfaces import SURFACES


def test_the_interval_score_of_a_known_miss():
    trial = SURFACES["nie_wager_c"](0)
    zeros = np.zeros(len(trial.frame))
    # Everyone's effect is 1, so an interval from 0 to 0.75 misses by a quarter.
    scores = peers.judge(trial, zeros + 0.5, zeros, zeros + 0.75)
    assert scores == pytest.approx({"error": 0.5, "coverage": 0, "width": 0.75, "interval score": 0.75 + 40 * 0.25})


def test_the_command_compares_with_a_peer(monkeypatch, capsys):
    def twice_as_wrong(trial, seed):
        estimate, lower, upper = peers.cpce(trial, seed)
        return 2 * estimate - trial.effect["compliers"], lower, upper

    monkeypatch.setitem(peers.METHODS, "causal_forest", twice_as_wrong)
    arguments = ["--runs", "1", "--jobs", "1", "--only", "nie_wager_c", "--methods", "cpce", "causal_forest"]
    monkeypatch.setattr(sys, "argv", ["peers", *arguments])
    peers.main()
    assert "| error | 0.50 | 0.50 (`nie_wager_c`) |" in capsys.readouterr().out
