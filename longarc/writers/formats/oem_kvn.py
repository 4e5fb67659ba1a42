"""A CCSDS Orbit Ephemeris Message in KVN. Each object of a batch has its own segments."""

from pathlib import Path

from longarc.propagator.result import Result
from longarc.views.view import Contents
from longarc.writers import states
from longarc.writers.format import Format
from longarc.writers.states import check_has_rows, comments_on


def _write(contents: Contents, scratch: Path) -> None:
    comments = [*comments_on(contents.record), states.FOR_GMAT]
    if contents.parts is None:
        check_has_rows(contents.thing)
        states.warn_if_sparse(contents.thing)
    with scratch.open("wb") as file:
        file.write(states.kvn_header(comments).encode())
        file.writelines(
            [_encode(contents.thing, 0)] if contents.parts is None else states.checked_parts(contents.parts)
        )


def _encode(result: Result, _: int) -> bytes:
    return states.kvn_segments(result).encode()


FORMAT = Format((".oem",), "states", _write, _encode, sidecar="many")
