"""The nuisance learners, behind one function."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn import ensemble, linear_model
from sklearn.base import clone, is_classifier

from cpce_core.arrays import Indices, Matrix, Vector, at_most
from cpce_core.errors import InputError
from cpce_core.estimation.basis import LINE, Basis
from cpce_core.estimation.shrinkage import Predictor, fit_shrinkage

# Past this many rows in a group, a nuisance's error is far below the outcome's noise.
_MOST_ROWS = 20_000
_FEWEST_ROWS = 6


def _linear(yes_no: bool) -> Any:
    return linear_model.LogisticRegression(solver="newton-cholesky") if yes_no else linear_model.Ridge(alpha=0.1)


def _spline(yes_no: bool) -> Any:
    if not yes_no:
        return linear_model.RidgeCV(alphas=np.logspace(-3, 4, 15))
    return linear_model.LogisticRegressionCV(
        Cs=np.logspace(-3, 1, 5),
        cv=3,
        scoring="neg_log_loss",
        solver="newton-cholesky",
        l1_ratios=(0,),
        use_legacy_attributes=False,
    )


def _boosting(yes_no: bool) -> Any:
    kind = ensemble.HistGradientBoostingClassifier if yes_no else ensemble.HistGradientBoostingRegressor
    return kind(max_depth=2 if yes_no else 3, learning_rate=0.03 if yes_no else 0.08, min_samples_leaf=10)


def _forest(yes_no: bool) -> Any:
    return ensemble.RandomForestRegressor(100, min_samples_leaf=15 if yes_no else 5, max_features=0.4)


def _stack(yes_no: bool) -> Any:
    lasso = linear_model.LassoCV(cv=3, alphas=20, eps=0.01, tol=1e-3, max_iter=5_000)
    members = [("linear", _linear(False)), ("lasso", lasso), ("forest", _forest(yes_no))]
    return ensemble.StackingRegressor(members, linear_model.LinearRegression(positive=True), cv=3)


LEARNERS: dict[str, Callable[[bool], Any]] = {
    "linear": _linear,
    "spline": _spline,
    "boosting": _boosting,
    "forest": _forest,
    "stack": _stack,
}


def fit_learner(
    learner: Any, basis: Basis, features: Matrix, target: Vector, rows: Indices, seed: int, group: Indices | None = None
) -> Predictor:
    """Learn the mean of `target` within each group from `rows` of the `basis.smooth` features."""
    labels = np.zeros(len(target), np.intp) if group is None else group
    members = {int(which): at_most(_MOST_ROWS, rows[labels[rows] == which]) for which in np.unique(labels[rows])}
    rows = np.concatenate(list(members.values()))
    yes_no = bool(np.isin(target[rows], (0, 1)).all())
    # Learners that penalise or stop early would otherwise depend on the outcome's units.
    centre, scale = (0.0, 1.0) if yes_no else (target[rows].mean(), target[rows].std() or 1.0)
    target = (target - centre) / scale
    if isinstance(learner, str) and learner == "auto":
        predict = fit_shrinkage(basis, features[:, rows], target[rows], labels[rows], yes_no and group is None)
    else:
        inputs = slice(None) if learner == "spline" else basis.kind[basis.smooth] == LINE
        models = {
            which: _fit_one(learner, 2 * features[:, own][inputs].T.astype(float), target[own], yes_no, seed)
            for which, own in members.items()
        }

        def predict(new: Matrix, which: int) -> Vector:
            if which not in models:
                return np.full(new.shape[1], target[rows].mean())
            return models[which](2 * new[inputs].T.astype(float))

    return lambda new, which: predict(new, which).clip(0, 1) if yes_no else centre + scale * predict(new, which)


def _fit_one(learner: Any, inputs: Matrix, target: Vector, yes_no: bool, seed: int) -> Callable[[Matrix], Vector]:
    informative = min(target.sum(), (1 - target).sum()) if yes_no else len(target)
    if informative < _FEWEST_ROWS:
        return lambda new: np.full(len(new), target.mean())
    model = LEARNERS[learner](yes_no) if isinstance(learner, str) else clone(learner)
    if is_classifier(model) and not (yes_no and hasattr(model, "predict_proba")):
        raise InputError(f"{type(model).__name__} is a classifier: it needs a yes/no target and predict_proba.")
    unseeded = [name for name, value in model.get_params().items() if name.endswith("random_state") and value is None]
    model.set_params(**dict.fromkeys(unseeded, seed))
    try:
        model.fit(inputs, target.astype(int) if is_classifier(model) else target)
    except ValueError as error:
        raise InputError(f"{type(model).__name__} could not be fitted on {len(target):,} rows: {error}") from error
    return (lambda new: model.predict_proba(new)[:, 1]) if is_classifier(model) else model.predict
