"""What a second stage is asked to regress."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Vector, at_most
from cpce_core.design import Design


@dataclass(frozen=True, eq=False)
class Target:
    """A pseudo-outcome on some `rows` of the study. Every other field is aligned with those.

    `weights` are precision, beside that of one typical outcome, times sampling weight. `design` says which rows vary
    together. `prognosis` is the held-out expected outcome, averaged over the cells so that its error has nothing in
    common with the effect's. `noise` is the outcome's variance given X, up to a factor.
    """

    rows: Indices
    values: Vector
    weights: Vector
    design: Design | None = None
    prognosis: Vector | None = None
    noise: Vector | None = None

    def within(self, positions: Indices) -> "Target":
        if np.array_equal(positions, np.arange(len(self.rows))):
            return self
        design = None if self.design is None else self.design.within(positions)
        extras = (None if each is None else each[positions] for each in (self.prognosis, self.noise))
        return Target(self.rows[positions], self.values[positions], self.weights[positions], design, *extras)

    def with_values(self, values: Vector) -> "Target":
        return replace(self, values=values)

    def shuffled(self) -> "Target":
        """In an order that the data fix, so that a learner's random draws do not depend on how the file was sorted."""
        if self.design is None or self.design.place is None:
            return self
        ordered = self.within(np.argsort(self.design.place))
        assert ordered.design is not None
        return replace(ordered, design=replace(ordered.design, unit=pd.factorize(ordered.design.unit)[0]))

    def sample(self, limit: int) -> Indices:
        """The positions of all rows, or of a random `limit` of them that the data fix. They are sorted."""
        positions = np.arange(len(self.rows))
        if len(positions) <= limit or self.design is None:
            return at_most(limit, positions)
        return np.sort(self.design.at_most(limit, positions))

    def at_most(self, limit: int) -> "Target":
        return self.within(self.sample(limit))
