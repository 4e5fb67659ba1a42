"""The journal: the file to which a run appends each finished chunk, and from which it resumes after any kind of stop.

The first line identifies the run. It is followed by one frame for each chunk, in the order in which they finished. Each
frame has a checksum, so a frame that was cut short by a kill is detected and its chunk is computed again. The journal
holds only data: nothing in it is ever executed.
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
_CHECKSUM = struct.Struct("<I")
_SIZES = struct.Struct("<QQQ")  # the index of the chunk's first item, and the sizes of its records and of its rows
_HEADER_SIZE = _CHECKSUM.size + _SIZES.size
_MAX_BYTES_IN_MEMORY = 128_000_000


class ItemResult(NamedTuple):
    """The result for one item of a parallel run, such as one object of a catalogue.

    `record` is the item's entry in the JSON document, `rows` is its table in whatever encoding the run chose, and
    `plot_data` holds any values that only the summary or the plot needs.
    """

    record: dict[str, Any]
    rows: bytes = b""
    plot_data: Any = None


class _Frame(NamedTuple):
    """Where the results of one chunk (a group of consecutive items) lie in the checkpoint file.

    It holds the offset of the items' JSON records, their size in bytes, and the size of the table rows that follow.
    """

    start: int
    records_size: int
    rows_size: int


class Journal:
    """An append-only store of a parallel run's results, from which the run can resume after a stop.

    Results are added one chunk (a group of consecutive items) at a time. With no `file` they stay in memory, or in a
    temporary file once large.
    """

    def __init__(self, file: IO[bytes] | None = None) -> None:
        self._file = file or tempfile.SpooledTemporaryFile(_MAX_BYTES_IN_MEMORY)  # noqa: SIM115 (closed with the journal)
        self._frames: dict[int, _Frame] = {}
        self._first_indices: list[int] = []
        self._lock = threading.Lock()
        self._end = self._file.tell()
        self.close = weakref.finalize(self, self._file.close)
        self._find_frames()

    def __contains__(self, chunk: range) -> bool:
        return chunk.start in self._frames

    def __bool__(self) -> bool:
        return bool(self._frames)

    def add(self, chunk: range, results: Sequence[ItemResult]) -> None:
        """Append the results of the items with the indices `chunk`, and flush them to the file."""
        records = to_json_line([(result.record, len(result.rows), result.plot_data) for result in results]).encode()
        rows = b"".join(result.rows for result in results)
        head = _SIZES.pack(chunk.start, len(records), len(rows)) + records
        self._file.seek(self._end)
        self._file.write(_CHECKSUM.pack(zlib.crc32(rows, zlib.crc32(head))) + head)
        self._file.write(rows)
        self._file.flush()
        self._index_frame(chunk.start, len(records), len(rows))

    def results(self, with_rows: bool = False) -> Iterator[ItemResult]:
        """Yield the result of every finished item, in the order of the items. Rows are read only if `with_rows`."""
        for frame in map(self._frames.__getitem__, self._first_indices):
            rows = self._read(frame.start + frame.records_size, frame.rows_size) if with_rows else b""
            start = 0
            for record, size, plot_data in json.loads(self._read(frame.start, frame.records_size)):
                yield ItemResult(record, rows[start : start + size], plot_data)
                start += size

    def rows_of(self, index: int) -> bytes:
        """Return the encoded rows of the finished item with this index."""
        first = self._first_indices[bisect_right(self._first_indices, index) - 1]
        frame = self._frames[first]
        sizes = [size for _, size, _ in json.loads(self._read(frame.start, frame.records_size))]
        position = index - first
        return self._read(frame.start + frame.records_size + sum(sizes[:position]), sizes[position])

    def __reduce__(self) -> tuple[Any, ...]:
        start = min((frame.start for frame in self._frames.values()), default=self._end + _HEADER_SIZE) - _HEADER_SIZE
        return Journal, (io.BytesIO(self._read(start, self._end - start)),)

    def _read(self, start: int, size: int) -> bytes:
        with self._lock:
            self._file.seek(start)
            return self._file.read(size)

    def _index_frame(self, first: int, records_size: int, rows_size: int) -> None:
        start = self._end + _HEADER_SIZE
        insort(self._first_indices, first)
        self._frames[first] = _Frame(start, records_size, rows_size)
        self._end = start + records_size + rows_size

    def _find_frames(self) -> None:
        """Index the groups of results in the file that are intact, and truncate the file after the last of them."""
        size = self._file.seek(0, 2)
        self._file.seek(self._end)
        while self._end + _HEADER_SIZE <= size:
            (checksum,) = _CHECKSUM.unpack(self._file.read(_CHECKSUM.size))
            sizes = self._file.read(_SIZES.size)
            first, records_size, rows_size = _SIZES.unpack(sizes)
            if self._end + _HEADER_SIZE + records_size + rows_size > size:
                break
            if zlib.crc32(self._file.read(records_size + rows_size), zlib.crc32(sizes)) != checksum:
                break
            self._index_frame(first, records_size, rows_size)
        self._file.truncate(self._end)


@contextmanager
def opened(folder: Path, identity: dict[str, str]) -> Iterator[Journal]:
    """Open the journal (the checkpoint file of a run's results) in a folder, for appending.

    An existing journal is resumed, but only if it was written with the same `identity`, which describes the run's
    inputs.
    """
    folder.mkdir(exist_ok=True)
    (folder / NAME).touch()
    file = (folder / NAME).open("r+b")
    journal = None
    try:
        with _locked(file, folder):
            first_line = file.readline(10_000)
            if first_line.endswith(b"\n") and file.peek(1):
                _check_identity(first_line, identity, folder)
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
            file.close()  # Windows cannot delete an open file
            remove(folder)


@contextmanager
def reserved(folder: Path) -> Iterator[None]:
    """Lock a checkpoint folder against other runs for the whole `with` block. The lock on the checkpoint file itself is
    not enough, since it is released before the output is written.

    A folder whose run is still in progress is refused, so that it cannot be mistaken for one that was abandoned.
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
    """Return whether the folder has a checkpoint file with anything after its header line."""
    with suppress(OSError), (folder / NAME).open("rb") as file:
        return file.readline(10_000).endswith(b"\n") and bool(file.read(1))
    return False


def remove(folder: Path) -> None:
    """Delete a folder's checkpoint file, which must be closed, and then the folder if it is empty."""
    with suppress(OSError):
        (folder / NAME).unlink(missing_ok=True)
        folder.rmdir()


def _check_identity(first_line: bytes, identity: dict[str, str], folder: Path) -> None:
    """Raise InputError, naming the settings that differ, unless a checkpoint's header matches this run's inputs."""
    try:
        earlier = dict(json.loads(first_line))
    except (ValueError, TypeError):
        raise InputError(f"{folder} is damaged. Delete it to start again.") from None
    if changed := [key for key in {**earlier, **identity} if earlier.get(key) != identity.get(key)]:
        raise InputError(
            f"{folder} holds a run that differs in: {', '.join(changed)}. Give the same inputs to finish it, or delete "
            "it to start again."
        )


@contextmanager
def _locked(file: IO[bytes] | int, folder: Path) -> Iterator[None]:
    """Hold an exclusive lock on the file. The operating system releases the lock however this process ends."""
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
