"""The people to choose among, checked as the trial's were, and the list of who is offered."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from sklearn.neighbors import NearestNeighbors

from cpce_core.arrays import Indices, Mask, Matrix, Vector, at_most
from cpce_core.errors import InputError
from cpce_core.estimation.basis import Basis
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.insight.groups import groups_of, totals
from cpce_core.insight.targeting.decision import Decision
from cpce_core.insight.targeting.ranking import Ranking
from cpce_core.insight.targeting.rules import Rule
from cpce_core.intake.preparing.columns import unshaped_column
from cpce_core.intake.preparing.shaping import meets
from cpce_core.intake.study import Study
from cpce_core.intake.values import level_key
from cpce_core.keeping import kept

_MOST_COMPARED = 2_000
# Someone is unlike the trial when this many times further from everyone in it than its own loneliest person is.
_FURTHER = 1.1
# In standard deviations.
_FAR_APART = 0.5


@dataclass(frozen=True, eq=False)
class Candidates:
    """`frame` has a row for each person. `unfamiliar` is from `Study.encode`, and None for the trial's own people."""

    frame: pd.DataFrame
    _x: Matrix
    _unfamiliar: pd.DataFrame | None
    _nuisances: Nuisances
    _ranking: Ranking
    _sign: int

    def __len__(self) -> int:
        """The number of people, which is less than that of the rows if an ID repeats."""
        return int((~self._repeated).sum())

    @property
    def rows(self) -> Indices:
        """Each one's position in the table that they came from."""
        return self._nuisances.study.rows if self._unfamiliar is None else np.arange(len(self.frame))

    def meeting(self, rule: Rule) -> tuple[int, int]:
        """How many meet the rule, and how many meet it or are next in line."""
        study, once = self._nuisances.study, self._x[:, ~self._repeated]
        return int(rule.met(study, once).sum()), int(rule.needed.met(study, once).sum())

    @cached_property
    def checks(self) -> pd.DataFrame:
        """For each row, `filled_in`, `unlike` and the `flags` that say how."""
        nuisances, unfamiliar = self._nuisances, self._unfamiliar
        if unfamiliar is None:
            return pd.DataFrame({"filled_in": False, "unlike": False, "flags": ""}, self.frame.index)
        return _checks(nuisances.study, nuisances.basis, self.frame, self._x, unfamiliar)

    @cached_property
    def shifted(self) -> list[str]:
        """The characteristics on which they differ from the trial's people as a whole."""
        nuisances = self._nuisances
        return [] if self._unfamiliar is None else _shifted_columns(nuisances.study, nuisances.basis, self._x)

    @kept
    def scores(self, draw: int = 1) -> pd.DataFrame:
        """The expected benefit of an offer, its rank (1 is first), the chance of taking part, and the flags."""
        table, rank = self.expected(np.arange(len(self.frame))), np.empty(len(self.frame), np.intp)
        # Equal people can differ in the last digits, by their place in the arrays.
        rough = np.round(table["benefit"].to_numpy() / self._nuisances.study.outcome_range, 6)
        rank[np.lexsort([self._lottery(draw), -rough])] = np.arange(1, len(rank) + 1)
        table.insert(0, "rank", rank)
        return table

    def expected(self, positions: Indices) -> pd.DataFrame:
        """`scores` for some rows alone, and so without ranks."""
        effect, takes_part = self._ranking.predict(self._nuisances, self._x[:, positions])
        columns = {"benefit": self._sign * effect, "takes_part_if_offered": takes_part}
        return pd.DataFrame(columns, self.frame.index[positions]).assign(flags=self.checks["flags"].array[positions])

    def offers(self, decision: Decision, draw: int = 1) -> pd.DataFrame:
        """For each row: whether it is `offered`, whether it `meets_rule`, and its `place` in the queue.

        Those who meet the rule come first, then those `next_in_line`, who fail only a condition that is there for the
        capacity's sake, then the rest. The trial gives no order within these, so the draw does.
        `blank` says that a column of the rule has no value, and `repeated` that another row stands for the same ID.
        """
        study, rule, repeated = self._nuisances.study, decision.rule, self._repeated
        meets, in_line = rule.met(study, self._x), rule.needed.met(study, self._x)
        place = np.empty(len(meets), np.intp)
        place[np.lexsort([self._lottery(draw), ~in_line, ~meets, repeated])] = np.arange(1, len(place) + 1)
        # A decision for more or fewer people than are here is carried out in proportion.
        room = min(round(decision.offers * len(self) / decision.eligible), decision.offers)
        offered = (place <= room) & ~repeated & (in_line | (decision.by_draw > 0))
        blank = np.isnan(self._x[[study.names.index(each.column) for each in rule.conditions]]).any(axis=0)
        columns = {"offered": offered, "meets_rule": meets, "next_in_line": in_line & ~meets, "place": place}
        return pd.DataFrame(columns | {"blank": blank, "repeated": repeated}, self.frame.index)

    def spread(self, offered: Mask, column: str) -> pd.DataFrame:
        """By level of a column: its people, those offered, and their shares of everyone and of the offers."""
        study = self._nuisances.study
        groups = groups_of(study, column) if self._unfamiliar is None else self._new_groups(column)
        sizes, chosen = totals(groups), totals(groups, offered).astype(int)
        columns = {
            "n": sizes,
            "offered": chosen,
            "everyone": sizes / sizes.sum(),
            "selected": chosen / max(chosen.sum(), 1),
        }
        return pd.DataFrame(columns, pd.Index(groups.categories, name=column)).assign(rate=chosen / sizes.clip(1))

    @kept
    def _new_groups(self, column: str) -> pd.Categorical:
        return groups_of(replace(self._nuisances.study, table=self.frame, rows=np.arange(len(self.frame))), column)

    @kept
    def _lottery(self, draw: int) -> Vector:
        return _lottery_numbers(self.frame, draw, self._nuisances.study.roles.identifier)

    @cached_property
    def _repeated(self) -> Mask:
        return _later_rows(self.frame, self._nuisances.study.roles.identifier, self._lottery(1))


