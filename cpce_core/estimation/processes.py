"""A Gaussian process as a ridge regression whose kernels' sizes the data choose."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from cpce_core.arrays import Matrix, Vector

# How hard the prior pulls a kernel's size up from zero and down from above what is expected, in degrees of freedom.
_PULL_UP, _PULL_DOWN = 1.0, 2.0
# MacKay's updates are slow near their end, so each is lengthened by this power.
_UPDATES, _STRIDE = 6, 1.4


@dataclass(frozen=True, eq=False)
class Process:
    """The posterior of the columns' coefficients, and the fit's degrees of freedom."""

    coefficients: Vector
    covariance: Matrix
    freedom: float


def fit_process(gram: Matrix, score: Vector, noise: float, patterns: Matrix, expected: Vector) -> Process:
    """Each kernel's size by MacKay's (1992) evidence updates, under a heavy-tailed prior around what is `expected`.

    A kernel is a row of `patterns`, and `noise` is the variance of the mean. The prior keeps a size from collapsing to
    zero, which would claim a certainty that the data do not give.
    """
    sizes = 2 * expected
    for _ in range(_UPDATES):
        by_kernel = patterns * sizes[:, None]
        prior = by_kernel.sum(axis=0)
        scale = np.sqrt(prior / noise)
        precision = gram * scale * scale[:, None] + np.eye(len(scale))
        half = lapack.dtrtri(lapack.dpotrf(precision, lower=True)[0], lower=True)[0]
        standardised = half.T @ (half @ (score * scale))
        owned = by_kernel / np.where(prior > 0, prior, 1)
        fitted = owned @ standardised**2 / noise
        freedom = owned @ (1 - np.einsum("ij,ij->j", half, half)).clip(0)
        held_back = (_PULL_UP + _PULL_DOWN) * sizes / (expected + sizes)
        sizes = sizes * ((fitted + _PULL_UP) / (freedom + held_back)) ** _STRIDE
    root = half * scale
    return Process(standardised * scale, noise * root.T @ root, float(freedom.sum()))


def leading_directions(covariance: Matrix, gram: Matrix, most: int) -> tuple[Matrix, float]:
    """A short root of the covariance that keeps most of the variance over people, and the variance that it leaves."""
    # The rank is judged on correlations, since the coefficients are not all in the same units.
    scale = np.sqrt(np.diag(covariance))
    unit = np.where(scale > 0, scale, 1)
    triangle, order, rank, _ = lapack.dpstrf(covariance / unit / unit[:, None])
    root = np.triu(triangle)[:rank, np.argsort(order)] * scale
    variances, directions = np.linalg.eigh(root @ gram @ root.T)
    return directions[:, -most:].T @ root, float(variances[:-most].clip(0).sum())
