"""The baseline: the paper's Hotspotting recipe, written the obvious way with scikit-learn and econml.

Five folds, logistic propensity, boosted principal scores, stacked outcome models, the
one-step pseudo-outcome, and an honest forest that predicts on its own training rows.
It shares no code with the product. `python -m benchmarks.accuracy --baseline` scores it.
"""

import numpy as np
import pandas as pd
from econml.grf import RegressionForest
from numpy.typing import NDArray
from sklearn.ensemble import GradientBoostingClassifier, RandomForestRegressor, StackingRegressor
from sklearn.linear_model import LassoCV, LinearRegression, LogisticRegression
from sklearn.model_selection import StratifiedKFold
from sklearn.preprocessing import scale

from benchmarks.designs import Trial
from benchmarks.scoring import Answer
from sample_data.simulated import Vector

Mask = NDArray[np.bool_]

CELLS = {
    "compliers": ((1, 1), (0, 0)),
    "never_takers": ((1, 0), (0, 0)),
    "always_takers": ((1, 1), (0, 1)),
}


def _uptake(x: Vector, s: Vector, train: Mask, test: Mask, seed: int) -> Vector:
    if s[train].std() == 0:
        return np.full(test.sum(), s[train].mean())
    model = GradientBoostingClassifier(max_depth=2, learning_rate=0.03, random_state=seed)
    return model.fit(x[train], s[train]).predict_proba(x[test])[:, 1]


def _stack(seed: int) -> StackingRegressor:
    forest = RandomForestRegressor(100, min_samples_leaf=5, max_features=0.33, random_state=seed)
    members = [("ols", LinearRegression()), ("lasso", LassoCV(cv=3)), ("forest", forest)]
    return StackingRegressor(members, LinearRegression(positive=True), cv=3)


def baseline(trial: Trial, stratum: str, seed: int) -> Answer:
    dummies = pd.get_dummies(trial.frame[trial.covariates], drop_first=True, prefix_sep="=")
    x = scale(dummies.to_numpy(float))
    z, s, y = (trial.frame[name].to_numpy() for name in "zsy")
    n = len(y)
    pi, p = np.zeros(n), np.zeros((2, n))
    mu = {cell: np.zeros(n) for cell in CELLS[stratum]}
    for _, rows in StratifiedKFold(5, shuffle=True, random_state=seed).split(x, 2 * z + s):
        test = np.isin(np.arange(n), rows)
        pi[test] = LogisticRegression().fit(x[~test], z[~test]).predict_proba(x[test])[:, 1]
        for arm in (0, 1):
            p[arm, test] = _uptake(x, s, ~test & (z == arm), test, seed)
        for a, b in mu:
            train = ~test & (z == a) & (s == b)
            mu[a, b][test] = _stack(seed).fit(x[train], y[train]).predict(x[test])

    def residual(a: int, b: int) -> Vector:
        chance = (pi if a else 1 - pi) * (p[a] if b else 1 - p[a])
        weight = ((z == a) & (s == b)) / chance.clip(0.01)
        return weight / weight.mean() * (y - mu[a, b])

    treated, control = CELLS[stratum]
    contrast, correction = mu[treated] - mu[control], residual(*treated) - residual(*control)
    forest = RegressionForest(n_estimators=2000, min_samples_leaf=5, random_state=seed)
    forest.fit(x, contrast + correction)
    estimate, lower, upper = (part.ravel() for part in forest.predict(x, interval=True))

    psi1, psi0 = z / pi * (s - p[1]) + p[1], (1 - z) / (1 - pi) * (s - p[0]) + p[0]
    e, g = {
        "compliers": (p[1] - p[0], psi1 - psi0),
        "never_takers": (1 - p[1], 1 - psi1),
        "always_takers": (p[0], psi0),
    }[stratum]
    score = e * correction + contrast * g
    average = score.sum() / g.sum()
    margin = 1.96 * np.std(score - average * g) / g.mean() / np.sqrt(n)
    owner = [name.split("=")[0] for name in dummies]
    importance = pd.Series(forest.feature_importances_).groupby(owner).sum()
    return Answer(estimate, lower, upper, (average - margin, average + margin), np.nan, importance)
