"""Bayesian averaging over which candidate terms move the effect, "none" included.

The effect is a constant plus a few single effects, each of which picks one term or none (the sum of single effects of
Wang, Sarkar, Carbonetto and Stephens, 2020). The posterior mean is flat when no term earns its place, and the
posterior variance allows for the choice.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cpce_core.arrays import Indices, Matrix, Vector, at_most, chunks
from cpce_core.estimation.basis import ONLY_CONSTANT, Basis
from cpce_core.estimation.candidates import Terms, shortlist
from cpce_core.estimation.parallel import run_each
from cpce_core.estimation.surface import Surface, Target

# A term's likely size, in standard errors of the gap between two halves of the people, and the chance of each size.
_SIZES = np.array([2.5, 5.0, 12.0, 35.0, 120.0])
_SIZE_CHANCES = np.array([0.55, 0.25, 0.11, 0.06, 0.03])
_FIRST_CHANCE, _LATER_CHANCE = 0.6, 0.15
_FEWEST_EFFECTS, _MOST_EFFECTS = 4, 16
# Terms too small to detect still exist, the more so beside clear ones. Intervals allow for them, in multiples of the
# variance of the overall mean, when there are 0, 1, or more clear terms.
_ALLOWANCE = (0.75, 2.5, 3.5)
_SURE = 36.0
_MOST_COLUMNS = 200


@dataclass(frozen=True, eq=False)
class Averaged:
    """The fitted surface and, by covariate, the variance of the effect due to it and the chance that it has a part."""

    surface: Surface
    variance: Vector
    inclusion: Vector
    clear_terms: int = 0


@dataclass(frozen=True, eq=False)
class _Atoms:
    """Terms rotated so that the columns within each are uncorrelated and have equal prior variance."""

    loadings: sparse.csr_array
    information: Vector
    noise: Vector
    term: Indices
    terms: Terms


@dataclass(frozen=True, eq=False)
class _Effect:
    """One single effect: each term's chance, and the mean and variance of each atom given its term."""

    chance: Vector
    mean: Vector
    variance: Vector


def average_models(basis: Basis, x: Matrix, target: Target) -> Averaged:
    weights = target.weights / target.weights.sum()
    level = weights @ target.values
    scale = np.linalg.norm(weights * (target.values - level))
    if scale <= 1e-12 * abs(level):
        nothing = np.zeros(len(basis.lookups))
        return Averaged(Surface(ONLY_CONSTANT, np.array([level]), np.zeros((1, 1))), nothing, nothing)
    # In these units the weighted mean has a standard error of one while nothing is explained.
    values = (target.values - level) / scale
    terms = shortlist(basis, x, target)
    pairs, column = np.unique(terms.pairs, axis=0, return_inverse=True)
    pieces = list(chunks(len(values)))
    precision = np.float32 if len(pieces) > 1 else np.float64

    def sums(rows: slice) -> Matrix:
        design = basis.design(x[:, target.rows[rows]], np.vstack([pairs, ONLY_CONSTANT, ONLY_CONSTANT]), precision)
        design[-2] = values[rows]
        design *= np.sqrt(weights[rows]).astype(precision)
        return (design @ design.T).astype(float)

    moments = sum(sum(run_each(sums, pieces[some], heavy=len(pieces) > 2)) for some in chunks(len(pieces), 16))
    assert isinstance(moments, np.ndarray)
    means, score = moments[-1, :-2], moments[-2, :-2]
    gram = moments[:-2, :-2] - np.outer(means, means)

    def noise_after(coefficients: Vector) -> tuple[float, Vector]:
        """The sandwich variance of the mean, and of each column's score per unit of the column's variance."""

        some = at_most(32_000, np.arange(len(values)))

        def squares(piece: slice) -> Vector:
            rows = some[piece]
            design = basis.design(x[:, target.rows[rows]], pairs, precision) - means[:, None].astype(precision)
            errors = (weights[rows] * (values[rows] - coefficients.astype(precision) @ design)) ** 2
            return np.append(design**2 @ errors.astype(precision), errors.sum())

        total = (
            np.sum(run_each(squares, list(chunks(len(some))), heavy=len(pieces) > 2), axis=0) * len(values) / len(some)
        )
        overall = max(total[-1], 1e-8)
        own = total[:-1] / np.diag(gram).clip(1e-12)
        # A small group's own variance is too uncertain to be believed when it is low.
        return overall, np.maximum(own, (own + overall) / 2)

    coefficients, explained = np.zeros(len(pairs)), True
    overall, noise = noise_after(coefficients)
    while explained:
        atoms = _rotate(terms, column.ravel(), gram, noise)
        effects, parts = _fit_effects(atoms, gram, score, overall)
        coefficients, before = parts.sum(axis=0), overall
        # What has been explained was counted as noise. If it is much, weaker terms deserve another look.
        explained = coefficients @ gram @ coefficients > 0.05 * moments[-2, -2]
        if explained:
            overall, noise = noise_after(coefficients)
            explained = overall < 0.9 * before

    covariance = sum(_covariance(atoms, effect) for effect in effects) - parts.T @ parts
    clear = sum(effect.chance.sum() > 0.99 for effect in effects)
    doubt = (1 + _ALLOWANCE[min(clear, 2)]) * overall * scale**2
    surface = _as_surface(pairs, means, gram, coefficients * scale, covariance * scale**2, level, doubt)
    variance, inclusion = _by_covariate(basis, atoms, effects, pairs, np.diag(gram), overall)
    return Averaged(surface, variance * scale**2, inclusion, clear)


