"""The kinds of smooth effect that are allowed for. Each is a kernel: a pattern of prior variances over columns."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, solve

from cpce_core.arrays import Indices, Matrix, Vector, at_most
from cpce_core.estimation.averaging import Averaged
from cpce_core.estimation.basis import Basis
from cpce_core.estimation.surface import Target
from cpce_core.estimation.waves import Waves

_MOST_ROWS = 5_000
_MOST_LINES, _MOST_INPUTS = 150, 600
# Waves run through the leading covariates only. In more dimensions than this, no trial can resolve a curved surface.
MOST_LEADERS, _MOST_COORDINATES, _MOST_CURVED = 10, 40, 6
# Two families of surfaces. Each has a number of frequencies; their typical size, in radians for a standard deviation;
# and the power of importance by which they are shared out. The broad one gives covariates that show little alone a
# chance to act together, and the close one follows the few that matter most in detail.
_FAMILIES = ((55, 1.6, 0.25), (60, 1.8, 0.75))
# Sizes scatter within a family, which gives the heavier spectrum of a Matérn kernel and so follows a kink better.
_SCATTER = 0.35
# A curve in one score needs few frequencies. The first is so low that its sine is the score's straight line.
_SCORE_FREQUENCIES = np.array([0.25, 0.5, 1.0, 1.5, 2.25])
# Before the data speak, the prognosis hints at which covariates matter, as strongly as a term of two standard errors.
_HINT = 4.0

ALL_LINES, PROGNOSTIC_LINES, CURVES, PROGNOSIS, INDEX, BROAD, CLOSE = range(7)


@dataclass(frozen=True, eq=False)
class Kernels:
    """`patterns` has a row for each kernel and a column for each of the waves' columns but the constant.

    Column `index_line` is the straight line of the effect's own index.
    """

    waves: Waves
    patterns: Matrix
    index_line: int
    prognosis_variance: float


def choose_kernels(basis: Basis, x: Matrix, target: Target, averaged: Averaged) -> Kernels:
    """Lines; curves in the prognosis and in the effect's own linear index; and surfaces in the leading covariates."""
    target = target.within(at_most(_MOST_ROWS, np.arange(len(target.rows))))
    x, weights = x[:, target.rows], target.weights / target.weights.sum()
    inputs = basis.smooth if len(basis.smooth) <= _MOST_INPUTS else basis.lines
    features = basis.features(x, inputs)
    means = features @ weights
    features -= means[:, None]
    features *= np.sqrt(weights)
    gram, owner, is_line = features @ features.T, basis.owner[inputs], np.isin(inputs, basis.lines)

    def through(values: Vector, used: Indices) -> Vector:
        """Coefficients of the `used` features that reproduce these values, steadied by one row's worth of ridge."""
        coefficients, score = np.zeros(len(inputs)), features @ (np.sqrt(weights) * (values - weights @ values))
        steadied = gram[np.ix_(used, used)] + np.eye(len(used)) / len(weights)
        coefficients[used] = solve(steadied, score[used], assume_a="pos")
        return coefficients

    prognosis = through(np.zeros(len(weights)) if target.prognosis is None else target.prognosis, np.arange(len(gram)))
    index = through(averaged.surface.estimate(basis, x), np.flatnonzero(is_line))
    prognostic = _shares(np.bincount(owner, prognosis * ((gram * (owner == owner[:, None])) @ prognosis)))
    relevance = _shares(averaged.variance + _HINT * averaged.noise * prognostic)

    # The data set each line's place and direction, so that neither the order of columns nor levels' names matter.
    trend = features @ (np.sqrt(weights) * target.values)
    lines = np.flatnonzero(is_line)
    lines = lines[np.lexsort((-np.abs(trend[lines]), -relevance[owner[lines]]))][:_MOST_LINES]
    leaders = np.argsort(-relevance, kind="stable")[:MOST_LEADERS]
    leading = lines[np.isin(owner[lines], leaders)][:_MOST_COORDINATES]
    # A line moves by one over two standard deviations.
    stretch = 2 * np.where(trend[leading] < 0, -1, 1)
    scores = [each / (np.sqrt(max(each @ gram @ each, 0)) or 1) for each in (prognosis, index)]
    projection = np.vstack([*scores, np.eye(len(inputs))[leading] * stretch[:, None]])

    frequencies, wave_patterns = _spectrum(relevance[leaders], relevance[owner[leading]])
    phases = np.tile([-np.pi / 2, 0], len(frequencies) // 2) - frequencies @ (projection @ means)
    curves = np.flatnonzero(~is_line & np.isin(owner, leaders[:_MOST_CURVED]))
    direct = np.append(lines, curves)
    order = np.append(direct, np.setdiff1d(np.arange(len(inputs)), direct))
    line_patterns = np.array([np.ones(len(lines)), np.sqrt(prognostic[owner[lines]])])
    return Kernels(
        Waves(inputs[order], len(direct), projection[:, order], frequencies, phases),
        block_diag(line_patterns, relevance[owner[curves]][None] ** 0.75, wave_patterns),
        index_line=len(direct) + 2 * len(_SCORE_FREQUENCIES),
        prognosis_variance=float(prognosis @ gram @ prognosis),
    )


def _spectrum(of_leaders: Vector, of_coordinates: Vector) -> tuple[Matrix, Matrix]:
    """Each frequency twice, for a sine and a cosine, over the two scores and the coordinates; and kernels' patterns.

    The arguments are the importance of each leading covariate, and of the covariate behind each coordinate.
    """
    rng = np.random.default_rng(0)
    surfaces = []
    for count, size, power in _FAMILIES:
        directions = rng.normal(size=(count, _MOST_COORDINATES))[:, : len(of_coordinates)]
        shares = of_coordinates**power / np.sum(of_leaders**power)
        surfaces.append(directions * np.sqrt(shares) * size * rng.lognormal(0, _SCATTER, (count, 1)))
    score = _SCORE_FREQUENCIES[:, None]
    # Equal prior variance for each wave's slope, falling away for the quicker ones.
    decay = (1 / (score**2 * (1 + score**2))).T
    patterns = block_diag(decay, decay, *(np.ones((1, count)) for count, _, _ in _FAMILIES))
    return np.repeat(block_diag(score, score, np.vstack(surfaces)), 2, axis=0), np.repeat(patterns, 2, axis=1)


def _shares(sizes: Vector) -> Vector:
    sizes = sizes.clip(0)
    return sizes / sizes.sum() if sizes.any() else np.full(len(sizes), 1 / len(sizes))
