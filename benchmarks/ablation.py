"""What each part of the default second stage is worth: take it out, and score the same simulated trials again.

    python -m benchmarks.ablation --first-seed 60000
    python -m benchmarks.ablation --only "soft steps" --runs 20

Each figure compares the stage without the part to the whole. Error and the interval score are ratios, overall as a
geometric mean over the designs; coverage is a difference. A part that moves none of them on any design should go.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.assorted import ASSORTED
from benchmarks.costs import COSTS
from benchmarks.harness import command_line, figure, print_header, print_row, run_trials, seeds_from
from benchmarks.peers import judge
from benchmarks.scoring import CASES, HARD_CASES
from benchmarks.surfaces import SURFACES
from cpce_core import AutoRegressor, Roles, Settings
from cpce_core.estimation.basis import RISE, Basis
from cpce_core.estimation.nuisance.models import fit_nuisances
from cpce_core.estimation.pseudo_outcomes import one_step
from cpce_core.estimation.second_stage.auto import candidates, constants, gaussian_process, kernels, regressor, susie
from cpce_core.estimation.second_stage.stage import Problem
from cpce_core.intake.building import build_study
from sample_data.simulated import Trial


def _one_catastrophe(seed: int) -> Trial:
    """One of the sickest who was not offered the program costs a hundred times what was expected."""
    trial = SURFACES["uneven_noise"](seed)
    frame = trial.frame
    sickness = (frame["x2"] + frame["x3"])[frame["z"] == 0]
    frame.loc[sickness.idxmax(), "y"] += 100 * np.exp(0.6 * sickness.max())
    return trial


Change = Callable[[], AbstractContextManager[Any]]
_CASES = ["care_constant", "care_by_sex", "care_pocket", "study2_curved"]
_CASES += ["three_way_pocket", "three_way_sign", "slanting_border", "tree"]
_SURFACES = ("wager_athey", "nie_wager_a", "nie_wager_b", "ihdp", "one_odds_ratio", "many_small", "uneven_noise")
DESIGNS: dict[str, Callable[[int], Trial]] = {
    **{f"faint_{name}": ASSORTED[name] for name in ("flat", "hump", "either", "tree")},
    **{name: next(case.draw for case in CASES + HARD_CASES if case.design == name) for name in _CASES},
    **{name: SURFACES[name] for name in _SURFACES},
    "percentage": lambda seed: COSTS["percentage"].draw(seed)[0],
    "one_catastrophe": _one_catastrophe,
}


def setting(**values: float) -> Change:
    return partial(patch.multiple, constants, **values)


def replacing(owner: object, name: str, replacement: object) -> Change:
    return partial(patch.object, owner, name, replacement)


def without_kernels(*names: str) -> Change:
    def choose(*arguments: Any) -> kernels.Kernels:
        chosen = kernels.choose_kernels(*arguments)
        each = [replace(one, pattern=0 * one.pattern, beyond=0) if one.name in names else one for one in chosen.each]
        return replace(chosen, each=each)

    return replacing(regressor, "choose_kernels", choose)


def _hard_steps_only(basis: Basis, listed: Callable[[Basis], candidates.Terms] = candidates.main_terms) -> Any:
    terms = listed(basis)
    return terms.select(basis.kind[terms.products[terms.starts, 0]] != RISE)


def _one_fit(
    self: gaussian_process.Joint, fits: Callable[[gaussian_process.Joint], Any] = gaussian_process.Joint.fits
) -> Any:
    (_, joined), process = fits(self)
    return [joined, joined], process


# These change the search for terms, which the others can reuse.
OF_THE_SEARCH: dict[str, Change] = {
    "refining the terms": setting(MOST_ROUNDS=0),
    "soft steps": replacing(candidates, "main_terms", _hard_steps_only),
    "the stepwise start": replacing(susie, "_stepwise", lambda *_: []),
}
PARTS: dict[str, Change] = {
    **OF_THE_SEARCH,
    "the Gaussian process": replacing(regressor, "fit_jointly", lambda problem: problem.averaged.surface),
    "the average of two fits": replacing(gaussian_process.Joint, "fits", _one_fit),
    "priors on the kernels' sizes": replacing(kernels, "_expected", lambda *_: (1.0, 1.0)),
    "kernels in the prognosis": without_kernels("prognosis", "prognostic lines"),
    "kernels in indexes": without_kernels("index", "step"),
    "kernels in curves and pairs": without_kernels("curves", "pairs"),
    "the kernel in triples": without_kernels("triples"),
    "the floor under the variance": setting(UNSEEN=0),
    "allowances for rough shapes": setting(TOO_ROUGH=0, UNSEEN_BY_TRIPLE=0),
    "the proportional fit": setting(UNEVEN_NOISE=np.inf),
    "taming wild outcomes": setting(MOST_REFITS=0),
}


def score_trial(design: str, seed: int, parts: list[str]) -> pd.DataFrame:
    trial = DESIGNS[design](seed)
    nuisances = fit_nuisances(build_study(trial.frame, Roles("z", "s", "y", trial.covariates)), Settings())
    whole, scores = Problem(nuisances.basis, nuisances.study.x, one_step(nuisances, Settings()), seed), {}
    for part in ("whole", *parts):
        problem = replace(whole) if part in OF_THE_SEARCH else whole
        with PARTS.get(part, nullcontext)():
            estimate, variance = AutoRegressor().solve(problem).predict(problem.basis, problem.x)
        margin = 1.96 * np.sqrt(variance)
        scores[part] = judge(trial, estimate, estimate - margin, estimate + margin)
    return pd.DataFrame(scores).T


def _cells(means: dict[str, pd.DataFrame], part: str) -> list[str]:
    without, whole = (
        pd.DataFrame({design: mean.loc[row] for design, mean in means.items()}).T for row in (part, "whole")
    )
    cells, lost = [], without["coverage"] - whole["coverage"]
    for ratio in (without[measure] / whole[measure] for measure in ("error", "interval score")):
        cells.append(f"{figure(np.exp(np.log(ratio).mean()), 2)}; {figure(ratio.max(), 2)} (`{ratio.idxmax()}`)")
    return [*cells, f"{lost.mean():+.3f}; {lost.min():+.3f} (`{lost.idxmin()}`)"]


def main() -> None:
    parser = command_line(__doc__, runs=5)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS), metavar="PART")
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS), metavar="DESIGN")
    arguments = parser.parse_args()
    seeds, trial = seeds_from(arguments), partial(score_trial, parts=arguments.only)
    print(f"{len(seeds)} trials a design, seeds {seeds[0]} to {seeds[-1]}. Each cell is overall; on the worst design.")
    scored = run_trials(trial, arguments.designs, seeds, arguments.jobs)
    means = {design: pd.concat(scores).groupby(level=0).mean() for design, scores in scored}
    print_header("Without each part", ["without", "error", "interval score", "coverage"])
    for part in arguments.only:
        print_row([part, *_cells(means, part)])


if __name__ == "__main__":
    main()
