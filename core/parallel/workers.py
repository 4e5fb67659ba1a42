"""The workers on which parallel work runs: threads, processes, a Dask cluster, or an executor that the user gives."""

import logging
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from longarc.core.errors import InputError, whole
from longarc.core.version import __version__

if TYPE_CHECKING:
    from multiprocessing.connection import Connection
    from multiprocessing.process import BaseProcess

_MIN_COST_FOR_PROCESSES = 400  # threads finish a smaller run before processes would have started
_CONNECT_TIMEOUT_S = 10
_MAX_WORKERS = 100_000
_ASSUMED_WORKERS = 64  # of an executor that does not tell its size; this only sets how much work is queued
_DASK_LOGGERS = ("distributed", "tornado")


def cores() -> int:
    """Return the number of CPU cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def thread_pool(workers: int) -> Iterator[Executor]:
    """Provide a pool of threads. On leaving the block, calls that have not started are cancelled."""
    pool = ThreadPoolExecutor(workers)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def workers_for(
    total_cost: float, workers: int | None, executor: Any, warm_up: Callable[[], object]
) -> Iterator[tuple[Executor, int]]:
    """Provide the executor that the user's `workers` and `executor` arguments select, and its number of workers.

    A run whose `total_cost` is small uses threads even if processes were requested. `warm_up` is called before
    processes start, so that whatever is compiled and cached on first use is built once and not by each process.
    """
    if executor is not None and not isinstance(executor, str):
        yield _given_executor(executor, workers)
        return
    if executor not in (None, "processes"):
        with _dask_client(executor) as client:
            yield _given_executor(client, workers)
        return
    count = _worker_count(workers)
    if executor is None or total_cost < _MIN_COST_FOR_PROCESSES:
        with thread_pool(count) as threads:
            yield threads, count
        return
    warm_up()
    with ProcessPool(count) as processes:
        yield processes, count


def _worker_count(workers: int | None) -> int:
    return cores() if workers is None else whole("workers", workers, 1, _MAX_WORKERS)


def _given_executor(given: Any, workers: int | None) -> tuple[Executor, int]:
    """Return a Dask client or an executor as an `Executor`, with the number of workers to keep supplied with work."""
    if hasattr(given, "get_executor"):  # a Dask Client
        threads = sum(given.nthreads().values()) or _ASSUMED_WORKERS
        return given.get_executor(pure=False), _worker_count(workers or max(threads, _ASSUMED_WORKERS // 4))
    if not isinstance(given, Executor):
        raise InputError(f"executor must be a Dask Client or from concurrent.futures, not {type(given).__name__}.")
    return given, _worker_count(workers or _ASSUMED_WORKERS)


@contextmanager
def _dask_client(address: str) -> Iterator[Any]:
    """Connect to the Dask scheduler at this address, and check that its workers have this version of longarc."""
    from importlib.metadata import version

    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'longarc[dask]'.") from None

    if not address.strip():
        raise InputError("the scheduler's address is empty. Give the address that `dask scheduler` prints.")
    with _dask_console_muted():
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
            for worker, installed in client.run(version, "longarc", on_error="return").items():
                if installed != __version__:
                    has = f"longarc {installed}" if isinstance(installed, str) else "no longarc"
                    raise InputError(f"the worker at {worker} has {has}. Install longarc {__version__} there.")
            yield client


@contextmanager
def _dask_console_muted() -> Iterator[None]:
    """Keep Dask from printing a traceback for each fault, since the same fault reaches the caller as an error.

    Each block adds and removes its own filter, on Dask's console handlers and on the handler of last resort. The host
    program's logging levels, root handlers and log files are untouched, and overlapping runs do not interfere.
    """

    def is_from_elsewhere(record: logging.LogRecord) -> bool:
        return record.name.partition(".")[0] not in _DASK_LOGGERS

    names = [name for name in list(logging.root.manager.loggerDict) if name.partition(".")[0] in _DASK_LOGGERS]
    handlers = {handler for name in names for handler in logging.getLogger(name).handlers}
    consoles = [handler for handler in handlers if type(handler) is logging.StreamHandler]
    with ExitStack() as stack:
        for handler in filter(None, [*consoles, logging.lastResort]):
            handler.addFilter(is_from_elsewhere)
            stack.callback(handler.removeFilter, is_from_elsewhere)
        yield


class WorkerLost(Exception):
    """The process that was running a call ended without returning a result."""


class ProcessPool(ThreadPoolExecutor):
    """An executor whose workers are processes, so that the Python code between kernels also runs on every core.

    The standard ProcessPoolExecutor breaks as a whole when one worker dies, cannot be stopped at once, and leaves its
    workers behind when its parent is killed. Here each thread drives one process, which is replaced if it dies, and
    shutting the pool down kills the calls in progress.
    """

    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        self._per_thread = threading.local()
        self._started: list[tuple[BaseProcess, Connection]] = []
        self._start_lock = threading.Lock()
        self._closed = False

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._call_in_process, (function, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._start_lock:
            self._closed = True
        for process, _ in self._started:
            process.kill()
        super().shutdown(wait=True, cancel_futures=True)
        for process, connection in self._started:
            process.join()
            connection.close()

    def _call_in_process(self, call: tuple[Any, ...]) -> Any:
        connection = getattr(self._per_thread, "connection", None) or self._start_process()
        self._per_thread.connection = connection
        try:
            connection.send(call)
            result, error = connection.recv()
        except (EOFError, OSError):
            self._per_thread.connection = None
            raise WorkerLost from None
        if error is not None:
            raise error
        return result

    def _start_process(self) -> "Connection":
        import multiprocessing

        context = multiprocessing.get_context("spawn")
        with self._start_lock:
            if self._closed:
                raise WorkerLost
            connection, child_connection = context.Pipe()
            process = context.Process(target=_serve, args=(child_connection,), daemon=True)
            _block_interrupts()
            process.start()
            self._started.append((process, connection))
        child_connection.close()
        try:
            connection.recv()
        except (EOFError, OSError):
            raise RuntimeError("a worker process could not start.") from None
        return connection


def _block_interrupts() -> None:
    """Block SIGINT in this thread, so that a process which it starts is not interrupted by Ctrl-C while it loads."""
    if hasattr(signal, "pthread_sigmask"):
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # starting the tracker unblocks the signal, so it must come first
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def _serve(connection: "Connection") -> None:
    """Run a worker process: execute each call received, and send back its result or its error."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        connection.send("ready")
        while True:
            function, args, kwargs = connection.recv()
            try:
                reply: tuple[Any, Exception | None] = function(*args, **kwargs), None
            except Exception as error:
                reply = None, error
            connection.send(reply)
    except (EOFError, ConnectionError):
        return


def _exit_with_parent() -> None:
    import multiprocessing

    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
