"""The file to which a run adds each finished chunk, and from which it goes on after any kind of stop.

It opens with a line that names the run. Then come frames, in the order in which they finished, each with a checksum,
so that one which a kill cut short is seen and done again. It holds only data: nothing in it is ever run.
"""

import io
import json
import os
import struct
import sys
import tempfile
import threading
import weakref
import zlib
from bisect import bisect_right, insort
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

from longarc.core.errors import InputError
from longarc.core.text.output import to_json_line

NAME = "journal"
_CHECKSUM, _SIZES = struct.Struct("<I"), struct.Struct("<QQQ")  # the first item's index, and the two parts' bytes
_OPENING = _CHECKSUM.size + _SIZES.size
_MAX_BYTES_IN_MEMORY = 128_000_000


class Answer(NamedTuple):
    """What a job gives for one item: its entry in the record, any rows as the output encodes them, and any figures
    that only the summary or the plot needs."""

    note: dict[str, Any]
    rows: bytes = b""
    aside: Any = None


class _Frame(NamedTuple):
    start: int
    notes_size: int
    rows_size: int


class Journal:
    """With no `file` it is kept in memory while it is small, and then in a temporary file."""

    def __init__(self, file: IO[bytes] | None = None) -> None:
        self._file = file or tempfile.SpooledTemporaryFile(_MAX_BYTES_IN_MEMORY)  # noqa: SIM115 (closed with the journal)
        self._frames: dict[int, _Frame] = {}
        self._firsts: list[int] = []
        self._lock, self._end = threading.Lock(), self._file.tell()
        self.close = weakref.finalize(self, self._file.close)
        self._find_frames()

    def __contains__(self, chunk: range) -> bool:
        return chunk.start in self._frames

    def __bool__(self) -> bool:
        return bool(self._frames)

    def add(self, chunk: range, answers: Sequence[Answer]) -> None:
        notes = to_json_line([(answer.note, len(answer.rows), answer.aside) for answer in answers]).encode()
        rows = b"".join(answer.rows for answer in answers)
        opening = _SIZES.pack(chunk.start, len(notes), len(rows)) + notes
        self._file.seek(self._end)
        self._file.write(_CHECKSUM.pack(zlib.crc32(rows, zlib.crc32(opening))) + opening)
        self._file.write(rows)
        self._file.flush()
        self._keep(chunk.start, len(notes), len(rows))

    def answers(self, with_rows: bool = False) -> Iterator[Answer]:
        """All that is done, in the order of the items."""
        for frame in map(self._frames.__getitem__, self._firsts):
            rows, start = self._read(frame.start + frame.notes_size, frame.rows_size * with_rows), 0
            for note, size, aside in json.loads(self._read(frame.start, frame.notes_size)):
                yield Answer(note, rows[start : start + size], aside)
                start += size

    def rows_of(self, index: int) -> bytes:
        """The rows of one item that is done."""
        first = self._firsts[bisect_right(self._firsts, index) - 1]
        frame = self._frames[first]
        *before, size = [size for _, size, _ in json.loads(self._read(frame.start, frame.notes_size))][
            : index - first + 1
        ]
        return self._read(frame.start + frame.notes_size + sum(before), size)

    def __reduce__(self) -> tuple[Any, ...]:
        start = min((frame.start for frame in self._frames.values()), default=self._end + _OPENING) - _OPENING
        return Journal, (io.BytesIO(self._read(start, self._end - start)),)

    def _read(self, start: int, size: int) -> bytes:
        with self._lock:
            self._file.seek(start)
            return self._file.read(size)

    def _keep(self, first: int, notes_size: int, rows_size: int) -> None:
        start = self._end + _OPENING
        insort(self._firsts, first)
        self._frames[first] = _Frame(start, notes_size, rows_size)
        self._end = start + notes_size + rows_size

    def _find_frames(self) -> None:
        size = self._file.seek(0, 2)
        self._file.seek(self._end)
        while self._end + _OPENING <= size:
            (checksum,), sizes = _CHECKSUM.unpack(self._file.read(_CHECKSUM.size)), self._file.read(_SIZES.size)
            first, notes_size, rows_size = _SIZES.unpack(sizes)
            if self._end + _OPENING + notes_size + rows_size > size:
                break
            if zlib.crc32(self._file.read(notes_size + rows_size), zlib.crc32(sizes)) != checksum:
                break
            self._keep(first, notes_size, rows_size)
        self._file.truncate(self._end)


@contextmanager
def opened(folder: Path, identity: dict[str, str]) -> Iterator[Journal]:
    """The journal in a folder, to add to: a new one, or the one there if it is of a run with this identity."""
    folder.mkdir(exist_ok=True)
    (folder / NAME).touch()
    file = (folder / NAME).open("r+b")
    journal = None
    try:
        with _locked(file, folder):
            title = file.readline(10_000)
            if title.endswith(b"\n") and file.peek(1):
                _check(title, identity, folder)
            else:
                file.seek(0)
                file.truncate()
                file.write(json.dumps(identity).encode() + b"\n")
            journal = Journal(file)
            yield journal
    except Exception:
        file.close()
        raise
    finally:
        if journal is not None and not journal:
            file.close()  # Windows removes no file that is open
            remove(folder)


@contextmanager
def reserved(folder: Path) -> Iterator[None]:
    """Keep other runs out of a folder for the whole block. The journal's own lock ends before the output is written.

    This refuses a folder whose run is still going, which must not be mistaken for one that was abandoned.
    """
    with ExitStack() as stack:
        with suppress(OSError):  # `opened` reports a folder that cannot be made, and Windows cannot open one
            folder.mkdir(exist_ok=True)
            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            stack.enter_context(_locked(descriptor, folder))
        with suppress(OSError), (folder / NAME).open("r+b") as file, _locked(file, folder):
            pass  # a run that was started from Python holds only this lock
        try:
            yield
        finally:
            with suppress(OSError):
                folder.rmdir()  # only if it is empty


def holds_work(folder: Path) -> bool:
    with suppress(OSError), (folder / NAME).open("rb") as file:
        return file.readline(10_000).endswith(b"\n") and bool(file.read(1))
    return False


def remove(folder: Path) -> None:
    """Remove the journal, once it is closed, and then its folder unless something else is in it."""
    with suppress(OSError):
        (folder / NAME).unlink(missing_ok=True)
        folder.rmdir()


def _check(title: bytes, identity: dict[str, str], folder: Path) -> None:
    try:
        earlier = dict(json.loads(title))
    except (ValueError, TypeError):
        raise InputError(f"{folder} is damaged. Delete it to start again.") from None
    if changed := [key for key in {**earlier, **identity} if earlier.get(key) != identity.get(key)]:
        raise InputError(
            f"{folder} holds a run that differs in: {', '.join(changed)}. Give the same inputs to finish it, or delete "
            "it to start again."
        )


@contextmanager
def _locked(file: IO[bytes] | int, folder: Path) -> Iterator[None]:
    """Keep a second run out. The system lifts the lock however this one ends."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"another run is writing to {folder}. Wait for it, or choose another name.") from None
    except OSError:  # some network file systems have no locks
        pass
    try:
        yield
    finally:
        with suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_UN)
