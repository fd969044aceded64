"""Score the default's unit estimates beside Bayesian causal forests and econml's causal forest.

    python -m pip install -e ".[benchmarks]"
    python -m benchmarks.peers --first-seed 7000
    python -m benchmarks.peers --published
    python -m benchmarks.peers --untuned --methods cpce
    python -m benchmarks.peers --only wager_athey --methods cpce causal_forest

The designs are the assorted trials unless others are chosen. The peers are fitted, untuned, to the two cells that the
compliers' effect compares. The interval score is the width plus 40 times the distance by which the truth lies outside:
lower is better, and widening alone does not help. Each peer takes 5 to 40 seconds a trial.
"""

import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegressionCV
from sklearn.preprocessing import scale

from benchmarks.assorted import ASSORTED, MORE_ASSORTED
from benchmarks.harness import command_line, figure, print_header, print_row, run_trials, seeds_from
from benchmarks.scoring import analyze_trial, unit_error
from benchmarks.surfaces import SURFACES
from benchmarks.untuned import UNTUNED
from cpce_core.arrays import Mask
from sample_data.simulated import Trial, Vector

Limits = tuple[Vector, Vector, Vector]
DESIGNS = ASSORTED | MORE_ASSORTED | SURFACES | UNTUNED
MEASURES = ("error", "coverage", "width", "interval score", "seconds")


def cpce(trial: Trial, seed: int) -> Limits:
    units = analyze_trial(trial, seed=seed).units
    return units["estimate"].to_numpy(), units["lower"].to_numpy(), units["upper"].to_numpy()


def bcf(trial: Trial, seed: int) -> Limits:
    """Hahn, Murray and Carvalho (2020), with stochtree's default priors."""
    from stochtree import BCFModel

    x, z, y, compared = _arrays(trial)
    logistic = LogisticRegressionCV(
        Cs=5, cv=3, scoring="neg_log_loss", max_iter=300, l1_ratios=(0,), use_legacy_attributes=False
    )
    chance = logistic.fit(scale(x)[compared], z[compared]).predict_proba(scale(x))[:, 1]
    model = BCFModel()
    model.sample(
        *(each[compared] for each in (x, z, y, chance)),
        X_test=x,
        Z_test=z,
        propensity_test=chance,
        num_gfr=10,
        num_mcmc=300,
        general_params={"random_seed": seed, "num_threads": 1},
    )
    lower, upper = np.quantile(model.tau_hat_test, [0.025, 0.975], axis=1)
    return model.tau_hat_test.mean(axis=1), lower, upper


def causal_forest(trial: Trial, seed: int) -> Limits:
    """econml's CausalForestDML with its default first stages."""
    from econml.dml import CausalForestDML

    x, z, y, compared = _arrays(trial)
    model = CausalForestDML(discrete_treatment=True, n_estimators=400, n_jobs=1, random_state=seed)
    with warnings.catch_warnings():
        # Its first stages use arguments that scikit-learn is retiring.
        warnings.simplefilter("ignore", FutureWarning)
        model.fit(y[compared], z[compared], X=x[compared])
    lower, upper = model.effect_interval(x)
    return model.effect(x), lower, upper


METHODS: dict[str, Callable[[Trial, int], Limits]] = {"cpce": cpce, "bcf": bcf, "causal_forest": causal_forest}


def _arrays(trial: Trial) -> tuple[Vector, Vector, Vector, Mask]:
    frame = trial.frame
    x, z, y = frame[trial.covariates].to_numpy(float), frame["z"].to_numpy(float), frame["y"].to_numpy(float)
    return x, z, y, (frame["z"] == frame["s"]).to_numpy()


def judge(trial: Trial, estimate: Vector, lower: Vector, upper: Vector) -> dict[str, float]:
    """Each row is weighted by its true chance of being a complier."""
    truth, weights = trial.effect["compliers"], trial.membership["compliers"]
    outside = np.maximum(lower - truth, truth - upper).clip(0)
    return {
        "error": unit_error(trial, "compliers", estimate),
        "coverage": float(np.average(outside == 0, weights=weights)),
        "width": float(np.average(upper - lower, weights=weights)),
        "interval score": float(np.average(upper - lower + 40 * outside, weights=weights)),
    }


def score_trial(design: str, seed: int, methods: list[str]) -> pd.DataFrame:
    trial, scores = DESIGNS[design](seed), {}
    for name in methods:
        start = time.process_time()
        limits = METHODS[name](trial, seed)
        scores[name] = {"seconds": time.process_time() - start, **judge(trial, *limits)}
    return pd.DataFrame(scores).T


def print_shares(means: dict[str, pd.DataFrame], peer: str) -> None:
    shares = pd.DataFrame({design: mean.loc["cpce"] / mean.loc[peer] for design, mean in means.items()}).T
    print_header(f"CPCE as a share of {peer}", ["measure", "geometric mean", "worst design"])
    for measure in ("error", "interval score", "seconds"):
        worst = f"{figure(shares[measure].max(), 2)} (`{shares[measure].idxmax()}`)"
        print_row([measure, figure(float(np.exp(np.log(shares[measure]).mean())), 2), worst])


def main() -> None:
    parser = command_line(__doc__, runs=10)
    parser.add_argument("--only", nargs="+", choices=DESIGNS, default=list(ASSORTED), metavar="DESIGN")
    for name, designs, which in (("published", SURFACES, "fixed surfaces"), ("untuned", UNTUNED, "not used in tuning")):
        parser.add_argument(f"--{name}", dest="only", action="store_const", const=list(designs), help=which)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    arguments = parser.parse_args()
    methods, seeds = list(dict.fromkeys(arguments.methods)), seeds_from(arguments)
    if "bcf" in methods and find_spec("stochtree") is None:
        parser.error('bcf needs stochtree: python -m pip install -e ".[benchmarks]", or leave it out with --methods')
    print(f"{len(seeds)} trials a design, seeds {seeds[0]} to {seeds[-1]}. Each cell is {' / '.join(methods)}.")
    print_header("Unit estimates beside the peers", ["design", *MEASURES])
    means = {}
    for design, scores in run_trials(partial(score_trial, methods=methods), arguments.only, seeds, arguments.jobs):
        mean = means[design] = pd.concat(scores).groupby(level=0, sort=False).mean()
        print_row([f"`{design}`", *(" / ".join(figure(value) for value in mean[measure]) for measure in MEASURES)])
    if "cpce" in methods:
        for peer in (name for name in methods if name != "cpce"):
            print_shares(means, peer)


if __name__ == "__main__":
    main()
