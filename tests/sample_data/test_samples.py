import hashlib
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sample_data import SAMPLES
from sample_data.simulated import GENERATORS, care_sample, clinics_sample, two_sided_sample

ROOT = Path(__file__).parents[2]
every_sample = pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)


def test_listing_the_samples_imports_nothing_heavy():
    code = "import sys, sample_data; print({'numpy', 'pandas', 'cpce_core'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "set()"


@every_sample
def test_every_column_is_named_and_described_and_only_outcomes_have_gaps(sample):
    frame = sample.load()
    assert list(frame) == list(sample.names) == list(sample.descriptions)
    dropout = ["hba1c_12_months", "confidence"] if sample.key == "clinics" else []
    assert list(frame.columns[frame.isna().any()]) == dropout
    readme = (ROOT / "sample_data" / "README.md").read_text("utf-8")
    assert all(f"| `{column}` |" in readme for column in frame)


@every_sample
def test_roles_name_distinct_columns_with_covariates_in_file_order(sample):
    frame, roles = sample.load(), sample.roles
    others = [roles[role] for role in ("assignment", "intermediate", "outcome", "identifier")]
    assert [column for column in frame if column in roles["covariates"]] == roles["covariates"]
    assert len(set(others) & set(frame) - set(roles["covariates"])) == 4
    assert frame[roles["identifier"]].is_unique


@every_sample
def test_the_download_holds_the_loaded_table(sample):
    downloaded = pd.read_csv(io.BytesIO(sample.csv()))
    pd.testing.assert_frame_equal(downloaded, sample.load(), rtol=1e-14)


@every_sample
def test_only_simulated_samples_say_so(sample):
    for text in (sample.title, sample.file_name, sample.source):
        assert ("simulated" in text.lower()) == sample.simulated


def test_the_jobs_file_is_as_published():
    # Git may change line endings on Windows.
    content = SAMPLES["jobs_ii"].path.read_bytes().replace(b"\r\n", b"\n")
    assert hashlib.sha256(content).hexdigest() == "2c943e2b4e4f011dc38dfc2d9bafaf6c8e76ab6c8e2be192dc035e7cffaab10a"


def test_plain_words_keep_the_same_rows_together():
    sample = SAMPLES["jobs_ii"]
    raw, worded = pd.read_csv(sample.path), sample.load()
    for column in raw:
        assert (pd.factorize(raw[column])[0] == pd.factorize(worded[column])[0]).all()
    assert set(worded.sex[raw.sex == 1]) == {"Female"}
    assert worded.groupby(["treat", "comply"]).size().to_dict() == {(0, 0): 299, (1, 0): 228, (1, 1): 372}


@pytest.mark.parametrize("key", GENERATORS)
def test_the_stored_file_is_what_its_generator_makes(key):
    trial = GENERATORS[key]()
    pd.testing.assert_frame_equal(SAMPLES[key].load().convert_dtypes(), trial.frame.convert_dtypes())
    assert trial.covariates == SAMPLES[key].roles["covariates"]


def test_the_care_trial_is_one_sided_and_women_take_part_more():
    frame = SAMPLES["care"].load()
    uptake = frame.engaged.eq("Yes").groupby([frame.offered, frame.sex]).mean()
    assert (uptake["No"] == 0).all()
    assert uptake["Yes", "Female"] - uptake["Yes", "Male"] > 0.05


def test_care_effects_match_the_offer_divided_by_uptake():
    frame = care_sample(n=100_000).frame
    rates = frame[["engaged", "readmitted_30_days"]].eq("Yes").groupby([frame.offered, frame.sex]).mean()
    change = rates.loc["Yes"] - rates.loc["No"]
    assert (change.readmitted_30_days / change.engaged).to_dict() == pytest.approx(
        {"Female": -0.2, "Male": 0}, abs=0.02
    )


def test_every_cell_of_the_two_sided_trial_is_well_filled():
    cells = SAMPLES["two_sided"].load().groupby(["invited", "joined"]).size()
    assert len(cells) == 4
    assert cells.min() > 300


@pytest.mark.parametrize(
    ("stratum", "treated_joined", "control_joined", "slope", "effect_at_150"),
    [
        ("compliers", "Yes", "No", -0.25, -6),
        ("never_takers", "No", "No", 0, 0),
        ("always_takers", "Yes", "Yes", 0, -2.5),
    ],
)
def test_two_sided_effects_match_regressions_within_cells(
    stratum, treated_joined, control_joined, slope, effect_at_150
):
    trial = two_sided_sample(n=100_000)
    cells = trial.frame.groupby(["invited", "joined"])
    treated, control = (
        np.polyfit(cell.baseline_systolic - 150, cell.systolic_6_months, 1)
        for cell in (cells.get_group(("Yes", treated_joined)), cells.get_group(("No", control_joined)))
    )
    assert (treated - control)[0] == pytest.approx(slope, abs=0.03)
    assert (treated - control)[1] == pytest.approx(effect_at_150, abs=0.3)
    assert trial.effect[stratum] == pytest.approx(
        effect_at_150 + slope * (trial.frame.baseline_systolic.to_numpy() - 150)
    )


def test_whole_clinics_are_offered_and_dropout_follows_what_was_measured():
    frame = clinics_sample(clinics=1_500).frame.astype({"hba1c_12_months": float})
    assert (frame.groupby("clinic").offered.nunique() == 1).all()
    lost = frame.hba1c_12_months.isna()
    assert lost[frame.attended == "Yes"].mean() < lost[frame.offered == "No"].mean() - 0.05
    assert frame.baseline_hba1c[lost].mean() > frame.baseline_hba1c[~lost].mean() + 2
    seen = frame[~lost & (frame.offered == "Yes")]
    terms = [np.ones(len(seen)), seen.baseline_hba1c, seen.age, seen.on_insulin == "Yes", seen.attended == "Yes"]
    assert np.linalg.lstsq(np.column_stack(terms), seen.hba1c_12_months)[0][-1] == pytest.approx(-5, abs=0.3)
