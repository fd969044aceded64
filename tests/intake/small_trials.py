"""Small simulated trials whose every value is known, and the ways to save and read them."""

import numpy as np
import pandas as pd
import pytest

from cpce_core import InputError, Roles
from cpce_core.intake.building import build_study
from cpce_core.intake.doubt import questions_in
from cpce_core.intake.reading import read_bytes


def followed(n=240, seed=41_000):
    """Whole days to a death or to the end of follow-up, which lasts at least 400 days."""
    rng = np.random.default_rng(seed)
    z, closes = np.arange(n) % 2, rng.integers(400, 700, n)
    dies = 1 + rng.exponential(500 + 400 * z).astype(int)
    start = pd.Timestamp("2021-03-01") + pd.to_timedelta(rng.integers(0, 200, n), "D")
    frame = pd.DataFrame({"z": z, "y": (dies <= closes).astype(int), "t": np.minimum(dies, closes), "start": start})
    return frame.assign(end=start + pd.to_timedelta(frame["t"], "D"))


def clinics(sites=4, each=6, size=8, seed=41_001):
    """`clinic` numbers the clinics throughout, and `local` within each site. Half of each site's are offered."""
    rng = np.random.default_rng(seed)
    clinic = np.repeat(np.arange(sites * each), size)
    z = np.concatenate([rng.permutation(np.arange(each) % 2) for _ in range(sites)])[clinic]
    y = z + rng.normal(size=sites * each)[clinic] + rng.normal(size=len(z))
    places = {"site": clinic // each + 1, "clinic": clinic + 1, "local": clinic % each + 1}
    return pd.DataFrame({"person": np.arange(len(z)) + 1, **places, "z": z, "y": y.round(4)})


def through_csv(frame):
    return read_bytes(frame.to_csv(index=False).encode(), "trial.csv").frame


def study(frame, outcome="y", intermediate=None, **roles):
    return build_study(frame, Roles("z", intermediate, outcome, **roles))


def asked(frame, *columns, **roles):
    with pytest.raises(InputError) as refusal:
        study(frame, *columns, **roles)
    (question,) = questions_in(refusal.value.note)
    return question


def assumed(notes):
    return [question.chosen for question in questions_in(*notes) if question.assumed]


def kinds(notes):
    return [note.kind for note in notes]
