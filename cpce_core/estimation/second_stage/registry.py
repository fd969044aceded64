"""What a second stage is, which is econml's contract for a final model, and the built-in ones by name.

To add one, write a regressor with an `about`, list it here, and name it in the settings' `CHOICES`. They are loaded on
demand, since the command reads this before numpy is needed.
"""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from cpce_core.errors import InputError

if TYPE_CHECKING:
    from cpce_core.arrays import Matrix, Vector


class SecondStage(Protocol):
    """A regressor of the pseudo-outcome, with a row of `X` for each person.

    It may add what it can do better than the general route of `learner.py`:

    - `prediction_stderr(X)` or `predict_interval(X, alpha)`, or else it gets a bootstrap;
    - `oob_predict(X)` for its own rows, or else one without errors of its own is fitted again on folds;
    - `groups` in `fit`, or else clusters bring the bootstrap and the folds back;
    - a fit made of arrays (see `stage.SurfaceStage`), or else a saved analysis cannot score new people.
    """

    def fit(self, X: Matrix, y: Vector, sample_weight: Vector | None = None) -> Any: ...

    def predict(self, X: Matrix) -> Vector: ...


@dataclass(frozen=True)
class About:
    """A second stage in words: for a menu, for the Compare page, and as `method` for a journal.

    `caveat` goes on its figures. A `slow` one is not refitted unasked.
    """

    title: str
    credit: str
    good_for: str
    method: str
    caveat: str = ""
    slow: bool = False


class AbsentLearner(NamedTuple):
    """Stands for a caller's own learner in a saved analysis, which holds its description and none of its code."""

    description: str

    def fit(self, X: Matrix, y: Vector, sample_weight: Vector | None = None) -> Any:
        raise self.refusal("be fitted again")

    def predict(self, X: Matrix) -> Vector:
        raise self.refusal("score new people")

    def refusal(self, what: str) -> InputError:
        return InputError(
            f"A saved analysis does not hold your own second stage, {self.description}, so it cannot {what}. "
            "Run the analysis again from Python, or choose a built-in second stage."
        )

    def __repr__(self) -> str:
        return self.description


SECOND_STAGES = {
    "auto": "auto.regressor.AutoRegressor",
    "forest": "from_econml.HonestForest",
    "smooth": "from_econml.AdditiveSplines",
    "linear": "from_econml.LeastSquares",
}
# In a saved file or in JSON, this marks the description of a caller's own learner.
_OWN = "own: "
_LONGEST_DESCRIPTION = 300


def new_stage(choice: str | SecondStage, seed: int) -> Any:
    """An unfitted stage, by name or as a copy of the caller's. It takes the seed unless it has one."""
    from sklearn.base import clone

    stage = _built_in(choice)() if isinstance(choice, str) else clone(choice, safe=False)
    if hasattr(stage, "get_params"):
        unseeded = [name for name, held in stage.get_params().items() if name.endswith("random_state") and held is None]
        stage.set_params(**dict.fromkeys(unseeded, seed))
    return stage


def about_stage(choice: str | SecondStage) -> About:
    own = getattr(_built_in(choice) if isinstance(choice, str) else choice, "about", None)
    if isinstance(own, About):
        return own
    description = _description(choice)
    return About(
        title=description.partition("(")[0],
        credit="The analyst's own choice",
        good_for="what the analyst chose it for.",
        method=f"{description}, with its own standard errors where it has any that fit the design, and otherwise a "
        "bootstrap",
        caveat="These intervals ignore any bias of the analyst's own learner, and their coverage was not measured.",
        slow=True,
    )


def is_absent(choice: str | SecondStage) -> bool:
    """Whether it is the learner of a saved analysis, which cannot be fitted again."""
    return isinstance(choice, AbsentLearner)


def stage_as_text(choice: str | SecondStage) -> str:
    return choice if isinstance(choice, str) else _OWN + _description(choice)


def stage_from_text(text: str) -> str | AbsentLearner:
    return AbsentLearner(text.removeprefix(_OWN)[:_LONGEST_DESCRIPTION]) if text.startswith(_OWN) else text


def _built_in(name: str) -> Any:
    module, _, kind = SECOND_STAGES[name].rpartition(".")
    return getattr(import_module(f"{__package__}.{module}"), kind)


def _description(learner: object) -> str:
    """Only scikit-learn's way of printing is known to show settings and no data."""
    shown = repr(learner) if hasattr(learner, "get_params") or isinstance(learner, AbsentLearner) else ""
    return " ".join(shown.split())[:_LONGEST_DESCRIPTION] if shown[:1].isidentifier() else type(learner).__name__
