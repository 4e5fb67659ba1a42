"""Checking and writing a command's output files, so that no output replaces an input or another output.

Reads are observed through the interpreter's "open" audit event (PEP 578). A new flag, reader or scenario key is
therefore covered without being listed here. Outputs are declared with `declare_outputs`. A conflict is refused as soon
as both of its sides are known, which is usually before the work starts, and always before the file is written.
"""

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from longarc.commands.terminal import progress
from longarc.core.errors import InputError

_Identity = tuple[int, int]  # device and inode, which are the same under every name and link of a file
_STANDARD_INPUT = 0


class _DeclaredOutput(NamedTuple):
    flag: str
    given: Path  # the value of the flag
    path: Path  # that file, or a companion file that is written beside it

    def overwrite_message(self) -> str:
        if self.path == self.given:
            return f"{self.flag} {self.given} is also an input, which would be lost. Choose another name."
        return (
            f"{self.flag} {self.given} would write {self.path}, which is also an input and would be lost. "
            "Choose another name."
        )


@dataclass
class _Ledger:
    """The files that one command has read, and those that it will write."""

    inputs: set[_Identity] = field(default_factory=set)
    outputs: dict[str, _DeclaredOutput] = field(default_factory=dict)  # by resolved path


class _InputIsOutput(BaseException):
    """Raised inside `open`. It is not an Exception, which a reader would report as a fault of the file."""


_active: list[_Ledger] = []


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Track the files that are read and written in this block, and raise `InputError` if an output is an input."""
    _install_hook()
    _active.append(_Ledger())
    try:
        yield
    except _InputIsOutput as conflict:
        raise InputError(str(conflict)) from None
    finally:
        _active.pop()


def declare_inputs(sources: Iterable[str | Path | None]) -> None:
    """Protect files that the user named as inputs, even if the command turns out not to open them."""
    for source in filter(None, sources):
        _record_input(_STANDARD_INPUT if source == "-" else source)


def declare_outputs(flag: str, given: Path, paths: Iterable[Path]) -> None:
    """Record the files that a flag writes. Refuse one that is an input, or that another flag writes."""
    for ledger in _active:
        for path in paths:
            output = _DeclaredOutput(flag, given, path)
            if is_input(path):
                raise InputError(output.overwrite_message())
            resolved = os.path.normcase(os.path.realpath(path.expanduser()))
            if (other := ledger.outputs.setdefault(resolved, output)).flag != flag:
                raise InputError(f"{flag} and {other.flag} would both write {path}. Choose another name.")


def is_input(path: Path) -> bool:
    """Return whether the running command has read this file, or was given it as an input."""
    return any(_identity(path) in ledger.inputs for ledger in _active)


@cache
def _install_hook() -> None:
    """Install the audit hook once, because it cannot be removed. It does nothing outside `protecting_inputs`."""
    sys.addaudithook(_observe)


def _observe(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" and _active:
        file, _, flags = arguments
        if not isinstance(file, int) and not flags & (os.O_WRONLY | os.O_TRUNC):
            _record_input(file)


def _record_input(file: str | Path | int) -> None:
    if (identity := _identity(file)) is None:
        return
    for ledger in _active:
        ledger.inputs.add(identity)
        for output in list(ledger.outputs.values()):
            if _identity(output.path) == identity:
                raise _InputIsOutput(output.overwrite_message())


def _identity(file: str | Path | int) -> _Identity | None:
    """Return the device and inode of an existing regular file, or None for anything else."""
    try:
        status = os.stat(file if isinstance(file, int) else os.path.expanduser(file))  # noqa: PTH111, PTH116
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


class Output(NamedTuple):
    """A result, the file to write it to (None if there is none), and the flag that named that file."""

    flag: str
    path: Path | None
    result: object


def check_output(
    flag: str, path: Path | None, holds: Any, endings: Iterable[str] = (), lists_objects: bool = False
) -> None:
    """Refuse, before any work is done, a file that could not be written, or that would replace an input or an output.

    `holds` is what the result holds, as in `Option.writes`. The companion files are checked too: the JSON record, and
    one file with each of `endings` added to its name. `lists_objects` says that the record lists each object.
    """
    if path:
        from longarc.writers.write import expected_paths, format_for

        declare_outputs(flag, path, expected_paths(format_for(flag, path, holds), path, endings, lists_objects))


def write_outputs(*outputs: Output) -> None:
    """Write these results. If any of their files would replace an input or another output, none is written."""
    checked = []
    for flag, path, result in outputs:
        if path:
            from longarc.writers.write import pending_files, write_files

            with progress("Preparing the output"):
                files = pending_files(result, path)
            declare_outputs(flag, path, [file.path for file in files])
            checked.append(("Drawing" if flag == "--plot" else "Writing", files))
    for activity, files in checked:
        with progress(activity):
            write_files(files)
