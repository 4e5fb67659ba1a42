"""`longarc.write`, and the choice of a format by its extension."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from longarc.core.errors import InputError
from longarc.core.files import check_target, replacing
from longarc.core.registry import members
from longarc.writers.contents import KINDS
from longarc.writers.format import OF_ONE_OBJECT, Contents, Format, Holding


def write(thing: Any, path: str | Path) -> None:
    """Save a result in the format that the extension picks. A failure leaves any earlier file as it was.

    Parameters
    ----------
    thing
        What any function of longarc returned, or an orbit, or a list of orbits.
    path
        ".json" for anything. ".csv" or ".parquet" for all but plans. ".oem" or ".xml" for forecasts, and ".e" for
        one. ".opm" for a forecast's final state, any other state, or an orbit. ".html" for an assessment. ".png",
        ".pdf" or ".svg" for whatever `plot` draws. How a CSV was made goes beside it, in PATH.json.
    """
    kind = next((kind for kind in KINDS if kind.applies(thing)), None)
    if kind is None:
        swapped = " The result comes first, and then the path." * isinstance(thing, str | Path)
        raise InputError(f"longarc cannot write a {type(thing).__name__}.{swapped}")
    if not isinstance(path, str | Path):
        raise InputError(f"path must be the name of a file, not {path!r}.")
    chosen = format_for("path", Path(path), kind.holds)
    _write(chosen, kind.contents(thing, chosen.encode), Path(path))


def format_for(name: str, path: Path, holds: Collection[Holding], *sources: str | Path | None) -> Format:
    """The format that the path asks for. It is refused, before any work is done, if it could not be written."""
    usable = [each for each in members("longarc.writers.formats", "FORMAT") if each.needs in holds]
    by_suffix: dict[str, Format] = {suffix: each for each in usable for suffix in each.suffixes}
    check_target(name, path, by_suffix, *sources)
    chosen = by_suffix[path.suffix.lower()]
    chosen.check()
    return chosen


def check_for_many(name: str, path: Path) -> None:
    """Refuse a format that holds only one object."""
    for each in members("longarc.writers.formats", "FORMAT"):
        if each.needs in OF_ONE_OBJECT and path.suffix.lower() in each.suffixes:
            raise InputError(f"{name} {path}: such a file holds one object. Pick one, or write .xml for them all.")


def _write(chosen: Format, contents: Contents, path: Path) -> None:
    with replacing(path) as scratch:
        chosen.write(contents, scratch, path)
    for ending, other in contents.beside.items() if chosen.needs in ("record", "table") else ():
        _write(chosen, other, path.with_stem(path.stem + ending))
