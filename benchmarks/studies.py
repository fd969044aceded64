"""Rerun the simulation studies of Zhang, Doss and Huling (Section 5 and its supplement).

    python -m benchmarks.studies
    python -m benchmarks.studies --only study1 --stratum never_takers

Error is the root mean squared error of unit estimates, weighting a row by its true chance of being in the stratum.
"""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from benchmarks.designs import DESIGNS
from benchmarks.harness import command_line, figure, print_header, print_row, run_trials, seeds_from
from benchmarks.scoring import ESTIMATORS, analyze_trial, unit_error
from cpce_core.estimation import strata
from cpce_core.estimation.influence import influence_parts
from cpce_core.estimation.pseudo_outcomes import PSEUDO_OUTCOMES

IMAGES = Path(__file__).resolve().parent / "images"
STRATA = {"compliers": "compliers", "never_takers": "never-takers", "always_takers": "always-takers"}
# Markers differ as well as colours, so that the figures read in greyscale.
LOOKS = {
    "t_learner": ("T-learner", "#6B7785", "s"),
    "subset": ("Subset", "#E69F00", "^"),
    "eif": ("EIF", "#CC79A7", "D"),
    "one_step": ("One-step", "#0B5C7A", "o"),
}


@dataclass(frozen=True)
class Study:
    title: str
    scenarios: dict[str, str]
    sizes: tuple[int, ...]
    stratum: str
    nuisances: str
    second_stage: str


STUDIES = {
    "study1": Study(
        "Study I: linear working models",
        {
            "study1_all_right": "All models right",
            "study1_outcome_right": "Scores wrong",
            "study1_scores_right": "Outcome model wrong",
            "study1_none_right": "All models wrong",
        },
        (1000, 2000, 4000, 8000, 16000),
        "compliers",
        "linear",
        "linear",
    ),
    "study2": Study(
        "Study II: spline models",
        {"study2": "Linear effect", "study2_curved": "Curved effect"},
        (1000, 2000, 4000),
        "never_takers",
        "spline",
        "smooth",
    ),
    "study3": Study(
        "Study III: spline models",
        {"study3": "Poor overlap and one very small cell"},
        (1000, 2000, 4000),
        "always_takers",
        "spline",
        "smooth",
    ),
}


def errors_in_trial(task: tuple[str, int], seed: int, study: Study) -> dict[str, float]:
    design, n = task
    trial = DESIGNS[design](n, seed)
    models = dict.fromkeys(("offer_model", "uptake_model", "outcome_model"), study.nuisances)
    # Holding the results together lets the estimators share their nuisances.
    results = {
        name: analyze_trial(
            trial, stratum=study.stratum, estimator=name, second_stage=study.second_stage, seed=seed, **models
        )
        for name in PSEUDO_OUTCOMES
    }
    estimates = {name: result.units["estimate"].to_numpy() for name, result in results.items()}
    # The T-learner's estimate is at hand. Analysing with it would only add a bootstrap that is not scored.
    estimates["t_learner"] = influence_parts(results["one_step"].nuisances, strata.STRATA[study.stratum]).contrast
    return {name: unit_error(trial, study.stratum, estimates[name]) for name in ESTIMATORS}


def run_study(study: Study, seeds: range, jobs: int) -> dict[tuple[str, int], pd.DataFrame]:
    """Each trial's error by estimator, for every scenario and size."""
    title = f"{study.title}, {STRATA[study.stratum]}: mean error (median) over {len(seeds)} trials"
    print_header(title, ["scenario", "rows", *(LOOKS[name][0] for name in ESTIMATORS)])
    tasks = [(design, n) for design in study.scenarios for n in study.sizes]
    errors = {}
    for (design, n), trials in run_trials(partial(errors_in_trial, study=study), tasks, seeds, jobs):
        table = errors[design, n] = pd.DataFrame(trials)
        cells = [f"{figure(table[name].mean(skipna=False))} ({figure(table[name].median())})" for name in ESTIMATORS]
        print_row([study.scenarios[design], f"{n:,}", *cells])
    return errors


def draw_study(study: Study, errors: dict[tuple[str, int], pd.DataFrame]) -> Figure:
    count = len(study.scenarios)
    picture = Figure(figsize=(max(7.5, 3.3 * count + 1.5), 4.6), layout="constrained")
    panels = picture.subplots(1, count, sharey=True, squeeze=False)[0]
    for panel, (design, title) in zip(panels, study.scenarios.items(), strict=True):
        _draw_scenario(panel, {n: errors[design, n] for n in study.sizes})
        panel.set_title(title)
    panels[0].set_ylabel("Error of unit estimates (log scale)")
    picture.suptitle(f"{study.title}, {STRATA[study.stratum]}", fontweight="bold")
    picture.legend(
        *panels[0].get_legend_handles_labels(),
        title=f"Median and middle half of {len(next(iter(errors.values())))} trials",
        loc="outside lower center",
        ncols=len(ESTIMATORS),
        frameon=False,
    )
    return picture


def _draw_scenario(panel: Axes, errors: dict[int, pd.DataFrame]) -> None:
    places = np.arange(len(errors))
    for shift, name in zip(np.linspace(-0.12, 0.12, len(ESTIMATORS)), ESTIMATORS, strict=True):
        label, colour, marker = LOOKS[name]
        low, middle, high = np.transpose([table[name].quantile([0.25, 0.5, 0.75]) for table in errors.values()])
        panel.errorbar(places + shift, middle, [middle - low, high - middle], color=colour, marker=marker, label=label)
    panel.set_xticks(places, [f"{n:,}" for n in errors])
    panel.set(xlabel="Rows in the trial", yscale="log")
    panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
    panel.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    panel.yaxis.set_minor_formatter(NullFormatter())
    panel.grid(axis="y", color="#E2E8EC")
    panel.spines[["top", "right"]].set_visible(False)


def main() -> None:
    parser = command_line(__doc__, runs=50)
    parser.add_argument("--only", nargs="+", choices=list(STUDIES), default=list(STUDIES))
    parser.add_argument("--stratum", choices=list(STRATA), help="default: the one in the paper's main figure")
    parser.add_argument("--sizes", nargs="+", type=int, metavar="ROWS", help="default: the paper's")
    parser.add_argument("--images", type=Path, default=IMAGES, help="folder for the figures (benchmarks/images)")
    arguments = parser.parse_args()
    arguments.images.mkdir(parents=True, exist_ok=True)
    for name in arguments.only:
        usual = STUDIES[name]
        study = replace(usual, stratum=arguments.stratum or usual.stratum, sizes=tuple(arguments.sizes or usual.sizes))
        errors = run_study(study, seeds_from(arguments), arguments.jobs)
        draw_study(study, errors).savefig(arguments.images / f"{name}_{study.stratum}.png", dpi=130)


if __name__ == "__main__":
    main()
