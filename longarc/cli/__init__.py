"""The entry point of the `longarc` command: its standard streams, its error messages and its exit status.

Nothing heavy is imported until a command runs, so that `--help` answers at once.
"""

import atexit
import codecs
import gc
import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import longarc
from longarc.commands.terminal import printable, show_python_warning
from longarc.core.errors import InputError
from longarc.core.text.strings import spelt_in_ascii

_CLOSED_PIPE = 141  # the shell's exit status for a command whose output pipe was closed
INTERNAL_ERROR = 70  # EX_SOFTWARE in BSD's sysexits.h. Python's own status, 1, would read as "a rule is not met".


def main() -> None:
    """Run the command.

    The exit status is 0 when done, 1 when a rule is not met or no plan exists, 2 for bad input or for output that
    cannot be written, and 70 for an internal error.
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would compete with ours
    # Importing Numba makes a great many objects and no garbage. Collecting among them costs a fifth of a warm run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        with guarded_streams():
            try:
                _run()
            except Exception as error:
                sys.exit(_report_internal_error(error))
    except OutputLost as lost:
        sys.exit(lost.report())


def _run() -> None:
    """Run the application, and turn the errors that are expected into a message and an exit status."""
    from longarc.cli.app import build_app

    with warnings.catch_warnings():
        warnings.showwarning = show_python_warning
        try:
            build_app()(prog_name="longarc")
        except InputError as error:
            print(printable(f"error: {error}"), file=sys.stderr)
            sys.exit(2)
        except Exception as error:
            if isinstance(error, longarc.NoPlanError):
                print(printable(f"no plan: {error}"), file=sys.stderr)
                sys.exit(1)
            if "numba" not in sys.modules or not sys.modules["numba"].config.DISABLE_JIT:
                raise
            print("error: longarc's kernels run only when compiled. Unset NUMBA_DISABLE_JIT.", file=sys.stderr)
            sys.exit(2)


def _report_internal_error(error: Exception) -> int:
    """Print a short message, save the traceback for a bug report, and return the exit status."""
    import shlex
    import tempfile
    import traceback

    from longarc.core.version import __version__

    heading = f"longarc {__version__}, Python {sys.version.split()[0]}, {sys.platform}\n{shlex.join(sys.argv)}\n\n"
    details = heading + "".join(traceback.format_exception(error))
    try:
        with tempfile.NamedTemporaryFile(prefix="longarc-error-", suffix=".txt", delete=False) as file:
            file.write(details.encode(errors="backslashreplace"))
        evidence = f"the file {file.name}, which holds the command and the traceback"
    except OSError:
        print(printable(details), file=sys.stderr)
        evidence = "the traceback above"
    cause = traceback.format_exception_only(error)[0].partition("\n")[0][:200]
    message = (
        f"internal error: {cause}\nThis is a defect in longarc, and not a result. Please report it with {evidence}."
    )
    print(printable(message), file=sys.stderr)
    return INTERNAL_ERROR


class OutputLost(BaseException):
    """A standard stream could not be written. It is not an OSError, which Typer would turn into exit status 1."""

    def __init__(self, stream: Any, error: OSError) -> None:
        super().__init__(error)
        self.stream = stream
        self.error = error

    def report(self) -> int:
        """Print the cause, if standard error can still be written, and return the exit status."""
        _silence(self.stream)
        if isinstance(self.error, BrokenPipeError):
            return _CLOSED_PIPE
        try:
            print(f"error: the output cannot be written: {self.error.strerror or self.error}.", file=sys.stderr)
        except OSError:
            _silence(sys.stderr)
        return 2


class _GuardedStream:
    """A stream that raises `OutputLost` where the stream that it wraps raises an OSError."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return _GuardedStream(self._stream.buffer) if name == "buffer" else getattr(self._stream, name)

    def write(self, text: Any) -> Any:
        return self._attempt(self._stream.write, text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, call: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return call(*arguments)
        except OSError as error:
            raise OutputLost(self._stream, error) from None


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Spell in ASCII any character that a standard stream cannot encode, and raise `OutputLost` if a write fails.

    A stream that was closed before the command started, as by `2>&-`, discards what is written to it.
    """
    codecs.register_error("longarc", _ascii_replacement)
    _occupy_closed_descriptors()
    streams = sys.stdout, sys.stderr
    for stream in streams:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="longarc")
    guarded: list[Any] = [_GuardedStream(stream or io.StringIO()) for stream in streams]
    sys.stdout, sys.stderr = guarded
    try:
        yield
    finally:
        sys.stdout, sys.stderr = streams
        for stream in guarded:
            stream.flush()


def _occupy_closed_descriptors() -> None:
    """Reopen closed standard descriptors, or the next file to be opened would receive the messages of C libraries."""
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)  # the lowest free descriptor is this one


def _silence(stream: Any) -> None:
    """Redirect a stream to the null device, so that Python does not fail again when it flushes the stream at exit."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())


def _ascii_replacement(error: Any) -> tuple[str, int]:
    return "".join(map(spelt_in_ascii, error.object[error.start : error.end])), error.end
