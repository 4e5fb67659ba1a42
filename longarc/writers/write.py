"""`longarc.write`, and the choice of a format by its extension."""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from longarc.core.errors import InputError
from longarc.core.files import check_target, replacing
from longarc.core.registry import members
from longarc.core.text.output import stream_json
from longarc.views import find_view
from longarc.views.view import Contents, Holding
from longarc.writers.format import OF_ONE_OBJECT, Format


class PendingFile(NamedTuple):
    """A file that is about to be written, and the function that fills a scratch file with its content."""

    path: Path
    fill: Callable[[Path], None]


def write(thing: Any, path: str | Path) -> None:
    """Save a result in the format that the path's extension names. A failure leaves any earlier file unchanged.

    Parameters
    ----------
    thing
        What any function of longarc returned, or an orbit, or a list of orbits.
    path
        ".json" for anything. ".csv" or ".parquet" for all but plans. ".oem" or ".xml" for forecasts, and ".e" for
        one. ".opm" for a forecast's final state, any other state, or an orbit. ".html" for an assessment. ".png",
        ".pdf" or ".svg" for whatever `plot` draws. A CSV's inputs are recorded beside it, in PATH.json.
    """
    write_files(pending_files(thing, path))


def pending_files(thing: Any, path: str | Path) -> list[PendingFile]:
    """Return every file that saving the result under this path would write, without writing any of them."""
    view_class = find_view(thing)
    if view_class is None:
        swapped = " The result comes first, and then the path." if isinstance(thing, str | Path) else ""
        raise InputError(f"longarc cannot write a {type(thing).__name__}.{swapped}")
    if not isinstance(path, str | Path):
        raise InputError(f"path must be the name of a file, not {path!r}.")
    chosen = format_for("path", Path(path), view_class.holds)
    return list(_pending(chosen, view_class(thing).contents(chosen.encode), Path(path)))


def write_files(files: Iterable[PendingFile]) -> None:
    """Write each file to a scratch file, and then move it into place."""
    for file in files:
        with replacing(file.path) as scratch:
            file.fill(scratch)


def expected_paths(chosen: Format, path: Path, endings: Iterable[str] = (), lists_objects: bool = False) -> list[Path]:
    """Return the paths of all the files that saving a result to `path` will write, before that result exists.

    `endings` are the file-name endings of any further tables that it saves: the keys of its `Contents.beside`.
    """
    paths = [path, *chosen.sidecars(path, lists_objects)]
    for ending in endings if _has_side_files(chosen) else ():
        paths += expected_paths(chosen, _beside(path, ending))
    return paths


def format_for(name: str, path: Path, holds: Collection[Holding]) -> Format:
    """Return the format that the path asks for, or raise InputError if it could not be written, before any work is
    done.
    """
    usable = [each for each in members("longarc.writers.formats", "FORMAT") if each.needs in holds]
    by_suffix: dict[str, Format] = {suffix: each for each in usable for suffix in each.suffixes}
    check_target(name, path, by_suffix)
    chosen = by_suffix[path.suffix.lower()]
    chosen.check()
    return chosen


def check_for_many(name: str, path: Path) -> None:
    """Raise InputError if the path asks for a format that holds only one object."""
    for each in members("longarc.writers.formats", "FORMAT"):
        if each.needs in OF_ONE_OBJECT and path.suffix.lower() in each.suffixes:
            raise InputError(f"{name} {path}: such a file holds one object. Pick one, or write .xml for them all.")


def _pending(chosen: Format, contents: Contents, path: Path) -> Iterator[PendingFile]:
    yield PendingFile(path, partial(chosen.write, contents))
    for sidecar in chosen.sidecars(path, bool(contents.lists)):
        yield PendingFile(sidecar, partial(_write_record, contents))
    for ending, other in contents.beside.items() if _has_side_files(chosen) else ():
        yield from _pending(chosen, other, _beside(path, ending))


def _has_side_files(chosen: Format) -> bool:
    return chosen.needs in ("record", "table")


def _beside(path: Path, ending: str) -> Path:
    return path.with_stem(path.stem + ending)


def _write_record(contents: Contents, scratch: Path) -> None:
    with scratch.open("w", encoding="utf-8") as file:
        stream_json(file, contents.record, **contents.lists)
