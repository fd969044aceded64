"""A smooth function of many covariates, as lines and curves plus cosines (Rahimi and Recht, 2007)."""

from dataclasses import dataclass

import numpy as np

from cpce_core.arrays import Indices, Matrix, Vector
from cpce_core.estimation.basis import Basis


@dataclass(frozen=True, eq=False)
class Waves:
    """The features `inputs` are projected on a few coordinates. A wave is cos(frequencies · coordinates + phase).

    The first `direct` of the inputs are also columns themselves.
    """

    inputs: Indices
    direct: int
    projection: Matrix
    frequencies: Matrix
    phases: Vector

    def columns(self, basis: Basis, x: Matrix, dtype: type = np.float64) -> Matrix:
        """The constant, the direct inputs and the waves, one to a row."""
        features = basis.features(x, self.inputs, dtype)
        angles: Matrix = self.frequencies.astype(dtype) @ (self.projection.astype(dtype) @ features)
        angles += self.phases[:, None].astype(dtype)
        return np.vstack([np.ones((1, x.shape[1]), dtype), features[: self.direct], np.cos(angles, out=angles)])


@dataclass(frozen=True, eq=False)
class Smooth:
    """A fit on the columns of `waves`. The covariance of its coefficients is `root`ᵀ `root`.

    The root's last column goes with the estimate to which this fit is added, so that the two's disagreement counts.
    """

    waves: Waves
    coefficients: Vector
    root: Matrix

    def predict(self, basis: Basis, x: Matrix, added_to: Vector, dtype: type = np.float64) -> Matrix:
        """Estimates and variances."""
        columns = self.waves.columns(basis, x, dtype)
        # The estimate may be far from zero, so its column and the constant's are combined in full precision.
        spread = self.root[:, 1:-1].astype(dtype) @ columns[1:] + (self.root[:, :1] + self.root[:, -1:] * added_to)
        return np.array([self.coefficients.astype(dtype) @ columns, np.einsum("ij,ij->j", spread, spread)])
