"""Work on all cores, with the same numbers as on one."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from joblib import Parallel, delayed
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Output = TypeVar("Output")
Progress = Callable[[float, str], None]

_lock = threading.Lock()
_limits: list[Callable[[], None]] = []


def unwatched(done: float, step: str) -> None:
    """The progress report of a caller who wants none."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    return lambda done, step: progress(start + done * (end - start), step)


@contextmanager
def single_threaded_algebra() -> Iterator[None]:
    """Sums split over threads round differently from one machine to the next, so cores go to whole tasks instead.

    The limit is shared by the process. It lifts when the last of several concurrent analyses ends.
    """
    with _lock:
        _limits.append(_controller().limit(limits=1, user_api="blas").restore_original_limits)
    try:
        yield
    finally:
        with _lock:
            _limits.pop()()


def run_each(
    task: Callable[[Item], Output],
    items: Sequence[Item],
    progress: Progress = unwatched,
    step: str = "",
    heavy: bool = True,
) -> list[Output]:
    """`task` on each item, in order. Light tasks would only queue for the interpreter, so they share one thread."""

    def limited(item: Item) -> Output:
        with _controller().limit(limits=1, user_api="openmp"):
            return task(item)

    outputs: list[Output] = []
    progress(0, step)
    with single_threaded_algebra():
        stream = map(limited, items)
        if heavy and len(items) > 1:
            stream = Parallel(n_jobs=-1, require="sharedmem", return_as="generator")(map(delayed(limited), items))
        for output in stream:
            outputs.append(output)
            progress(len(outputs) / len(items), step)
    return outputs


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