def _rotate(terms: Terms, column: Indices, gram: Matrix, noise: Vector) -> _Atoms:
    term = np.repeat(np.arange(len(terms.sizes)), terms.sizes)
    root = np.sqrt(terms.spread)
    loadings = np.zeros((len(term), len(gram)))
    loadings[np.arange(len(term)), column] = root
    information = np.diag(gram)[column].clip(1e-12) * terms.spread
    pooled = np.bincount(term, noise[column] * information) / np.bincount(term, information)
    for start, size in zip(terms.starts[terms.sizes > 1], terms.sizes[terms.sizes > 1], strict=True):
        block = slice(start, start + size)
        own = column[block]
        information[block], rotation = np.linalg.eigh(gram[np.ix_(own, own)] * root[block] * root[block, None])
        loadings[block, own] = rotation.T * root[block]
    return _Atoms(sparse.csr_array(loadings), information.clip(0), pooled[term], term, terms)


def _fit_effects(atoms: _Atoms, gram: Matrix, score: Vector, overall: float) -> tuple[list[_Effect], Matrix]:
    """Update each single effect in turn on what the others leave. Another is added while all but two are in use."""
    prior_variance = (4 * overall * _SIZES**2)[:, None]
    ratio = prior_variance * atoms.information / atoms.noise
    variance = prior_variance / (1 + ratio)
    starts, back = atoms.terms.starts, atoms.loadings.T.tocsr()
    baseline = np.log(_SIZE_CHANCES[:, None] * atoms.terms.prior) - np.add.reduceat(np.log1p(ratio), starts, axis=1) / 2

    def single_effect(left: Vector, prior_chance: float) -> _Effect:
        pull = atoms.loadings @ left / atoms.noise
        mean = variance * pull
        fit = np.add.reduceat(mean * pull, starts, axis=1)
        # A term's own noise decides whether it is real. Among terms that surely are, only the fit may decide.
        evidence = baseline + (fit + (fit - _SURE).clip(0) * (atoms.noise[starts] / overall - 1)) / 2
        none = np.log(1 / prior_chance - 1)
        top = max(evidence.max(), none)
        odds = np.exp((evidence - top).clip(-200))
        size_chance = (odds / odds.sum(axis=0))[:, atoms.term]
        first = (size_chance * mean).sum(axis=0)
        second = (size_chance * (variance + (mean - first) ** 2)).sum(axis=0)
        return _Effect(odds.sum(axis=0) / (odds.sum() + np.exp(none - top)), first, second)

    effects: dict[int, _Effect] = {}
    parts, fitted = np.zeros((_MOST_EFFECTS, len(score))), np.zeros((_MOST_EFFECTS, len(score)))
    count = _FEWEST_EFFECTS
    for _ in range(40):
        before = parts.copy()
        for index in range(count):
            left = score - fitted.sum(axis=0) + fitted[index]
            effect = effects[index] = single_effect(left, _LATER_CHANCE if index else _FIRST_CHANCE)
            parts[index] = back @ (effect.chance[atoms.term] * effect.mean)
            fitted[index] = gram @ parts[index]
        needed = min(_MOST_EFFECTS, 2 + sum(effect.chance.sum() > 0.9 for effect in effects.values()))
        if needed <= count and np.einsum("ij,ij->", (parts - before) @ gram, parts - before) < 1e-3 * overall:
            break
        count = max(count, needed)
    return list(effects.values()), parts


