"""Standard output and standard error, where they cannot take a letter, or cannot be written at all."""

import codecs
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from longarc.core.text.strings import spelt_in_ascii

_CLOSED_PIPE = 141  # the shell's status for a command whose reader has gone


class OutputLost(BaseException):
    """A stream could not be written. It is no OSError, which the libraries on the way would turn into status 1."""

    def __init__(self, stream: Any, error: OSError) -> None:
        super().__init__(error)
        self.stream, self.error = stream, error

    def report(self) -> int:
        """Say what happened, if that can still be said, and give the exit status."""
        _silence(self.stream)
        if isinstance(self.error, BrokenPipeError):
            return _CLOSED_PIPE
        try:
            print(f"error: the output cannot be written: {self.error.strerror or self.error}.", file=sys.stderr)
        except OSError:
            _silence(sys.stderr)
        return 2


class _Guarded:
    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return _Guarded(self._stream.buffer) if name == "buffer" else getattr(self._stream, name)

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
    """In this block, a letter that a stream lacks is spelt in ASCII, and a failure to write raises OutputLost.

    A stream that was closed before the command started, as by `2>&-`, discards what is written to it.
    """
    codecs.register_error("longarc", _spell)
    _occupy_closed_descriptors()
    streams = sys.stdout, sys.stderr
    for stream in streams:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="longarc")
    guarded: list[Any] = [_Guarded(stream or io.StringIO()) for stream in streams]
    sys.stdout, sys.stderr = guarded
    try:
        yield
    finally:
        sys.stdout, sys.stderr = streams
        for stream in guarded:
            stream.flush()


def _occupy_closed_descriptors() -> None:
    """Otherwise the next file to be opened would become descriptor 2, and receive the messages of C libraries."""
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)  # the lowest free descriptor is this one


def _silence(stream: Any) -> None:
    """Send nowhere what the stream still holds, or Python would fail on it again as it exits."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())


def _spell(error: Any) -> tuple[str, int]:
    return "".join(map(spelt_in_ascii, error.object[error.start : error.end])), error.end
