"""New people are checked as the trial's were: what had to be filled in, and who is unlike anyone in it."""

import numpy as np
import pandas as pd
from sklearn.neighbors import NearestNeighbors

from cpce_core.arrays import Mask, Matrix, Vector, at_most
from cpce_core.errors import InputError
from cpce_core.estimation.basis import Basis
from cpce_core.intake.preparing.columns import unshaped_column
from cpce_core.intake.preparing.shaping import meets
from cpce_core.intake.study import Study
from cpce_core.intake.values import level_key

FILLED_IN, UNLIKE, REPEATED = "filled_in", "unlike", "repeated"
_MOST_COMPARED = 2_000
# Someone is unlike the trial when this many times further from everyone in it than its own loneliest person is.
_FURTHER = 1.1
# In standard deviations.
_FAR_APART = 0.5


def check_people(study: Study, basis: Basis, people: pd.DataFrame, x: Matrix, unfamiliar: pd.DataFrame) -> pd.DataFrame:
    """For each row: whether anything was filled in, whether they are unlike the trial, and the `flags` that say how."""
    flags = np.full(len(people), "", dtype=object)
    unlike = unfamiliar.to_numpy(bool).T & ~np.isnan(x)
    for covariate, values, odd in zip(study.covariates, x, unfamiliar.to_numpy(bool).T, strict=True):
        blank, problem = (
            np.isnan(values),
            "outside the trial's range" if covariate.numeric else "level not seen in the trial",
        )
        flags[odd & ~blank] += f"; {covariate.name}: {problem}"
        flags[odd & blank] += f"; {covariate.name}: not a number, filled in"
        flags[~odd & blank] += f"; {covariate.name}: blank, filled in"
    strange = unlike.any(axis=0)
    for name, outside in _not_of_those_chosen(study, people).items():
        flags[outside] += f"; {name}: such people were left out of the analysis"
        strange |= outside
    alone = ~strange & ~np.isnan(x).any(axis=0)
    alone[alone] = _far_from_everyone(study, basis, x[:, alone])
    flags[alone] += "; nobody in the trial had a mix of values like this"
    columns = {FILLED_IN: np.isnan(x).any(axis=0), UNLIKE: strange | alone, "flags": [flag[2:] for flag in flags]}
    return pd.DataFrame(columns, people.index).astype({"flags": "str"})


def shifted_columns(study: Study, basis: Basis, x: Matrix) -> list[str]:
    """The characteristics on which these people, taken together, are far from the trial's, and not by chance."""
    if not x.shape[1]:
        return []
    known, new = (
        basis.features(each[:, at_most(_MOST_COMPARED, np.arange(each.shape[1]))], basis.lines) for each in (study.x, x)
    )
    gaps = np.abs(new.mean(axis=1) - known.mean(axis=1)) / known.std(axis=1).clip(1e-9)
    far = gaps > max(_FAR_APART, 4 * np.sqrt(1 / known.shape[1] + 1 / new.shape[1]))
    # One person with a rare level is flagged on their own row, and says nothing of the rest.
    far &= (np.abs(new - np.median(known, axis=1)[:, None]) > 1e-9).sum(axis=1) != 1
    return [study.names[owner] for owner in np.unique(basis.owner[basis.lines][far])]


def later_rows(people: pd.DataFrame, identifier: str | None, tickets: Vector) -> Mask:
    """The rows of an ID other than the one that the draw keeps, so that nobody has two chances of an offer."""
    later = np.zeros(len(people), dtype=bool)
    if identifier in people.columns and not people[identifier].is_unique:
        # Not the row with the best ticket, which would favour those who have several.
        order = np.argsort(pd.util.hash_array(tickets))
        ids = people[identifier].iloc[order]
        later[order] = (ids.map(level_key, na_action="ignore").duplicated() & ids.notna()).to_numpy()
    return later


def _not_of_those_chosen(study: Study, people: pd.DataFrame) -> dict[str, Mask]:
    outside = {}
    for name, condition in study.roles.where.items():
        if name in people.columns and not _is_a_round(study, name):
            column = unshaped_column(people, name, study.roles).values
            # Beside the trial's own values, a chosen level that no new person has is still known.
            both = pd.concat([column, unshaped_column(study.table, name, study.roles).values.drop_duplicates()])
            try:
                outside[name] = ~meets(both, condition)[: len(people)] & column.notna().to_numpy()
            except InputError:
                outside[name] = column.notna().to_numpy()
    return outside


def _is_a_round(study: Study, name: str) -> bool:
    """A column that tells a person's rows apart chose a visit, and not a kind of people."""
    identifier = study.roles.identifier
    return identifier is not None and study.frame.groupby(identifier)[name].nunique().median() > 1


def _far_from_everyone(study: Study, basis: Basis, x: Matrix) -> Mask:
    if not x.shape[1] or not len(basis.lines):
        return np.zeros(x.shape[1], dtype=bool)
    known = basis.features(study.x[:, at_most(_MOST_COMPARED, np.arange(len(study)))], basis.lines, np.float32).T
    neighbours = NearestNeighbors(n_neighbors=1, algorithm="brute").fit(known)
    # Where every kind of person comes in numbers, the loneliest has a twin, and rounding must not count as distance.
    reach = max(_FURTHER * neighbours.kneighbors()[0].max(), 0.5)
    return neighbours.kneighbors(basis.features(x, basis.lines, np.float32).T)[0][:, 0] > reach
