"""Why two groups differ, and who is in each stratum."""

import numpy as np
import pytest

from benchmarks.calibration import small_trial
from tests.trials import assert_near, run, simple


@pytest.mark.parametrize(
    ("design", "uptake", "effect"),
    [
        ({"uptake": (0.8, 0.4)}, 0.4 * 0.5, 0),
        ({"effect": (0.6, 0.2)}, 0, 0.4 * 0.65),
        ({"uptake": (0.8, 0.5), "effect": (0.7, 0.3), "crossover": 0.2}, 0.3 * 0.5, 0.4 * 0.45),
    ],
    ids=["uptake", "effect", "both, two-sided"],
)
def test_the_split_finds_the_cause_and_adds_up(design, uptake, effect):
    result = run(small_trial(3000, 0, **design).frame)
    split = result.explain_gap("sex", "Female", "Male")
    for part, truth in ((split.uptake, uptake), (split.effect, effect), (split.others, 0)):
        assert_near(part, truth)
        assert part.excludes_zero == bool(truth)
    assert split.uptake.estimate + split.effect.estimate + split.others.estimate == pytest.approx(split.gap.estimate)
    assert split.first.effect.estimate == pytest.approx(result.subgroups("sex").loc["Female", "estimate"])
    assert result.explain_gap("sex", "Male", "Female").uptake.upper == pytest.approx(-split.uptake.lower)


def test_an_effect_on_never_takers_falls_to_the_other_strata():
    frame = small_trial(3000, 0).frame
    frame["y"] += 1.0 * ((frame["sex"] == "Female") & (frame["z"] == 1) & (frame["s"] == 0))
    split = run(frame).explain_gap("sex", "Female", "Male")
    assert_near(split.others, 0.35)
    assert_near(split.effect, 0)


def test_the_profile_of_each_stratum():
    profile = run(simple(4000, p1=lambda x: np.where(x["sex"] == "Female", 0.85, 0.45)).frame).profile("sex")
    expected = {"everyone": 0.5, "compliers": 0.6 / 0.8, "never_takers": 0.15 / 0.7, "always_takers": 0.5}
    assert profile.loc["Female", list(expected)].to_dict() == pytest.approx(expected, abs=0.06)
