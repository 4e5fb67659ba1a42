"""Doing one job for each of many items, a chunk at a time, on any executor. One bad item never stops the rest."""

import math
import pickle
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any, NamedTuple

from longarc.core.errors import InputError
from longarc.propagator.batch.processes import WorkerLost

Job = Callable[[Any], Any]

_LARGEST_CHUNK = 32  # also its effort: about half a second, which is all that a stopped worker loses
_FEWEST_CHUNKS = 64  # so that a short list still keeps every worker busy
_METHOD_EFFORT = {"auto": 1, "mean": 1, "revolution": 1000, "numerical": 10_000}
_ROWS_IN_UNIT_EFFORT = 1000


class Failure(NamedTuple):
    """Stands in the place of an item's answer."""

    cause: str


def effort_of(years: float, rows: float = 0, method: str = "mean") -> float:
    """The rough cost of one forecast, where a century by the mean method is 1. It only sizes the chunks."""
    return 0.15 + _METHOD_EFFORT[method] * years / 100 + rows / _ROWS_IN_UNIT_EFFORT


def chunks_of(count: int, effort: float) -> list[range]:
    """Split the items, each of this effort. The split does not depend on the workers."""
    size = max(1, min(_LARGEST_CHUNK, int(_LARGEST_CHUNK / effort), math.ceil(count / _FEWEST_CHUNKS)))
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


def answers(
    job: Job, item_at: Callable[[int], Any], chunks: Iterable[range], executor: Executor, workers: int
) -> Generator[tuple[range, list[Any]], None, None]:
    """Yield each chunk, as it finishes, with an answer or a Failure for each item. Few are under way at a time."""
    parcel, waiting = _Parcel(job), iter(chunks)
    running: dict[Future[list[Any]], range] = {}

    def submit(indices: Iterable[int]) -> Future[list[Any]]:
        return executor.submit(_work, _Order(parcel, [item_at(index) for index in indices]))

    try:
        while True:
            running |= {submit(chunk): chunk for chunk in islice(waiting, 3 * workers - len(running))}
            if not running:
                return
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:  # Windows needs it for Ctrl-C
                chunk, found = running.pop(future), _collected(future)
                if found is None:  # the chunk took its worker down, so find out which item does that
                    lost = [Failure("its worker died each time that it was tried; memory may have run out.")]
                    found = [(_collected(alone) or lost)[0] for alone in [submit([index]) for index in chunk]]
                yield chunk, found
    finally:
        for future in running:
            future.cancel()


def _collected(future: Future[list[Any]]) -> list[Any] | None:
    """A chunk's answers, or None if its worker was lost. A fault of the executor itself ends the run."""
    try:
        return future.result()
    except InputError:
        raise
    except CancelledError:
        raise InputError("the work was cancelled: the executor was shut down, or its scheduler was lost.") from None
    except Exception as error:
        if isinstance(error, WorkerLost) or type(error).__name__ == "KilledWorker":  # Dask's name for the same
            return None
        raise InputError(f"the workers could not go on: {type(error).__name__}: {str(error).rstrip('.')}.") from error


class _Parcel:
    """A job that is pickled once, and opened once by each process, whose weather tables then serve every chunk."""

    def __init__(self, job: Job) -> None:
        self.job = job

    @cached_property
    def _packed(self) -> bytes:
        dumps = pickle.dumps
        with suppress(ImportError):  # it comes with Dask, and can carry a hook's lambda
            from cloudpickle import dumps  # type: ignore[no-redef]
        return dumps(self.job)

    def __reduce__(self) -> tuple[Any, ...]:
        return _opened, (self._packed,)


@lru_cache(maxsize=4)
def _opened(packed: bytes) -> _Parcel:
    return _Parcel(pickle.loads(packed))


class _Order:
    """One argument for the worker. Dask would search a bare list or tuple for tasks of its own."""

    def __init__(self, parcel: _Parcel, items: Sequence[Any]) -> None:
        self.parcel, self.items = parcel, items


def _work(order: _Order) -> list[Any]:
    return [_attempt(order.parcel.job, item) for item in order.items]


def _attempt(job: Job, item: Any) -> Any:
    try:
        return job(item)
    except InputError as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")
