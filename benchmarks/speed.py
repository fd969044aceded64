"""Time the product against its speed and memory targets. Run it on an otherwise idle machine.

    python -m benchmarks.speed
    python -m benchmarks.speed --only baseline reuse --runs 5

Parts:
    baseline   the default analysis beside the baseline, on every accuracy case
    reuse      another estimator, second stage or stratum on the same data
    explore    another grouping or covariate on a finished result
    scale      100,000 rows against 10,000, with peak memory
    design     100,000 rows in 200 clusters with weights, against the same rows without
    large      1,000,000 rows x 20 and 2,000 rows x 500, once each, with peak memory
    start      from the command to a usable first page, beside a bare Streamlit app

Figures are medians. Timings run one at a time, since two at once would slow each other.
"""

import gc
import multiprocessing
import os
import platform
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median
from typing import TypeVar

import numpy as np
import pandas as pd
from joblib.externals.loky import get_reusable_executor
from threadpoolctl import threadpool_limits

from benchmarks.baseline import baseline
from benchmarks.designs import DESIGNS, Trial
from benchmarks.field_designs import clinics
from benchmarks.harness import Target, command_line, figure, print_header, print_row, seeds_from
from benchmarks.scoring import CASES, analyze_trial
from cpce_core import Result

Value = TypeVar("Value")

CHANGES = (
    {"estimator": "subset"},
    {"estimator": "eif"},
    {"second_stage": "forest"},
    {"second_stage": "smooth"},
    {"second_stage": "linear"},
    {"stratum": "never_takers"},
)
CARE_SIZES = (774, 4000)


def timed(work: Callable[[], Value]) -> tuple[float, Value]:
    start = time.perf_counter()
    value = work()
    return time.perf_counter() - start, value


def first_analysis(trial: Trial, seed: int, stratum: str = "compliers") -> tuple[float, Result]:
    """Time an analysis that reuses nothing; the caller must hold no result on this trial."""
    # A dropped result that is caught in a reference cycle would still lend its nuisances.
    gc.collect()
    return timed(partial(analyze_trial, trial, stratum=stratum, seed=seed))


def warm_up() -> None:
    """Pay for lazy imports and worker start-up, on a size that nothing times."""
    for design in ("care_by_sex", "study2"):
        analyze_trial(DESIGNS[design](600, 0))


def against_baseline(seeds: range) -> None:
    warm_up()
    baseline(DESIGNS["study2"](200, 0), "compliers", 0)
    print_header("The default analysis", ["case", "baseline, seconds", "product, seconds", "times faster"])
    for case in CASES:
        pairs = []
        for seed in seeds:
            trial = case.draw(seed)
            theirs = timed(partial(baseline, trial, case.stratum, seed))[0]
            pairs.append((theirs, first_analysis(trial, seed, case.stratum)[0]))
        ratio = Target(20).mark(median(a / b for a, b in pairs), 1)
        print_row([case.name, *(figure(seconds, 2) for seconds in np.median(pairs, axis=0)), ratio])


def reuse(seeds: range) -> None:
    warm_up()
    for change in CHANGES:
        analyze_trial(DESIGNS["care_by_sex"](600, 0), **change)
    print_header(
        "A second analysis of the care trial", ["rows", "change", "first, seconds", "second, seconds", "ratio"]
    )
    for n in CARE_SIZES:
        for change in CHANGES:
            pairs = [_first_and_second(DESIGNS["care_by_sex"](n, seed), seed, change) for seed in seeds]
            label = ", ".join(f"`{name}={value}`" for name, value in change.items())
            most = 2 if change.get("second_stage") == "forest" else 0.5
            ratio = Target(most=most).mark(median(b / a for a, b in pairs), 2)
            print_row([f"{n:,}", label, *(figure(seconds, 2) for seconds in np.median(pairs, axis=0)), ratio])


def _first_and_second(trial: Trial, seed: int, change: dict[str, str]) -> tuple[float, float]:
    first, _held = first_analysis(trial, seed)
    return first, timed(partial(analyze_trial, trial, seed=seed, **change))[0]


def explore(seeds: range) -> None:
    warm_up()
    columns = ["rows", "analysis, seconds", "a grouping, seconds", "a covariate's dependence, seconds"]
    print_header("Exploring a finished result (the slowest of 20 covariates)", columns)
    for n in (*CARE_SIZES, 100_000):
        times = [_exploring(DESIGNS["care_by_sex"](n, seed), seed) for seed in seeds]
        print_row([f"{n:,}", *(figure(seconds) for seconds in np.median(times, axis=0))])