def _checks(study: Study, basis: Basis, people: pd.DataFrame, x: Matrix, unfamiliar: pd.DataFrame) -> pd.DataFrame:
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
    columns = {"filled_in": np.isnan(x).any(axis=0), "unlike": strange | alone, "flags": [flag[2:] for flag in flags]}
    return pd.DataFrame(columns, people.index).astype({"flags": "str"})


def _shifted_columns(study: Study, basis: Basis, x: Matrix) -> list[str]:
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


def _later_rows(people: pd.DataFrame, identifier: str | None, numbers: Vector) -> Mask:
    """The rows of an ID other than the one that the draw keeps, so that nobody has two chances of an offer."""
    later = np.zeros(len(people), dtype=bool)
    if identifier in people.columns and not people[identifier].is_unique:
        # Not the row with the best number, which would favour those who have several.
        order = np.argsort(pd.util.hash_array(numbers))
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


def _lottery_numbers(people: pd.DataFrame, draw: int, identifier: str | None = None) -> Vector:
    """A lottery number for each row: from its ID if everyone has their own, and otherwise from all its values.

    Rows that are alike in every column have a number each, and a draw on their labels in the index deals those out.
    """
    ids = people[identifier] if identifier in people.columns and people.columns.is_unique else None
    if ids is not None and ids.notna().all() and ids.is_unique:
        return _mixed(_hashed(ids), draw)
    own = np.zeros(len(people), np.uint64)
    for name, column in people.items():
        own += _mixed(_hashed(column), name)
    order = np.argsort(_mixed(_hashed(pd.Series(people.index.to_flat_index())), draw), kind="stable")
    own[order] += pd.Series(own[order]).groupby(own[order]).cumcount().to_numpy(np.uint64)
    return _mixed(own, draw)


def _hashed(column: pd.Series) -> Vector:
    if column.dtype.kind in "iufb":
        return pd.util.hash_array(column.to_numpy(float, na_value=np.nan) + 0.0)
    codes, distinct = pd.factorize(column.map(repr) if column.dtype == object else column)
    return pd.util.hash_array(np.array([*map(level_key, distinct.tolist()), ""], dtype=object))[codes]


def _mixed(values: Vector, salt: object) -> Vector:
    key = np.frombuffer(hashlib.sha256(str(salt).encode()).digest()[:8], "<u8")
    return pd.util.hash_array(pd.util.hash_array(values) ^ key)
