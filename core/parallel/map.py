"""The parallel map: applying one function to many items, on threads or on any other executor.

`in_threads` and `iterate_in_threads` return results in the order of the items, and raise the first error.
`run_chunks` serves long runs: it sends chunks of items to any executor, and records an item's error as its result.
Both submit their work through `_as_completed`. Threads run in parallel because the compiled kernels release the GIL.
"""

import math
import pickle
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import AbstractContextManager, closing, nullcontext, suppress
from functools import cached_property, lru_cache, partial
from itertools import islice
from typing import Any, NamedTuple, Protocol, TypeVar, runtime_checkable

from longarc.core.errors import InputError
from longarc.core.parallel.workers import WorkerLost, cores, thread_pool
from longarc.core.version import __version__

Item = TypeVar("Item")
Output = TypeVar("Output")
Job = Callable[[Any], Any]
Context = Callable[[], AbstractContextManager[object]]

_MAX_DEFAULT_THREADS = 8  # further threads only wait for the GIL
_CALLS_QUEUED_PER_WORKER = 3
_POLL_S = 1  # Windows delivers Ctrl-C only when a wait returns
_MAX_CHUNK_COST = 64  # about half a second of work, which is the most that a stopped worker loses
_MAX_CHUNK_ITEMS = 1024
_MIN_CHUNKS = 64  # so that a short list still keeps every worker busy


def in_threads(function: Callable[[Item], Output], items: Iterable[Item], workers: int | None = None) -> list[Output]:
    """Apply the function to every item on a pool of threads, and return the results in the order of the items."""
    return list(iterate_in_threads(function, items, workers or min(cores(), _MAX_DEFAULT_THREADS)))


def iterate_in_threads(
    function: Callable[[Item], Output], items: Iterable[Item], workers: int
) -> Generator[Output, None, None]:
    """Yield the function's result for each item, in the order of the items, as threads compute them."""
    finished: dict[int, Future[Output]] = {}
    next_index = 0
    with thread_pool(workers) as pool:
        for (index, _), future in _as_completed(lambda pair: pool.submit(function, pair[1]), enumerate(items), workers):
            finished[index] = future
            while next_index in finished:
                yield finished.pop(next_index).result()
                next_index += 1


def _as_completed(
    submit: Callable[[Item], Future[Output]], items: Iterable[Item], workers: int
) -> Generator[tuple[Item, Future[Output]], None, None]:
    """Submit the items, a few for each worker at a time, and yield each item with its future as that finishes."""
    waiting = iter(items)
    running: dict[Future[Output], Item] = {}
    try:
        while True:
            for item in islice(waiting, _CALLS_QUEUED_PER_WORKER * workers - len(running)):
                running[submit(item)] = item
            if not running:
                return
            done = wait(running, timeout=_POLL_S, return_when=FIRST_COMPLETED).done
            # In order of submission, so that a call that halts the run cannot hide one that finished before it.
            for future in [future for future in running if future in done]:
                yield running.pop(future), future
    finally:
        for future in running:
            future.cancel()


class Failure(NamedTuple):
    """The result of an item whose job raised an error, or whose worker died."""

    cause: str


class AbortRun(InputError):
    """Raised by a job to end the whole run. The item remains to be done, and `partial` is set to the result so far."""

    partial: Any = None


@runtime_checkable
class PreparingJob(Protocol):
    """A parallel job that can set up a group of items at once, which is faster and must not change any result."""

    def prepare(self, items: Sequence[Any]) -> Sequence[Any]:
        """Return the items in the same order, with those that could be set up replaced by their prepared form."""


@runtime_checkable
class BulkJob(Protocol):
    """A parallel job that can compute a group of items at once, which is faster and must not change any result."""

    def in_bulk(self, items: Sequence[Any]) -> Mapping[int, Any]:
        """Return the results of the items that can be computed together, keyed by their position in `items`."""


def bulk_then_individually(
    in_bulk: Callable[[Sequence[Item]], Mapping[int, Output]],
    individually: Callable[[Item], Output],
    items: Sequence[Item],
) -> list[Output]:
    """Return every item's result: from `in_bulk` where that gives one for its position, and else computed alone."""
    done = in_bulk(items)
    return [done[position] if position in done else individually(item) for position, item in enumerate(items)]


