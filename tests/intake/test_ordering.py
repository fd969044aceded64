import pandas as pd
import pytest

from cpce_core.intake.ordering import natural_order


@pytest.mark.parametrize(
    "levels",
    [
        ["lt-hs", "highsc", "somcol", "bach", "gradwk"],
        ["lt15k", "15t24k", "25t39k", "40t49k", "50k+"],
        ["Under 18", "18-44", "45-64", "65+", "Unknown"],
        ["None", "Mild", "Moderate", "Severe"],
        ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"],
        ["Site 2", "Site 10", "Other", "Refused"],
        ["No", "Yes"],
    ],
)
def test_levels_come_in_reading_order(levels):
    assert natural_order(pd.Series([*reversed(levels), None])) == levels


def test_numbers_and_declared_orders_are_kept():
    assert natural_order(pd.Series([10.0, 2.0, None])) == ["2", "10"]
    assert natural_order(pd.Series(pd.Categorical(["a", "b"], ["b", "c", "a"], ordered=True))) == ["b", "a"]
