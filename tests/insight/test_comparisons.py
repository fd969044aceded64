"""The ranks of outcomes, the headline, and whom the effect of the offer counts."""

import numpy as np
import pandas as pd
import pytest

from cpce_core import InputError, Roles, Settings, analyze
from cpce_core.insight.caveats import Caveat
from cpce_core.storage import open_result, save_result


def trial(seed=0, n=800, effect=0.25, anyway=0.0):
    rng = np.random.default_rng(seed)
    z, keen = rng.integers(0, 2, n), rng.random(n) < 0.7
    frame = pd.DataFrame({"z": z, "s": z * keen, "y": effect * z * keen + anyway * keen + rng.normal(size=n)})
    return frame.assign(**{name: rng.normal(size=n) for name in "abcd"})


def reopened(result):
    return open_result(save_result(result, {}), dict)[0]


@pytest.mark.parametrize("seed", range(12))
def test_adding_outcomes_never_changes_the_main_ones_grade(seed):
    frame = trial(seed)
    alone, among = (analyze(frame, Roles("z", "s", "y", other_outcomes=list(others))) for others in ("", "abcd"))
    assert alone.finding == among.finding == among.comparisons("outcomes")[0].finding
    assert list(among.outcomes().loc["y", ["support", "offer_support"]]) == [alone.support, alone.finding.offer.support]


def test_a_harm_is_judged_alone_and_an_outcome_keeps_its_rank_when_it_is_opened():
    frame = trial()
    # The offer moves both by 2.2 standard errors: clear alone, but not among five.
    noise = frame["a"] - frame.groupby(["z", "s"])["a"].transform("mean")
    frame["a"] = frame["b"] = noise + frame["z"] * 2.2 * 2 * noise.std() / np.sqrt(len(frame))
    roles = Roles("z", "s", "y", other_outcomes={"a": {"harm": True}, "b": None, "c": None, "d": None})
    _, harm, other, *_ = analyze(frame, roles).comparisons("outcomes")
    assert (harm.offer.support, harm.higher_is_better, harm.corrected) == ("shown", False, False)
    assert other.offer.is_unconfirmed and other.corrected and other.higher_is_better is None
    for each in (harm, other):
        opened = reopened(analyze(frame, roles.with_main(each.key)))
        assert (opened.finding, opened.main.harm) == (each.finding, each.harm)
    assert roles.with_main("a").with_main("b").with_main("y") == roles


def test_the_offer_leads_unless_the_stratums_effect_is_shown_and_the_answers_agree():
    cases = {(0.8, 0.0): ("stratum", False), (0.8, 1.5): ("offer", True), (0.0, 1.5): ("offer", False)}
    for (effect, anyway), expected in cases.items():
        finding = analyze(trial(1, 2_000, effect, anyway), Roles("z", "s", "y")).finding
        assert (finding.leads, finding.size_in_doubt) == expected
    main = analyze(trial(), Roles("z", None, "y")).main
    assert main.offer == main.finding and main.finding.leads == "stratum"


@pytest.mark.parametrize("assumption", ["ignorability", "exclusion"])
def test_the_effect_of_the_offer_counts_those_whose_take_up_is_blank(assumption):
    frame = trial()
    blank = (frame["z"] == 1) & (frame["y"] < -1)
    frame["s"] = frame["s"].mask(blank)
    result, by_arm = analyze(frame, Roles("z", "s", "y"), Settings(assumption=assumption)), frame.groupby("z")["y"]
    assert result.offer_effect.estimate == pytest.approx(by_arm.mean().diff()[1], abs=0.002)
    assert [arm.n for arm in result.main.by_arm] == list(by_arm.size())
    assert result.main.unknown_uptake == (0, blank.sum()) and result.main.n == (~blank).sum()
    assert result.finding.has(Caveat.HEAVY_LOSS) and result.main.offer.caveats == ()
    assert reopened(result).finding == result.finding


def test_a_factorial_trials_arms_are_refused_by_name():
    frame = trial()
    frame["arm"] = np.array([["neither", "B"], ["A", "both"]])[frame["z"], (frame["a"] > 0).astype(int)]
    result = analyze(frame, Roles("arm", "s", "y", offered=["A", "both"], not_offered=["neither", "B"]))
    assert result.comparisons("arms") == () and [len(side) for side in result.trial.arm_levels] == [2, 2]
    with pytest.raises(InputError, match=r"several levels of arm.*factorial"):
        result.arms()


def test_the_number_needed_is_one_over_the_fall_in_risk():
    z = np.repeat([0, 1], 1_000)
    frame = pd.DataFrame({"z": z, "y": np.tile(np.arange(1_000), 2) < np.where(z, 180, 300)})
    needed, margin = analyze(frame, Roles("z", None, "y")).number_needed, 1.96 * np.sqrt((0.21 + 0.1476) / 1_000)
    assert [needed.estimate, needed.lower, needed.upper] == list(np.ceil(1 / (0.12 + np.array([0, margin, -margin]))))
    assert analyze(trial(effect=1.0), Roles("z", "s", "y")).number_needed is None


def test_the_check_of_stability_changes_no_finding_and_joins_the_checks_only_when_asked_to():
    result = analyze(trial(), Roles("z", "s", "y"))
    finding = result.finding
    result.stability(join=False)
    assert "stability" not in result.checks() and "stability" not in reopened(result).checks()
    result.stability()
    assert "stability" in reopened(result).checks() and result.finding == finding
