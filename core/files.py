"""Writing a file so that a failure, or a second writer, never leaves it half written."""

import os
import stat
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from longarc.core.errors import InputError


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which takes the place of `path` if the block ends well."""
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
    """Refuse, before any work is done, a file that could not be written or that is one of the run's inputs."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{name} {path}: the extension picks the format, and must be one of {', '.join(suffixes)}.")
    if not path.expanduser().parent.is_dir() or path.is_dir():
        cause = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
        raise InputError(f"{name} {path}: {cause}.")
    if path.exists() and any(source and Path(source).exists() and path.samefile(source) for source in sources):
        raise InputError(f"{name} {path} is also an input, which would be lost. Choose another name.")
