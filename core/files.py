"""Writing a file atomically, so that neither a failure nor a concurrent writer leaves it half written."""

import os
import stat
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from longarc.core.errors import InputError


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, and rename it to `path` if the block raises no exception."""
    target = Path(os.path.realpath(Path(path).expanduser()))
    scratch = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        yield scratch
        if target.exists():
            scratch.chmod(stat.S_IMODE(target.stat().st_mode))
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from error
    finally:
        if scratch.exists():
            scratch.unlink()


def check_target(name: str, path: Path | None, suffixes: Collection[str], *sources: str | Path | None) -> None:
    """Check an output path before any work is done: its extension, its folder, and that it is not one of `sources`."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{name} {path}: the extension picks the format, and must be one of {', '.join(suffixes)}.")
    if not path.expanduser().parent.is_dir() or path.is_dir():
        cause = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
        raise InputError(f"{name} {path}: {cause}.")
    if path.exists() and any(source and Path(source).exists() and path.samefile(source) for source in sources):
        raise InputError(f"{name} {path} is also an input, which would be lost. Choose another name.")
