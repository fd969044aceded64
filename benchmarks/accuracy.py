"""Score the product on simulated trials whose true effects are known.

    python -m benchmarks.accuracy --runs 100 --first-seed 5000
    python -m benchmarks.accuracy --only care_by_sex --set estimator=subset
    python -m benchmarks.accuracy --hard --runs 20
    python -m benchmarks.accuracy --methods --baseline --runs 20

Error is the root mean squared error of unit estimates, and coverage the share of units whose 95%
interval holds the truth. Both weight a row by its true chance of being in the stratum.
Judge the "says it varies" ceilings and the average's coverage on 400 trials, the rest on 100.
"""

import argparse
import ast
import time
from dataclasses import fields
from functools import partial
from typing import Any

import pandas as pd

from benchmarks.baseline import baseline
from benchmarks.harness import NO_TARGET, Target, command_line, figure, print_header, print_row, run_trials, seeds_from
from benchmarks.scoring import (
    AVERAGE_COVERAGE,
    CASES,
    ESTIMATORS,
    HARD_CASES,
    SECOND_STAGES,
    Answer,
    Case,
    analyze_trial,
    judge,
)
from cpce_core import Settings

Methods = dict[str, dict[str, Any]]
Scores = dict[str, dict[str, float]]

MEASURES = ("error", "coverage", "width", "average covered", "says it varies", "driver first")
EVERY_METHOD: Methods = {
    f"`{estimator}`, `{stage}`": {"estimator": estimator, "second_stage": stage}
    for estimator in reversed(ESTIMATORS)
    for stage in SECOND_STAGES
    if estimator != "t_learner"
} | {"`t_learner`": {"estimator": "t_learner"}}


def score_trial(case: Case, seed: int, methods: Methods, with_baseline: bool) -> Scores:
    trial = case.draw(seed)
    scores = {}
    # While a result is held, later analyses reuse its nuisances.
    held = []
    for name, settings in methods.items():
        start = time.perf_counter()
        held.append(analyze_trial(trial, stratum=case.stratum, seed=seed, **settings))
        scores[name] = {"seconds": time.perf_counter() - start, **judge(trial, case, Answer.of(held[-1]))}
    if with_baseline:
        start = time.perf_counter()
        answer = baseline(trial, case.stratum, seed)
        scores["baseline"] = {"seconds": time.perf_counter() - start, **judge(trial, case, answer)}
    return scores


def targets(case: Case) -> dict[str, Target]:
    if case in HARD_CASES:
        return dict.fromkeys(MEASURES, NO_TARGET)
    return {
        "error": Target(most=case.error),
        "coverage": Target(case.coverage),
        "width": Target(most=case.width),
        "average covered": AVERAGE_COVERAGE,
        "says it varies": case.says_varies,
        "driver first": Target(case.driver_first),
    }


def print_against_targets(case: Case, means: dict[str, pd.Series]) -> None:
    for method, mean in means.items():
        if method == "baseline":
            cells = [f"{case.name}, baseline", *(figure(mean[name]) for name in MEASURES)]
        else:
            cells = [case.name, *(targets(case)[name].mark(mean[name]) for name in MEASURES)]
        print_row([*cells, figure(mean["seconds"], 2)])


def print_by_method(case: Case, means: dict[str, pd.Series]) -> None:
    print_header(f"{case.name}, {case.stratum}", ["method", *MEASURES])
    for method, mean in means.items():
        print_row([method, *(figure(mean[name]) for name in MEASURES)])


def setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    names = [field.name for field in fields(Settings) if field.name not in ("stratum", "seed")]
    if not equals or name not in names:
        raise argparse.ArgumentTypeError(f"write NAME=VALUE, where NAME is one of {', '.join(names)}")
    try:
        return name, ast.literal_eval({"true": "True", "false": "False"}.get(value, value))
    except (ValueError, SyntaxError):
        return name, value


def main() -> None:
    parser = command_line(__doc__, runs=100)
    designs = sorted({case.design for case in CASES + HARD_CASES})
    parser.add_argument("--only", nargs="+", choices=designs, metavar="DESIGN")
    parser.add_argument("--rows", type=int, help="only cases of this size")
    parser.add_argument("--set", type=setting, action="append", default=[], metavar="NAME=VALUE", help="a setting")
    parser.add_argument("--hard", action="store_true", help="score the hard cases, which have no targets")
    parser.add_argument("--methods", action="store_true", help="score every estimator with every second stage")
    parser.add_argument("--baseline", action="store_true", help="score the baseline too (10 to 25 s a trial)")
    arguments = parser.parse_args()
    listed = HARD_CASES if arguments.hard else CASES
    cases = [
        case for case in listed if case.design in (arguments.only or [case.design]) and arguments.rows in (None, case.n)
    ]
    if not cases:
        parser.error("no case has that design and size")
    seeds = seeds_from(arguments)
    chosen: Methods = EVERY_METHOD if arguments.methods else {"product": {}}
    methods = {name: dict(arguments.set) | settings for name, settings in chosen.items()}
    changes = "".join(f", {name}={value}" for name, value in arguments.set)
    print(f"{len(seeds)} trials a case, seeds {seeds[0]} to {seeds[-1]}{changes}.")
    if not arguments.methods:
        print_header("Accuracy against the targets", ["case", *MEASURES, "seconds on one core"])
    show = print_by_method if arguments.methods else print_against_targets
    trial = partial(score_trial, methods=methods, with_baseline=arguments.baseline)
    for case, scores in run_trials(trial, cases, seeds, arguments.jobs):
        show(case, {method: pd.DataFrame([score[method] for score in scores]).mean() for method in scores[0]})


if __name__ == "__main__":
    main()
