"""A fitted effect as a function of the covariates. Every built-in second stage ends in this form: only arrays."""

from dataclasses import dataclass, replace

import numpy as np
from sklearn.linear_model import RidgeCV

from cpce_core.arrays import Indices, Matrix, Vector, at_most, chunks
from cpce_core.estimation.basis import Basis, alone
from cpce_core.estimation.second_stage.target import Target
from cpce_core.estimation.second_stage.trees import Forest, grow_forest
from cpce_core.parallel import run_each

# Past this many people, the process is read in single precision, which is several times as quick.
_MOST_IN_DOUBLE = 20_000


@dataclass(frozen=True, eq=False)
class FourierFeatures:
    """The features `inputs` are projected on a few scores. A column is cos(frequencies · scores + phase).

    They are the cosines of Rahimi and Recht's (2007) random Fourier features. A score has one dimension, so a fixed
    grid of frequencies does the work of random ones.
    """

    inputs: Indices
    projection: Matrix
    frequencies: Matrix
    phases: Vector

    def columns(self, basis: Basis, x: Matrix, dtype: type = np.float64) -> Matrix:
        scores: Matrix = self.projection.astype(dtype) @ basis.features(x, self.inputs, dtype)
        return np.cos(self.frequencies.astype(dtype) @ scores + self.phases[:, None].astype(dtype))


@dataclass(frozen=True, eq=False)
class ProcessFit:
    """A Gaussian process as a sum of `products` and `fourier` features, with a covariance of `root`ᵀ `root`."""

    products: Indices
    fourier: FourierFeatures
    coefficients: Vector
    root: Matrix

    def predict(self, basis: Basis, x: Matrix, dtype: type = np.float64) -> Matrix:
        """Estimates and variances."""
        columns = process_columns(basis, self.products, self.fourier, x, dtype)
        spread: Matrix = self.root.astype(dtype) @ columns
        return np.array([self.coefficients.astype(dtype) @ columns, np.einsum("ij,ij->j", spread, spread)])


def process_columns(basis: Basis, products: Indices, fourier: FourierFeatures, x: Matrix, dtype: type) -> Matrix:
    return np.vstack([basis.design(x, products, dtype), fourier.columns(basis, x, dtype)])


@dataclass(frozen=True, eq=False)
class Scale:
    """The exponential of a sum of the features `inputs`, which is kept between `low` and `high`, in some `unit`."""

    inputs: Indices
    slopes: Vector
    low: float
    high: float
    unit: float

    def at(self, basis: Basis, x: Matrix) -> Vector:
        logs = np.hstack([self.slopes @ basis.features(x[:, some], self.inputs) for some in chunks(x.shape[1])])
        return np.exp(logs.clip(self.low, self.high)) / self.unit


@dataclass(frozen=True, eq=False)
class Proportional:
    """A rival fit: `scale` times `surface`. It has this `weight` in the estimates, and this `chance` in variances.

    The scale might as well have been raised to a power other than one, whose standard deviation is `power_error`.
    """

    scale: Scale
    surface: "Surface"
    weight: float
    chance: float
    power_error: float

    def predict(self, basis: Basis, x: Matrix, dtype: type) -> Matrix:
        size = self.scale.at(basis, x)
        estimate, variance = self.surface._predict(basis, x, None, dtype) * [size, size**2]
        return np.array([estimate, variance + (self.power_error * np.log(size) * estimate) ** 2])


@dataclass(frozen=True, eq=False)
class Surface:
    """A linear model on `products` of features, plus a Gaussian process or a forest if there is one.

    `extra_variance` is the part of the uncertainty that is the same for everyone. The whole is averaged with any
    `proportional` fit.
    """

    products: Indices
    coefficients: Vector
    covariance: Matrix
    extra_variance: float = 0.0
    forest: Forest | None = None
    process: ProcessFit | None = None
    proportional: Proportional | None = None

    def linear_part(self, basis: Basis, x: Matrix) -> Vector:
        return self.coefficients @ basis.design(x, self.products)

    def estimate(self, basis: Basis, x: Matrix, own_rows: Indices | None = None) -> Vector:
        return self.predict(basis, x, own_rows)[0]

    def predict(self, basis: Basis, x: Matrix, own_rows: Indices | None = None) -> tuple[Vector, Vector]:
        """Estimates and their variances. For the study's `own_rows`, trees that saw a row have no say in it."""
        dtype = np.float32 if x.shape[1] > _MOST_IN_DOUBLE else np.float64

        def predict_chunk(rows: slice) -> Matrix:
            return self._predict(basis, x[:, rows], None if own_rows is None else own_rows[rows], dtype)

        pieces = list(chunks(x.shape[1], 2_000))
        estimate, variance = np.hstack(run_each(predict_chunk, pieces, heavy=len(pieces) > 4 or bool(self.forest)))
        return estimate, variance

    def _predict(self, basis: Basis, x: Matrix, own_rows: Indices | None, dtype: type) -> Matrix:
        design = basis.design(x, self.products)
        variance = np.einsum("ij,ij->j", self.covariance @ design, design).clip(0) + self.extra_variance
        total = np.array([self.coefficients @ design, variance])
        if self.process is not None:
            total += self.process.predict(basis, x, dtype)
        if self.forest is not None:
            total += self.forest.predict(basis, x, own_rows)
        if (rival := self.proportional) is None:
            return total
        other = rival.predict(basis, x, dtype)
        estimate = total[0] + rival.weight * (other[0] - total[0])
        errors = [variance + (mean - estimate) ** 2 for mean, variance in (total, other)]
        return np.array([estimate, errors[0] + rival.chance * (errors[1] - errors[0])])


def surrogate(basis: Basis, x: Matrix, values: Vector, seed: int) -> Surface:
    """Stands for a model that is not kept: splines through its fitted `values`, and a forest if they miss much."""
    rows = at_most(10_000, np.arange(len(values)))
    features = basis.smooth if len(basis.smooth) <= 1_000 else basis.lines
    design, values = basis.features(x[:, rows], features).T, values[rows]
    model = RidgeCV(alphas=np.logspace(-3, 4, 8)).fit(design, values)
    pairs = alone(np.append(0, features))
    surface = Surface(pairs, np.append(model.intercept_, model.coef_), np.zeros((len(pairs), len(pairs))))
    missed = values - model.predict(design)
    if missed.var() <= 0.1 * values.var() + 1e-20 * values.mean() ** 2:
        return surface
    return replace(surface, forest=grow_forest(basis, x, Target(rows, missed, np.ones(len(rows))), 60, seed))
