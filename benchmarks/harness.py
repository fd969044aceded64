"""What the benchmarks share: their options, running trials in parallel, and Markdown tables."""

import argparse
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from joblib import Parallel, cpu_count, delayed, parallel_config
from threadpoolctl import threadpool_limits

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Target:
    least: float = -np.inf
    most: float = np.inf

    def mark(self, value: float, digits: int = 3) -> str:
        """The value, the target and whether it is met."""
        if np.isnan(value) or self == NO_TARGET:
            return figure(value, digits)
        if np.isfinite(self.least) and np.isfinite(self.most):
            wanted = f"{self.least:g} to {self.most:g}"
        else:
            wanted = f"≥ {self.least:g}" if np.isfinite(self.least) else f"≤ {self.most:g}"
        # Rounding keeps a rate that equals its target from missing it by a float's last digit.
        verdict = "met" if self.least <= round(value, 9) <= self.most else "**missed**"
        return f"{figure(value, digits)} ({wanted}, {verdict})"


NO_TARGET = Target()


def figure(value: float, digits: int = 3) -> str:
    return "–" if np.isnan(value) else f"{value:.{digits}f}"


def print_header(title: str, columns: Sequence[str]) -> None:
    print(f"\n### {title}\n")
    print_row(columns)
    print_row(["---"] * len(columns))


def print_row(cells: Iterable[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def command_line(
    description: str | None, runs: int, jobs_help: str = "trials to run at once"
) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=positive, default=runs, help="trials for each figure (default %(default)s)")
    parser.add_argument("--first-seed", type=int, default=0, help="seed of the first trial (default %(default)s)")
    parser.add_argument("--jobs", type=positive, default=cpu_count(), help=f"{jobs_help} (default: one a core)")
    return parser


def seeds_from(arguments: argparse.Namespace) -> range:
    return range(arguments.first_seed, arguments.first_seed + arguments.runs)


def run_trials(
    trial: Callable[[Task, int], Outcome], tasks: Sequence[Task], seeds: range, jobs: int
) -> Iterator[tuple[Task, list[Outcome]]]:
    """Run every task on every seed, yielding each task's outcomes as soon as they are complete."""
    calls = (delayed(_on_one_thread)(trial, task, seed) for task in tasks for seed in seeds)
    with parallel_config(backend="loky", inner_max_num_threads=1):
        parallel = Parallel(jobs, return_as="generator")
    outcomes = []
    remaining = iter(tasks)
    for outcome in parallel(calls):
        outcomes.append(outcome)
        if len(outcomes) == len(seeds):
            yield next(remaining), outcomes
            outcomes = []


def _on_one_thread(trial: Callable[[Task, int], Outcome], task: Task, seed: int) -> Outcome:
    with parallel_config(backend="sequential"), threadpool_limits(1):
        return trial(task, seed)
