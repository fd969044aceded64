"""Which characteristics move the effect. Both answers come from the verdict's test, so neither can contradict it."""

import numpy as np
import pandas as pd

from cpce_core.estimation.effects import Effects
from cpce_core.insight.heterogeneity import ALPHA, Heterogeneity

# A bystander shares a true driver's small p-value through their products, so it must be nearly as surely included.
_LEAST_INCLUSION, _AS_SURELY = 0.3, 0.9


def scan_table(names: list[str], test: Heterogeneity, effects: Effects) -> pd.DataFrame:
    """The clearest column first."""
    adjusted = test.adjusted_p_values
    table = pd.DataFrame(
        {"p_value": test.group_p_values, "adjusted_p_value": adjusted, "flagged": adjusted < ALPHA}, names
    )
    return table.iloc[np.lexsort((-effects.importance, test.group_p_values, adjusted))]


def standing_out(names: list[str], test: Heterogeneity, effects: Effects) -> list[str]:
    """Where flagged columns stand in for each other, so that none is surely included, they all stand out."""
    included = effects.inclusion > max(_LEAST_INCLUSION, _AS_SURELY * effects.inclusion.max())
    clear = test.varies & (test.covariate_p_values < ALPHA) & included
    if not clear.any():
        clear = test.adjusted_p_values < ALPHA
    return [names[place] for place in np.argsort(-effects.importance, kind="stable") if clear[place]]
