"""Running many forecasts at once. The kernels release the GIL, so threads do."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")
_MAX_THREADS = 8  # with more, they only wait for the GIL


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(job: Callable[[Item], Answer], items: Iterable[Item], workers: int | None = None) -> list[Answer]:
    """The job's answers, in the order of the items."""
    pool = ThreadPoolExecutor(workers or min(cores(), _MAX_THREADS))
    try:
        return list(pool.map(job, items))
    finally:
        pool.shutdown(cancel_futures=True)
