"""Doing one job for each of many items, a chunk at a time, on any executor. One bad item never stops the rest."""

import math
import pickle
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any, NamedTuple, Protocol, runtime_checkable

from longarc.core.errors import InputError
from longarc.core.version import __version__
from longarc.ephemeris.weather import store
from longarc.ephemeris.weather.sources import Recorded
from longarc.propagator.batch.journal import Answer
from longarc.propagator.batch.processes import WorkerLost

Job = Callable[[Any], Any]

_MAX_EFFORT = 64  # of a chunk: about half a second, which is all that a stopped worker loses
_MAX_ITEMS = 1024
_MIN_CHUNKS = 64  # so that a short list still keeps every worker busy
_METHOD_EFFORT = {"auto": 1, "mean": 1, "revolution": 1000, "numerical": 10_000}
_ROWS_IN_UNIT_EFFORT = 1000
_SECULAR_SHARE, _SECULAR_ROWS_IN_A_CENTURY = 0.012, 200  # rows count for their memory, more than for their time


class Failure(NamedTuple):
    """Stands in the place of an item's answer."""

    cause: str


class Halt(InputError):
    """A job raises this to end the whole run. `partial` is then the result so far, and the item stays to be done."""

    partial: Any = None


@runtime_checkable
class Preparing(Protocol):
    """A job that does part of its work for a whole chunk at once. That must not change any item's answer."""

    def prepared(self, items: Sequence[Any]) -> list[Any]:
        """For each item, its Answer, or an item that is nearer to it."""


class _Reply(NamedTuple):
    """A worker says its version with every chunk, since it may have joined after the run began."""

    version: str
    found: list[Any]


def effort_of(years: float, rows: float = 0, method: str = "mean") -> float:
    """The rough cost of one forecast, where a century by the mean method is 1. It only sizes the chunks."""
    if method == "secular":
        return _SECULAR_SHARE * (1 + years / 100 + rows / _SECULAR_ROWS_IN_A_CENTURY)
    return 0.15 + _METHOD_EFFORT[method] * years / 100 + rows / _ROWS_IN_UNIT_EFFORT


def chunks_of(count: int, effort: float) -> list[range]:
    """Split the items, each of this effort. The split does not depend on the workers."""
    size = max(1, min(_MAX_ITEMS, int(_MAX_EFFORT / effort), math.ceil(count / _MIN_CHUNKS)))
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


def answers(
    job: Job, item_at: Callable[[int], Any], chunks: Iterable[range], executor: Executor, workers: int
) -> Generator[tuple[range, list[Any]], None, None]:
    """Yield each chunk, as it finishes, with an answer or a Failure for each item. Few are under way at a time."""
    parcel, waiting = _Parcel(__version__, job, store.newest()), iter(chunks)
    running: dict[Future[_Reply], range] = {}

    def submit(indices: Iterable[int]) -> Future[_Reply]:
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


def _collected(future: Future[_Reply]) -> list[Any] | None:
    """A chunk's answers, or None if its worker was lost. A fault of the executor itself ends the run."""
    try:
        reply = future.result()
    except InputError:
        raise
    except CancelledError:
        raise InputError("the work was cancelled: the executor was shut down, or its scheduler was lost.") from None
    except Exception as error:
        if isinstance(error, WorkerLost) or type(error).__name__ == "KilledWorker":  # Dask's name for the same
            return None
        raise InputError(f"the workers could not go on: {type(error).__name__}: {str(error).rstrip('.')}.") from error
    if (found := getattr(reply, "version", "of an earlier release")) != __version__:
        raise InputError(f"a worker has longarc {found}. Install longarc {__version__} on every worker.")
    return reply.found


class _Parcel:
    """A job that is pickled once, and opened once by each process, whose weather tables then serve every chunk.

    The default weather goes with it: drag is inferred in that whatever the run's own, and a worker's may be older.
    """

    def __init__(self, version: str, job: Job | None = None, weather: Recorded | None = None) -> None:
        self.version, self.job, self.weather = version, job, weather

    @cached_property
    def _packed(self) -> bytes:
        dumps = pickle.dumps
        with suppress(ImportError):  # it comes with Dask, and can carry a hook's lambda
            from cloudpickle import dumps  # type: ignore[no-redef]
        return dumps((self.version, dumps((self.job, self.weather))))

    def __reduce__(self) -> tuple[Any, ...]:
        return _opened, (self._packed,)


@lru_cache(maxsize=4)
def _opened(packed: bytes) -> _Parcel:
    """What another version packed is left shut, as it may not even load here."""
    version, inside = pickle.loads(packed)
    return _Parcel(version, *(pickle.loads(inside) if version == __version__ else ()))


class _Order:
    """One argument for the worker. Dask would search a bare list or tuple for tasks of its own."""

    def __init__(self, parcel: _Parcel, items: Sequence[Any]) -> None:
        self.parcel, self.items = parcel, items


def _work(order: _Order) -> _Reply:
    job, weather = order.parcel.job, order.parcel.weather
    if job is None or weather is None:
        return _Reply(__version__, [])
    with store.as_default(weather):
        return _Reply(__version__, [_attempt(job, item) for item in _prepared(job, order.items)])


def _prepared(job: Job, items: Sequence[Any]) -> Sequence[Any]:
    """If a chunk cannot be prepared as a whole, its items are done one by one, and only those at fault fail."""
    if isinstance(job, Preparing):
        with suppress(Exception):
            return job.prepared(items)
    return items


def _attempt(job: Job, item: Any) -> Any:
    if isinstance(item, Answer):
        return item
    try:
        return job(item)
    except Halt:
        raise
    except InputError as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")
