"""What a file says about who may see it."""

from dashboard.telling.audience import SMALLEST_GROUP

PATIENT_LEVEL = "This file contains patient-level data. Store and share it only as you would the original table."
SUPPRESSION = f"No individual is identified, and groups of fewer than {SMALLEST_GROUP} people are not shown."
