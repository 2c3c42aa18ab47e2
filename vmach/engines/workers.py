"""Independent tasks on several processes or threads."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from numbers import Integral
from typing import Any, TypeVar

import joblib

from vmach.errors import InputError, VmachError

Done = TypeVar("Done")


def worker_count(workers: int | None) -> int:
    if workers is not None and not (isinstance(workers, Integral) and workers >= 1):
        raise InputError(f"workers: {workers!r} is not a count. Use a whole number from 1.")
    return workers or joblib.cpu_count()


def in_processes(
    work: Callable[..., Done], tasks: Sequence[tuple[Any, ...]], workers: int, **start: Any
) -> Iterator[Done]:
    """The results in order. `start` may hold an initializer and its initargs."""
    count = max(1, min(workers, len(tasks)))
    pool = joblib.Parallel(count, return_as="generator", batch_size=1, max_nbytes=None, **start)
    try:
        yield from pool(joblib.delayed(work)(*task) for task in tasks)
    except BrokenProcessPool as error:
        raise VmachError(
            "A worker process died, perhaps for lack of memory. Try fewer --workers."
        ) from error


def in_threads(
    work: Callable[[Any], Done], tasks: Iterable[Any], workers: int
) -> Generator[Done, None, None]:
    """The results in order. Closing it drops the tasks that have not begun."""
    pool = ThreadPoolExecutor(workers)
    try:
        yield from pool.map(work, tasks)
    finally:
        pool.shutdown(cancel_futures=True)
