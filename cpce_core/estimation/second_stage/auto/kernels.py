"""The kinds of smooth effect that are allowed for. Each is a kernel: a pattern of prior variances over columns.

The columns are the likeliest products of up to three lines and curves, which are the leading terms of an ANOVA kernel,
and then Fourier features of the prognosis, and of two indexes of the effect itself, one straight and one curved. A step
in an index is a sharp border between people, slanting or curved.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.special import zeta

from cpce_core.arrays import Indices, Mask, Matrix, Vector
from cpce_core.estimation.basis import CURVE, Basis
from cpce_core.estimation.second_stage.auto import constants as c
from cpce_core.estimation.second_stage.auto.averaging import Averaged
from cpce_core.estimation.second_stage.auto.gaussian_process import Kernel
from cpce_core.estimation.second_stage.surface import FourierFeatures
from cpce_core.estimation.second_stage.target import Target

_PER_SCORE = 2 * len(c.FREQUENCIES)


@dataclass(frozen=True, eq=False)
class Additive:
    """Sums of single covariates' lines and curves, fitted on a sample of rows whose `weights` sum to one.

    The features `inputs` are centred and `weighted` by the weights' root. A covariate's lines and levels have a
    `degree` of 1, and its curves 2, 3 and so on.
    """

    inputs: Indices
    owner: Indices
    degree: Indices
    means: Vector
    weights: Vector
    weighted: Matrix
    gram: Matrix

    @classmethod
    def of(cls, basis: Basis, x: Matrix, weights: Vector) -> "Additive":
        inputs = basis.smooth if len(basis.smooth) <= c.MOST_ADDITIVE_INPUTS else basis.lines
        values, owner = basis.features(x, inputs), basis.owner[inputs]
        means = values @ weights
        weighted = (values - means[:, None]) * np.sqrt(weights)
        return cls(inputs, owner, basis.degree[inputs], means, weights, weighted, weighted @ weighted.T)

    @property
    def spread(self) -> Vector:
        """Each feature's variance. A level that the sample lacks counts as one row's."""
        return np.diag(self.gram).clip(0.1 / len(self.weights))

    @property
    def curved(self) -> Mask:
        """By covariate, whether it has curves."""
        return np.bincount(self.owner, self.degree > 1) > 0

    def score(self, values: Vector) -> Vector:
        return self.weighted @ (np.sqrt(self.weights) * (values - self.weights @ values))

    def through(self, values: Vector, features: Mask) -> Vector:
        """Coefficients that reproduce the values from these features, steadied by one row's worth of ridge."""
        used, coefficients = np.flatnonzero(features), np.zeros(len(self.inputs))
        steadied = self.gram[np.ix_(used, used)] + np.eye(len(used)) / len(self.weights)
        coefficients[used] = np.linalg.solve(steadied, self.score(values)[used])
        return coefficients

    def by_covariate(self, coefficients: Vector) -> Vector:
        """The variance of each covariate's part in a sum."""
        within = self.gram * (self.owner == self.owner[:, None])
        return np.bincount(self.owner, coefficients * (within @ coefficients))

    def shared_out(self, shares: Vector, power: float) -> Vector:
        """Each covariate's share, spread over its levels by their variance, and over its degrees as this power.

        The degrees go on for ever, so those that the basis has do not add up to the whole share.
        """
        of_lines = self.spread * (self.degree == 1)
        part = np.where(self.degree == 1, of_lines / np.bincount(self.owner, of_lines)[self.owner], 1)
        return (shares / np.where(self.curved, zeta(power), 1))[self.owner] * part * self.degree**-power


@dataclass(frozen=True, eq=False)
class Kernels:
    """Kernels on the columns of `products` and then of `fourier`, in the order in which they are sized."""

    products: Indices
    fourier: FourierFeatures
    each: list[Kernel]

    @property
    def index_columns(self) -> Indices:
        """A row for each index, with the columns of its Fourier features. The first is its straight line."""
        return len(self.products) + np.arange(_PER_SCORE, len(self.fourier.phases)).reshape(-1, _PER_SCORE)


def room_for_curves(basis: Basis, target: Target) -> float:
    """How large curves and interactions could be, in variances of the mean, if they were as large as one row's noise.

    The target's weights add up to that. Only covariates that are numbers count, and a lone one has little to hide.
    """
    numbers = len(np.unique(basis.owner[basis.kind == CURVE]))
    return float(target.weights.sum()) * numbers / (len(basis.lookups) + 2)


