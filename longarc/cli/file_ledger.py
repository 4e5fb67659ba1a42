"""The files that one command reads and writes, so that no output replaces an input or another output.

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

from longarc.core.errors import InputError

_Identity = tuple[int, int]  # device and inode, which are the same under every name and link of a file
_STANDARD_INPUT = 0


class _Output(NamedTuple):
    flag: str
    typed: Path  # what followed the flag
    path: Path  # the same file, or one that is written beside it

    def loses_input(self) -> str:
        if self.path == self.typed:
            return f"{self.flag} {self.typed} is also an input, which would be lost. Choose another name."
        return (
            f"{self.flag} {self.typed} would write {self.path}, which is also an input and would be lost. "
            "Choose another name."
        )


@dataclass
class _Ledger:
    inputs: set[_Identity] = field(default_factory=set)
    outputs: dict[str, _Output] = field(default_factory=dict)  # by resolved path


class _InputIsOutput(BaseException):
    """Raised inside `open`. It is not an Exception, which a reader would report as a fault of the file."""


_active: list[_Ledger] = []


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Run a command inside this block."""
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


def declare_outputs(flag: str, typed: Path, paths: Iterable[Path]) -> None:
    """Record the files that a flag writes. Refuse one that is an input, or that another flag writes."""
    for ledger in _active:
        for path in paths:
            output = _Output(flag, typed, path)
            if is_input(path):
                raise InputError(output.loses_input())
            resolved = os.path.normcase(os.path.realpath(path.expanduser()))
            if (other := ledger.outputs.setdefault(resolved, output)).flag != flag:
                raise InputError(f"{flag} and {other.flag} would both write {path}. Choose another name.")


def is_input(path: Path) -> bool:
    return any(_identity(path) in ledger.inputs for ledger in _active)


@cache
def _install_hook() -> None:
    """An audit hook cannot be removed, so it is installed once, and is idle outside `protecting_inputs`."""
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
                raise _InputIsOutput(output.loses_input())


def _identity(file: str | Path | int) -> _Identity | None:
    """None unless this is an existing regular file."""
    try:
        status = os.stat(file if isinstance(file, int) else os.path.expanduser(file))  # noqa: PTH111, PTH116
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
