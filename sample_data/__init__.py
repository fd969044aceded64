"""Trials to try the product on, each with its columns already mapped."""

from sample_data.catalog import CARE, CLINICS, JOBS_II, TWO_SIDED
from sample_data.sample import Sample

SAMPLES: dict[str, Sample] = {sample.key: sample for sample in (JOBS_II, CARE, TWO_SIDED, CLINICS)}

__all__ = ["SAMPLES", "Sample"]