def choose_kernels(basis: Basis, x: Matrix, target: Target, averaged: Averaged, noise: float, room: float) -> Kernels:
    """Sizes are in multiples of `noise`, the variance of the mean."""
    rows = target.weights.sum() ** 2 / (target.weights @ target.weights)
    target = target.at_most(c.MOST_KERNEL_ROWS)
    x, weights = x[:, target.rows], target.weights / target.weights.sum()
    additive, terms = Additive.of(basis, x, weights), averaged.surface.linear_part(basis, x)
    told = np.zeros(len(weights)) if target.prognosis is None else target.prognosis
    prognosis = additive.through(told, np.ones(len(additive.inputs), bool))
    # A curve in an index is nothing new unless at least two covariates are in it.
    moving = averaged.inclusion > 0.5
    used = moving[additive.owner]
    indexes = [additive.through(terms, each) for each in (used & (additive.degree == 1), used) if moving.sum() > 1]

    # The data break ties, so that the order of the columns does not matter.
    ties = 1e-6 * _shares(np.bincount(additive.owner, additive.score(target.values) ** 2))
    prognostic = _shares(additive.by_covariate(prognosis))
    moves = averaged.variance / (noise + averaged.variance / c.PLAIN_MOVER)
    relevance = _shares((moves + c.HINT * (prognostic + 1 / len(x)) / 2 + ties) ** c.HEREDITY)
    products, on_products, beyond = _product_patterns(additive, relevance, _shares(np.sqrt(prognostic) + ties))
    fourier, on_fourier = _fourier_patterns(additive, np.array([prognosis, *indexes]))

    found = weights @ (terms - weights @ terms) ** 2
    variances = np.array([prognosis @ additive.gram @ prognosis, found, averaged.shape_variance])
    straight, curved = _expected(rows, room, len(x), *variances / noise)
    # The prognosis goes first, since one curve in it can do the work of many lines.
    patterns = block_diag(on_products, on_fourier)
    each = [
        Kernel("prognosis", patterns[5], 0, c.OF_SCORE * straight),
        Kernel("prognostic lines", patterns[0], beyond[0], straight),
        Kernel("lines", patterns[1], beyond[1], straight),
        Kernel("curves", patterns[2], beyond[2], curved),
        Kernel("pairs", patterns[3], beyond[3] + c.TOO_ROUGH, curved),
        Kernel("triples", patterns[4], beyond[4], c.OF_SCORE * curved),
    ]
    for curve, step in patterns[6:].reshape(len(indexes), 2, patterns.shape[1]):
        each += [Kernel("index", curve, 0, c.OF_SCORE * curved), Kernel("step", step, c.TOO_ROUGH, c.OF_SCORE * curved)]
    return Kernels(products, fourier, each)


def _expected(
    rows: float, room: float, covariates: int, prognosis: float, found: float, unsure: float
) -> tuple[float, float]:
    """The prior median size of a straight kernel and of a curved one, which the data then overrule.

    Straight variation is expected in a trial that could see it, the more so the more covariates there are. Curved
    variation is expected where there is `room` for it or some was `found`, as far as the terms are `unsure` of shapes.
    """
    visible = _plainly(prognosis + rows * c.USUAL_VARIATION)
    straight = c.MOST_STRAIGHT * covariates / (covariates + c.HALF_OF_STRAIGHT) * visible + c.LEAST_EXPECTED
    return straight, _plainly(max(room, found)) * unsure + c.LEAST_EXPECTED


def _plainly(variance: float) -> float:
    """From 0 to 1."""
    return variance**2 / (variance**2 + c.PLAIN_VARIANCE**2)


