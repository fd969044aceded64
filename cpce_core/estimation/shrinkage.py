"""The default nuisance model: ridge or logistic regression whose penalties the data choose.

One model serves all groups (the cells, for the outcome). It has shared lines and curves, each group's deviations
from them, and any product that stands out. Prior variances maximise the marginal likelihood, by MacKay's updates,
so that a family of terms with nothing to add shrinks to zero: in a randomised trial the offer's model is a constant.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack
from scipy.special import expit
from sklearn.linear_model import LogisticRegression, Ridge

from cpce_core.arrays import Indices, Matrix, Vector
from cpce_core.estimation.basis import CURVE, LINE, Basis

_SHARED = -1
_MOST_DENSE = 320
_MOST_FACTORS = 150
_ITERATIONS = 10
# These pull weakly supported variances to zero. A single term survives from about three standard errors.
_FAMILY_DOUBT, _TERM_DOUBT = 0.5, 1.5

Predictor = Callable[[Matrix, int], Vector]


def fit_shrinkage(basis: Basis, features: Matrix, target: Vector, group: Indices, logistic: bool) -> Predictor:
    """Fit on `basis.smooth` features. The predictor takes such features and one group."""
    groups, index = np.unique(group, return_inverse=True)
    means = np.bincount(index, target) / np.bincount(index)
    centred = target - means[index]
    if not centred.any():
        return lambda new, which: np.full(new.shape[1], means[groups == which].sum() if which in groups else means[0])
    features = _with_constant(features)
    terms, family = _dense_terms(basis, groups)
    for last in (False, False, True):
        design = _design(features, terms, group)
        design -= (design @ (index[:, None] == np.arange(len(groups))) / np.bincount(index))[:, index]
        variance, coefficients = _prior_variances(design, centred, family)
        residual = centred - coefficients @ design
        terms, family, variance = terms[variance > 0], family[variance > 0], variance[variance > 0]
        found = terms[:0] if last else _outstanding(basis, features, residual, group, groups, terms)
        if len(found) == 0:
            break
        terms, family = np.vstack([terms, found]), np.append(family, np.full(len(found), -1))

    if len(terms) == 0 and len(groups) == 1:
        return lambda new, which: np.full(new.shape[1], means[0])

    # Each group's level is all but free. Scaled by its prior, every other term takes a penalty of one.
    terms = np.vstack([terms, np.column_stack([0 * groups, 0 * groups, groups])])
    scale = np.sqrt(np.append(variance, np.full(len(groups), 100.0 * (len(groups) > 1))))[:, None]
    if logistic:
        scale *= residual.std() / target.var()
    model = LogisticRegression(solver="newton-cholesky") if logistic else Ridge(solver="cholesky")
    model.fit((_design(features, terms, group) * scale).T, target)

    def predict(new: Matrix, which: int) -> Vector:
        used = np.isin(terms[:, 2], (_SHARED, which))
        design = _design(_with_constant(new), terms[used], np.full(new.shape[1], which))
        score = (model.coef_.ravel() * scale.ravel())[used] @ design + model.intercept_
        return expit(score) if logistic else score

    return predict


def _with_constant(features: Matrix) -> Matrix:
    return np.vstack([np.ones((1, features.shape[1]), features.dtype), features])


def _design(features: Matrix, terms: Indices, group: Indices) -> Matrix:
    """A term is two features and a group: their product, within that group or shared by all."""
    design = np.multiply(features[terms[:, 0]], features[terms[:, 1]], dtype=np.float64)
    for which in np.unique(terms[terms[:, 2] != _SHARED, 2]):
        design[terms[:, 2] == which] *= group == which
    return design


def _dense_terms(basis: Basis, groups: Indices) -> tuple[Indices, Indices]:
    """Whole families of terms, as many as are affordable, and the family of each term."""
    kind, owner = basis.kind[basis.smooth], basis.owner[basis.smooth]
    deviating = list(groups) if len(groups) > 1 else []
    terms, family = [np.empty((0, 3), np.intp)], [np.empty(0, np.intp)]
    for step, (wanted, within) in enumerate(
        ((LINE, [_SHARED]), (CURVE, [_SHARED]), (LINE, deviating), (CURVE, deviating))
    ):
        chosen = np.flatnonzero(kind == wanted)
        if sum(map(len, terms)) + len(chosen) * len(within) > _MOST_DENSE * (1 if step else 2):
            continue
        for which in within:
            terms.append(np.column_stack([chosen + 1, 0 * chosen, np.full(len(chosen), which)]))
            family.append(step + 4 * owner[chosen] * (wanted == CURVE))
    return np.vstack(terms), np.concatenate(family)


def _prior_variances(design: Matrix, target: Vector, family: Indices) -> tuple[Vector, Vector]:
    """Each term's prior variance, its family's plus its own, relative to the noise; and the coefficients."""
    rows, gram, score, total = len(target), design @ design.T, design @ target, target @ target
    size = np.maximum(np.diag(gram), 1e-9)
    in_family, family = family >= 0, np.unique(family, return_inverse=True)[1]
    start = min(1.0, rows / (8 * max(len(size), 1)))
    own = np.where(in_family, 2 * start, 10) / np.maximum(size, np.median(size) if len(size) else 0)
    shared = start * np.bincount(family, in_family) / np.bincount(family, size)
    variance, coefficients = np.zeros(len(size)), np.zeros(len(size))
    for _ in range(_ITERATIONS):
        variance = own + shared[family]
        variance[variance * size < 2e-3] = 0
        live = np.flatnonzero(variance)
        coefficients[:] = 0
        if len(live) == 0:
            break
        root = np.sqrt(variance[live])
        precision = gram[np.ix_(live, live)] * root * root[:, None] + np.eye(len(live))
        half = lapack.dtrtri(lapack.dpotrf(precision, lower=True)[0], lower=True)[0]
        scaled = half.T @ (half @ (score[live] * root))
        coefficients[live] = scaled * root
        noise = max(total - coefficients @ score, 1e-8 * total) / rows
        pull, freedom = np.zeros(len(size)), np.zeros(len(size))
        pull[live] = scaled**2 / variance[live] / noise
        freedom[live] = (1 - np.einsum("ij,ij->j", half, half)).clip(0) / variance[live]
        own = own**2 * pull / (own * freedom + _TERM_DOUBT)
        shared = shared**2 * np.bincount(family, pull) / (shared * np.bincount(family, freedom) + _FAMILY_DOUBT)
    return variance, coefficients


def _outstanding(
    basis: Basis, features: Matrix, residual: Vector, group: Indices, groups: Indices, known: Indices
) -> Indices:
    """Single features and products, shared or within a group, that explain more of the residual than chance would."""
    owner = np.append(-1, basis.owner[basis.smooth])
    depth = np.append(-9, basis.position[basis.smooth] - np.array([each.lines for each in basis.lookups])[owner[1:]])
    factors = np.flatnonzero(depth < 2)
    if len(factors) > _MOST_FACTORS:
        factors = np.flatnonzero(depth < 0)
        factors = factors[np.argsort(~np.isin(factors, [0, *known[:, 0]]), kind="stable")[:_MOST_FACTORS]]
    left, right = np.triu_indices(len(factors), 1)
    distinct = (owner[factors[left]] != owner[factors[right]]) & (factors[left] > 0)
    left, right = left[distinct], right[distinct]
    everything = np.arange(1, len(features))
    pairs = np.vstack([np.column_stack([everything, 0 * everything]), np.column_stack([factors[left], factors[right]])])

    sums = []
    for which in groups:
        block, errors = features[:, group == which], residual[group == which].astype(np.float32)
        spread, few = (errors**2 + np.mean(errors**2)) / 2, block[factors]
        score = np.append(block[1:] @ errors, ((few * errors) @ few.T)[left, right])
        sums.append((score, np.append(block[1:] ** 2 @ spread, ((few**2 * spread) @ (few**2).T)[left, right])))
    scores, variances = np.array([np.sum(sums, axis=0), *(sums if len(groups) > 1 else [])]).transpose(1, 0, 2)
    evidence = scores**2 / np.maximum(variances, 1e-12)
    best = np.argsort(-evidence, axis=None, kind="stable")[:40]
    within, pair = np.unravel_index(best[evidence.ravel()[best] > 2 * np.log(evidence.size) + 2], evidence.shape)
    found = np.column_stack([pairs[pair], np.append(_SHARED, groups)[within]])
    return found[~(found[:, None] == known).all(axis=2).any(axis=1)]
