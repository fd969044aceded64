"""Few events, few people, and an offer that hardly moves taking part."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest, hypergeom, ttest_ind

from benchmarks.field_designs import rare_event
from cpce_core import Roles, Settings, analyze
from cpce_core.insight.small_samples import Sides
from dashboard.telling.labels import Labels
from dashboard.telling.story import Story
from tests.topics.reading import every_text


def two_arms(offered, others):
    frame = pd.DataFrame({"z": [1] * len(offered) + [0] * len(others), "y": np.append(offered, others)})
    return analyze(frame, Roles("z", None, "y", []))


def events(count, people):
    return (np.arange(people) < count).astype(int)


def mid_p_values(first, of_first, second, of_second):
    """Fisher's, by both usual rules: twice the nearer tail, and all tables that are no likelier."""
    chance = hypergeom.pmf(np.arange(first + second + 1), of_first + of_second, of_first, first + second)
    own = chance[first]
    nearer = min(chance[:first].sum(), chance[first + 1 :].sum())
    return 2 * nearer + own, chance[chance <= own * (1 + 1e-9)].sum() - own / 2


@pytest.mark.parametrize("sizes", [(10, 10), (15, 30), (20, 200), (100, 100), (300, 100), (10, 1000), (2000, 2000)])
def test_a_table_of_few_events_is_clear_only_as_fishers_test_allows(sizes):
    people = np.array(sizes, float)
    tables = [(a, b) for a in range(16) for b in range(16 - a) if a + b and a <= sizes[0] and b <= sizes[1]]
    for first, second in tables:
        risks = np.array([first, second]) / people
        gap, error = risks[1] - risks[0], np.sqrt(np.sum(risks * (1 - risks) * people / (people - 1) ** 2))
        sides, exact = Sides(people, risks, np.inf), mid_p_values(first, sizes[0], second, sizes[1])
        clear = sides.estimate(gap, error, 0.95, 1).excludes_zero
        assert clear == (sides.p_value(gap, error) < 0.05)
        assert max(exact) < 0.07 if clear else min(exact) >= 0.01


@pytest.mark.parametrize(
    ("table", "support"),
    [
        ((4, 100, 0, 100), "unclear"),
        ((7, 100, 0, 100), "shown"),
        ((1, 20, 0, 200), "unclear"),
        ((2, 10, 0, 1000), "shown"),
        ((0, 50, 5, 400), "unclear"),
    ],
)
def test_the_grade_of_a_small_table(table, support):
    result = two_arms(events(*table[:2]), events(*table[2:]))
    assert result.support == support and (result.p_value < 0.05) == (support == "shown")


def test_the_interval_is_close_to_newcombes():
    for table in ((9, 30, 3, 30), (5, 56, 0, 29), (4, 100, 0, 100), (2, 400, 11, 800)):
        risks = np.array([table[0] / table[1], table[2] / table[3]])
        wilson = np.array([binomtest(*arm).proportion_ci(method="wilson") for arm in (table[:2], table[2:])])
        (down, up), (other_down, other_up) = np.abs(wilson - risks[:, None])
        ends = risks[0] - risks[1] + np.array([-np.hypot(down, other_up), np.hypot(up, other_down)])
        found = two_arms(events(*table[:2]), events(*table[2:])).average
        assert (found.lower, found.upper) == pytest.approx(ends, abs=0.1 * (ends[1] - ends[0]))


def test_a_group_with_few_events_is_as_unsure_as_a_trial_with_them():
    y = np.concatenate([events(4, 100), events(0, 100), events(40, 100), events(40, 100)])
    frame = pd.DataFrame({"z": np.tile(np.repeat([1, 0], 100), 2), "y": y, "ward": np.repeat(["A", "B"], 200)})
    group = analyze(frame, Roles("z", None, "y", ["ward"])).subgroups("ward").loc["A"]
    assert -0.02 < group["lower"] < 0 and 0.08 < group["upper"] < 0.12


def test_few_people_get_students_interval():
    offered, others = np.random.default_rng(3).normal(size=(2, 12))
    student, result = ttest_ind(offered, others), two_arms(offered, others)
    width = np.ptp(student.confidence_interval())
    assert width <= result.average.upper - result.average.lower < 1.08 * width
    assert result.p_value == pytest.approx(student.pvalue, abs=0.02)


def test_a_cell_without_events_makes_no_clash():
    # On these seeds nobody who turned the offer down has the event.
    trials = (rare_event(seed) for seed in range(40))
    bare = [trial for trial in trials if not trial.frame.query("z > s")["y"].any()]
    assert len(bare) >= 5 and not any(trial.averages_only().clash.found for trial in bare)


def weakly_offered(rise, direct):
    """The offer raises taking part from 30% by `rise`, and by itself lowers the risk from 60% by `direct`."""
    z, place = np.repeat([0, 1], 2000), np.tile(np.arange(2000), 2)
    y = np.random.default_rng(0).random(4000) < 0.6 - direct * z
    return pd.DataFrame({"z": z, "s": place < 2000 * (0.3 + rise * z), "y": y}).astype(int)


@pytest.mark.parametrize(("rise", "direct"), [(0.01, 0.0), (0.04, 0.3), (0.2, 0.5)])
def test_an_offer_that_cannot_account_for_its_effect_gives_no_second_answer(rise, direct):
    frame, roles = weakly_offered(rise, direct), Roles("z", "s", "y", [])
    result = analyze(frame, roles)
    assert not result.clash.second_answer and (result.clash.exclusion.lower, result.clash.exclusion.upper) == (-1, 1)
    assert result.clash.found == (direct > 0)
    said = " ".join([*result.warnings, *every_text(Story(result, Labels()))])
    assert "a second answer" in said and "100 p" not in said
    assert analyze(frame, roles, Settings(assumption="exclusion")).finding.fits_anything


def test_an_estimate_just_past_the_possible_keeps_an_interval():
    second = analyze(weakly_offered(0.08, 0.11), Roles("z", "s", "y", [])).clash.exclusion
    assert second.estimate == -1 and -0.75 < second.upper < 0