def _product_patterns(additive: Additive, relevance: Vector, prognostic: Vector) -> tuple[Indices, Matrix, Vector]:
    """The likeliest columns; five patterns on them; and the share of each pattern that lies beyond them.

    The five are lines by their part in the prognosis, all lines alike, curves, pairs and triples.
    """
    is_line = additive.degree == 1
    singles = [additive.shared_out(each, np.inf) for each in (prognostic, np.full(len(relevance), 1 / len(relevance)))]
    factor = additive.shared_out(relevance, c.DECAY)
    singles.append(factor * ~is_line / (1 - 1 / zeta(c.DECAY)))

    # Of very many lines, the prognosis chooses. The effect's own noise must not, or it would be fitted.
    lines = np.flatnonzero(is_line)[np.argsort(-singles[0][is_line], kind="stable")[: c.MOST_KERNEL_LINES]]
    others = np.vstack([_padded(np.flatnonzero(~is_line)[:, None]), _crossed(additive.owner, factor)])
    # What all products of one, two and three covariates' shares add up to, by Newton's identities.
    squares, cubes = np.sum(relevance**2), np.sum(relevance**3)
    in_all = np.array([1, (1 - squares) / 2, (1 - 3 * squares + 2 * cubes) / 6]).clip(1e-9)

    def share_of(products: Indices) -> Vector:
        return np.append(factor, 1)[products].prod(axis=1) / in_all[(products >= 0).sum(axis=1) - 1]

    worth = share_of(others) * np.array(c.WORTH)[(others >= 0).sum(axis=1) - 1]
    likeliest = np.argsort(-worth, kind="stable")[: c.MOST_KERNEL_PRODUCTS]
    products = np.vstack([_padded(lines[:, None]), others[likeliest]])
    count = (products >= 0).sum(axis=1)
    shares = np.array(
        [each[products[:, 0]] * (count == 1) for each in singles] + [share_of(products) * (count == n) for n in (2, 3)]
    )
    beyond = (np.array([1, 1, relevance @ additive.curved, 1, 1]) - shares.sum(axis=1)).clip(0)
    spread = np.append(additive.spread, 1)[products].prod(axis=1)
    return np.append(additive.inputs, 0)[products], shares / spread, beyond


def _crossed(owner: Indices, factor: Vector) -> Indices:
    """Products of two and of three of the likeliest features, each of a different covariate."""
    best = np.argsort(-factor, kind="stable")[: c.MOST_KERNEL_FACTORS]
    owner, factor = owner[best], factor[best]
    pairs = np.column_stack(np.nonzero(np.triu(owner != owner[:, None])))
    pairs = pairs[np.argsort(-factor[pairs].prod(axis=1), kind="stable")[: c.MOST_KERNEL_PRODUCTS]]
    later = (np.arange(len(best)) > pairs[:, 1:]) & (owner != owner[pairs[:, :1]]) & (owner != owner[pairs[:, 1:]])
    pair, last = np.nonzero(later)
    return np.vstack([_padded(best[pairs]), best[np.column_stack([pairs[pair], last])]])


def _padded(products: Indices) -> Indices:
    """To three factors, with −1 for none."""
    return np.pad(products, ((0, 0), (0, 3 - products.shape[1])), constant_values=-1)


def _fourier_patterns(additive: Additive, scores: Matrix) -> tuple[FourierFeatures, Matrix]:
    """Sines and cosines along the prognosis and then the indexes. A flat score is switched off.

    The prognosis has a pattern for a curve. Each index has one for a curve and one for a step.
    """
    spread = np.sqrt(np.einsum("ij,ij->i", scores @ additive.gram, scores).clip(0))
    scores = scores / np.where(spread > 0, spread, 1)[:, None]
    # Features that hardly move a score would only slow the prediction.
    used = np.flatnonzero((scores**2 * additive.spread > 1e-4).any(axis=0))
    frequency = np.repeat(c.FREQUENCIES, 2)[:, None]
    frequencies = block_diag(*[frequency] * len(scores))
    phases = np.tile([-np.pi / 2, 0], len(frequencies) // 2) - frequencies @ scores[:, used] @ additive.means[used]
    # Equal prior variance for each frequency's slope, falling away for higher ones. A sine and a cosine of a normal
    # score together have a variance of 1 − exp(−frequency²). Less its line, a curve has about a seventh of that.
    pattern = 1 / (frequency**2 * (1 + frequency**2))
    pattern = pattern.T / (np.sum(pattern * (1 - np.exp(-(frequency**2)))) / 2)
    # A step's spectrum falls as the square of the frequency, and each stands for a band as wide as it is high.
    step = (frequency.T > c.STEEP) / frequency.T
    of_index = np.vstack([7 * pattern, step / (step.sum() / 2)])
    patterns = block_diag(pattern, *[of_index] * (len(scores) - 1)) * np.repeat(spread > 0, _PER_SCORE)
    return FourierFeatures(additive.inputs[used], scores[:, used], frequencies, phases), patterns


def _shares(sizes: Vector) -> Vector:
    sizes = sizes.clip(0)
    return sizes / sizes.sum() if sizes.any() else np.full(len(sizes), 1 / len(sizes))
