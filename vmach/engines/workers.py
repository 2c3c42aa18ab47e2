"""Independent tasks on several processes."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

import joblib

from vmach.errors import VmachError

Done = TypeVar("Done")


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
