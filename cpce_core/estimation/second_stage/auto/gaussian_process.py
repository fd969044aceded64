"""A few terms, fitted alone and beside a Gaussian process whose kernels' sizes the data choose.

The two fits are averaged by how well each predicts new rows. The noise has a variance of one.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import blas
from scipy.special import expit, softmax

from cpce_core.arrays import Indices, Matrix, Vector
from cpce_core.estimation.second_stage.auto import constants as c
from cpce_core.estimation.second_stage.auto.candidates import Terms
from cpce_core.estimation.second_stage.auto.moments import Noise, Posterior
from cpce_core.estimation.second_stage.auto.susie import SingleEffect, fit_single_effects, summed

_SIZES = np.geomspace(c.LEAST_SIZE, c.MOST_SIZE, c.SIZES_TRIED)


@dataclass(frozen=True, eq=False)
class Kernel:
    """A column's prior variance is its entry in `pattern` times the kernel's size, which is a variance over people.

    The share `beyond` of that lies in columns too unlikely to be fitted. `expected` is the size's prior median.
    """

    name: str
    pattern: Vector
    beyond: float
    expected: float


class Process:
    """The kernels' columns come first in `gram` and `score`, and the terms' columns after them.

    `residual` holds the cross products of all columns and, last, of the target, with the process integrated out.
    """

    def __init__(self, gram: Matrix, score: Vector, kernels: list[Kernel]) -> None:
        self.kernels, self.width = kernels, len(kernels[0].pattern)
        self.sizes = np.zeros(len(kernels))
        self.spread = np.diag(gram)
        self.residual = np.block([[gram, score[:, None]], [score, 0]])

    @property
    def for_terms(self) -> tuple[Matrix, Vector]:
        """The Gram matrix and score from which the terms are to be chosen."""
        return self.residual[self.width : -1, self.width : -1], self.residual[self.width : -1, -1]

    @property
    def beyond(self) -> float:
        """The variance that these sizes imply in the columns that were not fitted."""
        return float(self.sizes @ [kernel.beyond for kernel in self.kernels])

    def learn(self, terms: Posterior, noise: Vector) -> None:
        """Size each kernel in turn, by how well it predicts what the terms and the other kernels leave.

        `noise` is by column. A kernel whose own rows are noisier than most needs more evidence.
        """
        for number, kernel in enumerate(self.kernels):
            columns = np.flatnonzero(kernel.pattern)
            if len(columns) == 0:
                continue
            root, size = np.sqrt(kernel.pattern[columns]), self.sizes[number]
            rows = self.residual[columns] * root[:, None]
            information, directions = np.linalg.eigh(rows[:, columns] * root)
            rows, information = directions.T @ rows, information.clip(0)
            on_terms = rows[:, self.width : -1]
            squares = (rows[:, -1] - on_terms @ terms.coefficients) ** 2
            squares += np.einsum("ij,ij->i", on_terms @ terms.covariance, on_terms)
            squares /= max(1, np.average(noise[columns], weights=root**2 * self.spread[columns] + 1e-300))
            # Dividing by this puts back what the kernel took out at its former size.
            kept = (1 - size * information).clip(1e-12)
            new = _typical_size(information / kept, squares / kept**2, kernel.expected)
            # Woodbury's identity, in place: the transpose has the order that BLAS wants, and the same entries.
            change = rows.T * ((size - new) / (kept + new * information))
            self.residual = blas.dgemm(1, change, rows.T, 1, self.residual.T, trans_b=True, overwrite_c=True).T
            self.sizes[number] = new

    def joined_with(self, terms: Posterior) -> Posterior:
        """The posterior of all columns. The process gives way to the terms wherever they overlap."""
        prior, own = self.sizes @ [kernel.pattern for kernel in self.kernels], self.residual[: self.width]
        moves = -prior[:, None] * own[:, self.width : -1]
        across = moves @ terms.covariance
        within = np.diag(prior) - prior[:, None] * own[:, : self.width] * prior + across @ moves.T
        coefficients = np.append(prior * own[:, -1] + moves @ terms.coefficients, terms.coefficients)
        return Posterior(coefficients, np.block([[within, across], [across.T, terms.covariance]]))


def _typical_size(information: Vector, squares: Vector, expected: float) -> float:
    """The size whose degrees of freedom are their posterior mean.

    The prior is log-logistic around `expected`. The likeliest size is often zero, which would claim a certainty that
    the data do not give.
    """
    signal = _SIZES[:, None] * information
    fit = (_SIZES[:, None] / (1 + signal)) @ squares - np.log1p(signal).sum(axis=1)
    log_chance = fit / 2 + np.log(_SIZES) - 2 * np.log(_SIZES + expected)
    chance, freedom = softmax(log_chance), (signal / (1 + signal)).sum(axis=1)
    if freedom[-1] < 0.5:
        return 0.0
    return float(np.exp(np.interp(chance @ freedom, freedom, np.log(_SIZES))))


@dataclass(frozen=True, eq=False)
class Joint:
    """The moments of the kernels' columns and then the terms', in units in which the mean has a variance of one.

    `column` gives the place of each of the terms' columns, counting from the first that is not the kernels'.
    """

    kernels: list[Kernel]
    terms: Terms
    column: Indices
    gram: Matrix
    score: Vector
    noise: Noise

    def average(self, covariates: int) -> tuple[Posterior, float]:
        """The coefficients with their expected squared error, and the variance in the columns that were not fitted."""
        fits, process = self.fits()
        gain = self._gain(fits[1]) - self._gain(fits[0])
        # The intervals lean to the process, and halve the evidence, since it is itself an estimate.
        weight, chance = expit([gain - np.log(_odds(covariates)), gain / 2 + np.log(c.ODDS_OF_PROCESS_IN_INTERVALS)])
        coefficients = (1 - weight) * fits[0].coefficients + weight * fits[1].coefficients
        alone, joined = (fit.covariance + np.outer(*[fit.coefficients - coefficients] * 2) for fit in fits)
        return Posterior(coefficients, (1 - chance) * alone + chance * joined), float(chance * process.beyond)

    def fits(self) -> tuple[list[Posterior], Process]:
        """The terms alone, and then the terms and the process, each refitted to the other."""
        process = Process(self.gram, self.score, self.kernels)
        effects = self._fit_terms(process, None)
        terms = summed(effects)
        alone = process.joined_with(terms)
        for _ in range(c.TURNS):
            process.learn(terms, self.noise.by_column)
            effects = self._fit_terms(process, effects)
            terms = summed(effects)
        return [alone, process.joined_with(terms)], process

    def _fit_terms(self, process: Process, earlier: list[SingleEffect] | None) -> list[SingleEffect]:
        noise = replace(self.noise, by_column=self.noise.by_column[process.width :])
        return fit_single_effects(self.terms, self.column, *process.for_terms, noise, earlier)

    def _gain(self, fit: Posterior) -> float:
        """Half the fall in squared error on new rows, by Stein's (1981) estimate.

        By Tweedie's formula, a fit's optimism on its own rows is its posterior variance.
        """
        on_own_rows = fit.coefficients @ (self.score - self.gram @ fit.coefficients / 2)
        return float(on_own_rows - np.sum(fit.covariance * self.gram))


def _odds(covariates: int) -> float:
    """The estimates favour the terms alone, so that a flat effect is drawn flat.

    They do so most among few covariates, where little can hide from the terms.
    """
    return c.ODDS_OF_TERMS + c.MORE_ODDS_AMONG_FEW * min(c.FEW / covariates, 1) ** 4