def _exploring(trial: Trial, seed: int) -> list[float]:
    first, result = first_analysis(trial, seed)
    questions: list[Callable[[str], object]] = [result.subgroups, result.dependence]
    return [first, *(max(timed(partial(ask, name))[0] for name in trial.covariates) for ask in questions)]


def scale(seeds: range) -> None:
    print_header("Growth with rows, 20 covariates", ["rows", "seconds", "times as long", "peak GB"])
    runs = np.array([[in_new_process(n, 20, seed) for n in (10_000, 100_000)] for seed in seeds])
    seconds, peaks = runs[..., 0], runs[..., 1].max(axis=0)
    ratio = Target(most=12).mark(median(seconds[:, 1] / seconds[:, 0]), 1)
    print_row(["10,000", figure(median(seconds[:, 0]), 1), "1", figure(peaks[0], 2)])
    print_row(["100,000", figure(median(seconds[:, 1]), 1), ratio, Target(most=2).mark(peaks[1], 2)])


def design(seeds: range) -> None:
    warm_up()
    print_header("Clusters and weights on 100,000 rows", ["without, seconds", "with, seconds", "ratio"])
    pairs = []
    for seed in seeds:
        trial = clinics(seed, 200, 500)
        frame = trial.frame.assign(weight=np.random.default_rng(seed).uniform(1, 4, len(trial.frame)))
        trial = replace(trial, frame=frame, roles={"cluster": "clinic", "weight": "weight"})
        pairs.append((timed(trial.untold().analyze)[0], timed(trial.analyze)[0]))
    ratio = Target(most=2).mark(median(b / a for a, b in pairs), 2)
    print_row([*(figure(seconds, 2) for seconds in np.median(pairs, axis=0)), ratio])


def large(seeds: range) -> None:
    print_header("Very large tables", ["rows", "covariates", "seconds", "peak GB"])
    for n, columns in ((2000, 500), (1_000_000, 20)):
        seconds, peak = in_new_process(n, columns, seeds[0])
        print_row([f"{n:,}", str(columns), figure(seconds, 1), Target(most=2.5).mark(peak, 2)])


def in_new_process(n: int, columns: int, seed: int) -> tuple[float, float]:
    """Seconds and peak gigabytes for one analysis. A process's peak never falls, so each needs its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, n, columns, seed).result()


def _measure(n: int, columns: int, seed: int) -> tuple[float, float]:
    warm_up()
    trial = DESIGNS["care_by_sex"](n, seed)
    names = [f"noise_{index}" for index in range(columns - len(trial.covariates))]
    noise = pd.DataFrame(np.random.default_rng([seed, 1]).normal(size=(n, len(names))), columns=names)
    trial = replace(trial, frame=trial.frame.join(noise), covariates=trial.covariates + names)
    measured = first_analysis(trial, seed)[0], peak_gigabytes()
    # Idle joblib workers would keep this process from ending for minutes.
    get_reusable_executor(reuse=True).shutdown()
    return measured


def peak_gigabytes() -> float:
    """The peak resident memory of this process plus that of its workers. Only Linux reports it."""
    if sys.platform != "linux":
        return np.nan
    processes = [os.getpid(), *(worker.pid for worker in multiprocessing.active_children())]
    lines = [line for pid in processes for line in Path(f"/proc/{pid}/status").read_text().splitlines()]
    return sum(int(line.split()[1]) for line in lines if line.startswith("VmHWM:")) * 1024 / 1e9


def start(seeds: range) -> None:
    # Only this part needs Playwright, which comes with the tests.
    from benchmarks.first_page import time_first_pages

    print_header("Start to a usable first page", ["bare Streamlit, seconds", "CPCE, seconds", "ratio"])
    pairs = time_first_pages(len(seeds))
    ratio = Target(most=1.5).mark(median(b / a for a, b in pairs), 2)
    print_row([*(figure(seconds, 2) for seconds in np.median(pairs, axis=0)), ratio])


PARTS = {
    "baseline": against_baseline,
    "reuse": reuse,
    "explore": explore,
    "scale": scale,
    "design": design,
    "large": large,
    "start": start,
}


def main() -> None:
    parser = command_line(__doc__, runs=3, jobs_help="cores that each analysis may use")
    parser.add_argument("--only", nargs="+", choices=list(PARTS), default=list(PARTS))
    arguments = parser.parse_args()
    # The variables reach joblib and the processes started from here.
    os.environ.update(dict.fromkeys(("LOKY_MAX_CPU_COUNT", "OMP_NUM_THREADS"), str(arguments.jobs)))
    machine = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    print(f"{machine}, {arguments.jobs} cores; medians of {arguments.runs} runs.")
    with threadpool_limits(arguments.jobs):
        for part in arguments.only:
            PARTS[part](seeds_from(arguments))


if __name__ == "__main__":
    main()
