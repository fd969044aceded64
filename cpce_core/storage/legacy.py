"""What older files lack, worked out from what they have."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.estimation.influence import influence_parts
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.estimation.second_stage.surface import FourierFeatures, ProcessFit, Surface
from cpce_core.estimation.strata import Stratum
from cpce_core.insight.groups import groups_of
from cpce_core.insight.heterogeneity import Heterogeneity
from cpce_core.insight.subgroups import group_effects, holm
from cpce_core.intake.preparing import clean_column
from cpce_core.intake.roles import Roles
from cpce_core.notes import Note
from cpce_core.notes.columns import Reading
from cpce_core.storage.container import Reader, require
from cpce_core.storage.values import of


def version_1_notes(sentences: tuple[str, ...], frame: pd.DataFrame, roles: Roles) -> tuple[Note, ...]:
    """Its notes were sentences. The first three can list the values of the offer, taking part and the outcome."""
    found = [Reading.TEXT(text=sentence) for sentence in sentences]
    for place, name in enumerate((roles.assignment, roles.intermediate, roles.outcome)):
        if name is not None and " is yes where " in sentences[place]:
            counts = clean_column(frame, name, roles).values.value_counts()
            found[place] = Reading.TEXT(text=sentences[place], rarest=int(counts[counts > 0].min()))
    return tuple(found)


def version_1_warning(sentence: str) -> Note:
    """Only one of its warnings counted people. The count becomes a fact, so that outsiders do not see a small one."""
    if found := re.fullmatch(r"([\d,]+) (rows repeat an ID .*)", sentence, re.DOTALL):
        return Note("REPEATED_ID", "{count:count} {text}", {"count": int(found[1].replace(",", "")), "text": found[2]})
    return Reading.TEXT(text=sentence)


def version_1_scan(test: Heterogeneity, nuisances: Nuisances, stratum: Stratum) -> Heterogeneity:
    """Its scan was each column's test of its groups, with Holm's correction. None is flagged against the verdict."""
    study, parts = nuisances.study, influence_parts(nuisances, stratum)
    tests = (group_effects(study, stratum, parts, groups_of(study, name), name, 0.95) for name in study.names)
    p_values = np.array([each.p_value for each in tests])
    adjusted = holm(p_values) if test.varies else np.maximum(holm(p_values), test.p_value)
    return replace(test, group_p_values=p_values, adjusted_p_values=adjusted)


def version_2_process(
    saved: Reader, folder: str, fields: dict[str, Any], fourier: FourierFeatures, linear: Surface
) -> ProcessFit:
    """Its columns were the constant, the first few inputs and `fourier`. The root had one more: the `linear` model."""
    direct = of(int, fields["direct"])
    require(0 <= direct <= len(fourier.inputs))
    columns = 1 + direct + len(fourier.phases)
    coefficients = saved.numbers(f"{folder}/coefficients", columns)
    root = saved.numbers(f"{folder}/root", None, columns + 1)
    singles = np.pad(fourier.inputs[:direct, None], ((1, 0), (0, linear.products.shape[1] - 1)))
    # The level may be far from zero, so the two constants are merged before any rounding.
    on_linear = np.outer(root[:, -1], linear.coefficients)
    constant = ~linear.products.any(axis=1)
    root = np.column_stack([root[:, 0] + on_linear[:, constant].sum(axis=1), root[:, 1:-1]])
    return ProcessFit(
        np.vstack([linear.products[~constant], singles]),
        fourier,
        np.append(0 * linear.coefficients[~constant], coefficients),
        np.hstack([on_linear[:, ~constant], root]),
    )
