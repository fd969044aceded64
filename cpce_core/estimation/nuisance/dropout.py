"""The completed outcome of a visit, which lets earlier visits explain who left (Bang and Robins, 2005).

Work backwards from the visit wanted, with Y* at first its outcome. Among those seen at visit k − 1, and with H their
characteristics and their outcomes so far:

    m  = the regression of Y* on H, among those who came again
    r  = the chance of coming again, given H
    Y* = m + 1(came again) (Y* − m) / r

The last step starts from everyone. Y* then has the outcome's mean, given X and the cell, if either the m or the r are
right. To come again is to be seen at any visit up to the one wanted, so someone who misses one keeps the later outcome.
"""

from dataclasses import replace

import numpy as np

from cpce_core.arrays import Mask, Matrix, Vector
from cpce_core.estimation.nuisance.blocks import with_block_effects
from cpce_core.estimation.nuisance.censoring import SEEN_FLOOR
from cpce_core.estimation.nuisance.cross_fitting import Learning
from cpce_core.estimation.nuisance.learners import Task

# Only the product of the errors in m and r matters, so this many rows of a cell will do for each of the many fits.
_MOST_ROWS = 4_000


class Completion:
    """Completes any visit of one study. The visits share their chances of coming again, where the same people did."""

    def __init__(self, learning: Learning, y: Matrix) -> None:
        self._learning, self._y, self._seen = replace(learning, most_rows=_MOST_ROWS), y, ~np.isnan(y)
        self._chances: dict[tuple[int, bytes], Vector] = {}

    def of(self, visit: int) -> tuple[Vector, Vector]:
        """The chance of being seen at a visit, along each person's own course, and its Y*."""
        study = self._learning.study
        completed, chance = self._y[visit], np.ones(len(study))
        for step in reversed(range(visit + 1)):
            before = self._seen[step - 1] if step else study.seen | study.lost
            came = self._seen[step : visit + 1].any(axis=0)
            if not (before & ~came).any():
                continue
            if not (before & came).any():
                completed = np.where(before, np.nanmean(completed), completed)
                continue
            learning = self._learning.knowing(_history(self._y[:step])) if step else self._learning
            key = step, came.tobytes()
            if key not in self._chances:
                self._chances[key] = _in_own_cell(learning, Task(came.astype(float), True, logistic=True), before)
            r = np.where(before, self._chances[key], 1).clip(SEEN_FLOOR)
            m = _in_own_cell(learning, Task(completed, by_cell=True), before & came)
            completed = np.where(before, m + np.where(came, completed - m, 0) / r, completed)
            chance *= r
        return chance, completed


def _history(y: Matrix) -> list[Vector]:
    """The latest outcome and the mean of all so far. Unlike the visits themselves, these have no gaps that matter."""
    seen = ~np.isnan(y)
    mean = np.where(seen[-1], np.nansum(y, axis=0) / seen.sum(axis=0).clip(1), np.nan)
    return [y[-1], mean][: len(y)]


def _in_own_cell(learning: Learning, task: Task, among: Mask) -> Vector:
    study = learning.study
    by_cell = with_block_effects(learning.cross_fit("auto", task, among), task.target, among, study, study.design)
    return by_cell[study.cell, np.arange(len(study))]
