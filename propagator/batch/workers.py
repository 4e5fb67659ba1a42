"""Choosing where a run's work is done: on threads, in processes, or on a Dask cluster."""

import logging
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any

from longarc.core.errors import InputError, whole
from longarc.core.threads import cores
from longarc.core.version import __version__
from longarc.propagator.batch.processes import Processes
from longarc.propagator.forecast import forecast
from longarc.propagator.orbits.orbit import Orbit

_EFFORT_WORTH_PROCESSES = 400  # less is done before they would have started
_CONNECT_TIMEOUT_S = 10
_MAX_WORKERS = 100_000
_WORKERS_OF_AN_EXECUTOR = 64  # a guess, where it does not say: it only sets how much work is sent ahead


@contextmanager
def workers_for(effort: float, workers: int | None, executor: Any) -> Iterator[tuple[Executor, int]]:
    """The executor that the user means, for this much work in all, and how many workers it has."""
    if executor is not None and not isinstance(executor, str):
        yield as_executor(executor, workers)
        return
    if executor not in (None, "processes"):
        with _no_logging(), _cluster(executor, workers) as found:
            yield found
        return
    count = worker_count(workers)
    if executor is None or effort < _EFFORT_WORTH_PROCESSES:
        with ThreadPoolExecutor(count) as threads:
            yield threads, count
        return
    # On a first run, the kernels and tables are made once here and not by each process.
    forecast(Orbit.from_altitudes("2020-01-01", 150, 150, 50), at_days=[0, 1])
    with Processes(count) as processes:
        yield processes, count


@contextmanager
def _no_logging() -> Iterator[None]:
    """Dask logs a traceback for each fault, which also reaches us as an error."""
    logging.disable()
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


@contextmanager
def _cluster(address: str, workers: int | None) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'longarc[dask]'.") from None

    if not address.strip():
        raise InputError("the scheduler's address is empty. Give the address that `dask scheduler` prints.")
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"the scheduler {address}: {str(error).rstrip('.')}. As executor, give the address that "
            "`dask scheduler` prints."
        ) from None
    with client:
        if not client.nthreads():
            warnings.warn(
                f"the scheduler has no workers yet. The run waits for one: dask worker {address}", stacklevel=1
            )
        for worker, found in client.run(version, "longarc", on_error="return").items():
            if found != __version__:
                has = f"longarc {found}" if isinstance(found, str) else "no longarc"
                raise InputError(f"the worker at {worker} has {has}. Install longarc {__version__} there.")
        yield as_executor(client, workers)


def worker_count(workers: int | None) -> int:
    return cores() if workers is None else whole("workers", workers, 1, _MAX_WORKERS)


def as_executor(given: Any, workers: int | None) -> tuple[Executor, int]:
    """The executor that the user means, and how many workers to keep supplied."""
    if hasattr(given, "get_executor"):  # a Dask Client
        threads = sum(given.nthreads().values()) or _WORKERS_OF_AN_EXECUTOR
        return given.get_executor(pure=False), worker_count(workers or max(threads, _WORKERS_OF_AN_EXECUTOR // 4))
    if not isinstance(given, Executor):
        raise InputError(f"executor must be a Dask Client or from concurrent.futures, not {type(given).__name__}.")
    return given, worker_count(workers or _WORKERS_OF_AN_EXECUTOR)