def chunks_of(count: int, item_cost: float) -> list[range]:
    """Split `count` items of equal cost into ranges of indices. The split does not depend on the number of workers."""
    size = max(1, min(_MAX_CHUNK_ITEMS, int(_MAX_CHUNK_COST / item_cost), math.ceil(count / _MIN_CHUNKS)))
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


def run_chunks(
    job: Job,
    item_at: Callable[[int], Any],
    chunks: Iterable[range],
    executor: Executor,
    workers: int,
    context: Context = nullcontext,
) -> Generator[tuple[range, list[Any]], None, None]:
    """Run `job` on workers for every item of `chunks`, which are ranges of item indices that are each sent as a unit.

    Yield each chunk as it finishes, with the job's result or a `Failure` for each of its items. A worker runs each
    chunk inside `context()`. The job, the items and the context must all be picklable.
    """
    shipped = _ShippedJob(__version__, job, context)

    def submit(indices: Iterable[int]) -> Future[_Reply]:
        return executor.submit(_run_chunk, _Request(shipped, [item_at(index) for index in indices]))

    with closing(_as_completed(submit, chunks, workers)) as finished:
        for chunk, future in finished:
            results = _results_of(future)
            if results is None:  # the worker died, so retry each item alone to find the one that kills it
                died = [Failure("the worker died each time that it tried this item; it may have run out of memory.")]
                retries = [submit([index]) for index in chunk]
                results = [(_results_of(retry) or died)[0] for retry in retries]
            yield chunk, results


class _ShippedJob:
    """A job and its context manager, as sent to the workers.

    They are pickled once and unpickled once per process, so that any tables the job builds serve all its items there.
    """

    def __init__(self, version: str, job: Job | None = None, context: Context = nullcontext) -> None:
        self.version = version
        self.job = job
        self.context = context

    @cached_property
    def _pickled(self) -> bytes:
        dumps = pickle.dumps
        with suppress(ImportError):  # cloudpickle comes with Dask, and can pickle a hook's lambda
            from cloudpickle import dumps  # type: ignore[no-redef]
        return dumps((self.version, dumps((self.job, self.context))))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled_job, (self._pickled,)


@lru_cache(maxsize=4)
def _unpickled_job(pickled: bytes) -> _ShippedJob:
    """Unpickle a job on a worker. From another version of longarc, only the version is read, as the job may
    not load.
    """
    version, content = pickle.loads(pickled)
    return _ShippedJob(version, *(pickle.loads(content) if version == __version__ else ()))


class _Request:
    """The single argument sent to a worker. Dask would search a bare list or tuple for tasks of its own."""

    def __init__(self, shipped: _ShippedJob, items: Sequence[Any]) -> None:
        self.shipped = shipped
        self.items = items


class _Reply(NamedTuple):
    """A worker's results for a group of items, with its version of longarc, since it may have joined during the run."""

    version: str
    results: list[Any]


def _run_chunk(request: _Request) -> _Reply:
    """Compute a group of items on a worker. If preparing or computing them together fails, compute them one by one."""
    job = request.shipped.job
    if job is None:
        return _Reply(__version__, [])
    items = request.items
    with request.shipped.context():
        if isinstance(job, PreparingJob):
            with suppress(Exception):
                items = job.prepare(items)
        return _Reply(__version__, bulk_then_individually(partial(_try_in_bulk, job), partial(_try_item, job), items))


def _try_in_bulk(job: Job, items: Sequence[Any]) -> Mapping[int, Any]:
    if isinstance(job, BulkJob):
        with suppress(Exception):
            return job.in_bulk(items)
    return {}


def _try_item(job: Job, item: Any) -> Any:
    try:
        return job(item)
    except AbortRun:
        raise
    except InputError as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")


def _results_of(future: Future[_Reply]) -> list[Any] | None:
    """Return a worker's results from its future, or None if it died. A fault of the executor raises InputError."""
    try:
        reply = future.result()
    except InputError:
        raise
    except CancelledError:
        raise InputError("the work was cancelled: the executor was shut down, or its scheduler was lost.") from None
    except Exception as error:
        if isinstance(error, WorkerLost) or type(error).__name__ == "KilledWorker":  # Dask's name for a lost worker
            return None
        raise InputError(
            f"the workers could not continue: {type(error).__name__}: {str(error).rstrip('.')}."
        ) from error
    if (version := getattr(reply, "version", "of an earlier release")) != __version__:
        raise InputError(f"a worker has longarc {version}. Install longarc {__version__} on every worker.")
    return reply.results
