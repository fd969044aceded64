"""JOBS II gives the same average in every format and form."""

from functools import cache

import pytest

from cpce_core import Roles, analyze
from cpce_core.intake.reading import read_bytes
from sample_data import SAMPLES
from tests.intake.forms import FORMS, clean_frame

ROLES = Roles(**SAMPLES["jobs_ii"].roles)


@cache
def clean_result():
    return analyze(clean_frame(), ROLES)


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_average(form):
    expected = clean_result().average
    found = analyze(read_bytes(*FORMS[form](clean_frame())).frame, ROLES).average
    assert (found.estimate, found.std_error) == pytest.approx((expected.estimate, expected.std_error), abs=1e-6)
