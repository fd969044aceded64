"""Awkward and messy tables give finite, possible answers or an InputError, and never a Python warning."""

import random
from contextlib import suppress

import pytest

from cpce_core import InputError
from cpce_core.estimation.strata import STRATA
from cpce_core.intake.reading import read_bytes
from tests.fragile import FRAGILE
from tests.intake.forms import as_rows, text_bytes
from tests.trials import assert_sound, run, simple

# shap and econml use deprecated parts of their own dependencies when first imported.
pytestmark = pytest.mark.filterwarnings("error", "ignore::DeprecationWarning", "ignore::PendingDeprecationWarning")

STRATUM = {"survival": "always_takers"}
THOROUGH = ("20 rows", "one event", "outcome is taking part", "share near zero", "survival", "two-level index")
ODD_CELLS = ["", " ", "NA", "None", "<5", "1,5", "$3", "1e999", "1e308", "-", "é", "007", "yes", 0, 1, 2, -99, 1e-320]


@pytest.mark.parametrize("case", FRAGILE)
def test_the_default_analysis(case):
    assert_sound(run(FRAGILE[case](), stratum=STRATUM.get(case, "compliers")), thorough=case in THOROUGH)


@pytest.mark.parametrize("case", ["25 rows, yes/no", "share near zero", "extreme weights", "one event"])
@pytest.mark.parametrize(
    "settings",
    [
        {"estimator": "eif", "second_stage": "linear", "folds": 20},
        {"estimator": "subset", "subset_propensity": "fitted", "uptake_model": "linear", "hajek": False},
        {"first_estimate": "eif", "folds": 2},
    ],
    ids=["eif", "subset", "one_step"],
)
def test_other_estimators(case, settings):
    assert_sound(run(FRAGILE[case](), **settings), thorough=False)


@pytest.mark.parametrize("case", ["no event in the compared cells", "outcome constant in each cell"])
def test_rounding_is_not_taken_for_variation(case):
    result = run(FRAGILE[case]())
    assert result.heterogeneity.p_value == 1
    assert result.units["estimate"].nunique() == 1
    assert "had the same outcome" in " ".join(result.warnings)


def test_messy_files():
    rng, analysed = random.Random(0), 0
    for seed in range(30):
        rows = as_rows(simple(rng.choice([3, 70, 120, 120]), seed, noise=rng.choice([None, 1])).frame.round(2))
        for _ in range(rng.choice([0, 2, 6])):
            rng.choice(rows[1:])[rng.randrange(7)] = rng.choice(ODD_CELLS)
        spoilt, share = rng.randrange(7), rng.choice([0, 0.3, 1])
        odd = rng.sample(ODD_CELLS, rng.choice([1, 2, 5]))
        for row in rows[1:]:
            row[spoilt] = rng.choice(odd) if rng.random() < share else row[spoilt]
        with suppress(InputError):
            frame = read_bytes(text_bytes(rows, rng.choice(",;\t")), "trial.csv").frame
            assert_sound(run(frame, stratum=rng.choice(list(STRATA)), folds=2), thorough=False)
            analysed += 1
    assert analysed >= 8