def _term_means(atoms: _Atoms, effect: _Effect) -> sparse.csr_array:
    """Each term's coefficients if it is the one, times the root of its chance."""
    values = np.sqrt(effect.chance)[atoms.term] * effect.mean
    return sparse.csr_array((values, (atoms.term, np.arange(len(values))))) @ atoms.loadings


def _covariance(atoms: _Atoms, effect: _Effect) -> Matrix:
    """The second moment of one single effect's coefficients."""
    means = _term_means(atoms, effect)
    spread = sparse.diags_array(effect.chance[atoms.term] * effect.variance)
    return (means.T @ means + atoms.loadings.T @ spread @ atoms.loadings).toarray()


def _as_surface(
    pairs: Indices, means: Vector, gram: Matrix, coefficients: Vector, covariance: Matrix, level: float, variance: float
) -> Surface:
    """Keep the columns that matter, and put back the constant that centring took out."""
    doubt = np.diag(covariance) * np.diag(gram)
    order = np.argsort(-(doubt + coefficients**2 * np.diag(gram)), kind="stable")
    kept, dropped = np.sort(order[:_MOST_COLUMNS]), order[_MOST_COLUMNS:]
    uncentre = np.vstack([-means[kept], np.eye(len(kept))])
    full_coefficients = uncentre @ coefficients[kept]
    full_coefficients[0] += level
    return Surface(
        np.vstack([ONLY_CONSTANT, pairs[kept]]),
        full_coefficients,
        uncentre @ covariance[np.ix_(kept, kept)] @ uncentre.T,
        extra_variance=float(variance + doubt[dropped].sum()),
    )


def _by_covariate(
    basis: Basis, atoms: _Atoms, effects: list[_Effect], pairs: Indices, spread: Vector, noise: float
) -> tuple[Vector, Vector]:
    """A term counts in full for both covariates in it, except that the term of all covariates is shared out."""
    involved = atoms.terms.involves(basis)
    dense = involved.sum(axis=1) > 2
    variance, absent = np.zeros(len(basis.lookups)), np.ones(len(basis.lookups))
    for effect in effects:
        size = effect.chance * np.bincount(atoms.term, effect.mean**2 * atoms.information)
        variance += size[~dense] @ involved[~dense]
        absent *= (1 - effect.chance[~dense] @ involved[~dense]).clip(0)
        for coefficients in _term_means(atoms, effect)[np.flatnonzero(dense)].toarray():
            own = np.bincount(basis.owner[pairs[:, 0]], coefficients**2 * spread, len(variance))
            variance += own
            absent *= 1 - effect.chance[dense].sum() * (own > 3**2 * noise)
    return variance, 1 - absent
