"""A CCSDS OEM in KVN. Many objects are many segments."""

from pathlib import Path

from longarc.propagator.result import Result
from longarc.writers import oem
from longarc.writers.format import Contents, Format
from longarc.writers.states import check_has_rows, comments_on


def _write(contents: Contents, scratch: Path) -> None:
    comments = [*comments_on(contents.record), oem.FOR_GMAT]
    if contents.parts is None:
        check_has_rows(contents.thing)
        oem.warn_if_sparse(contents.thing)
    with scratch.open("wb") as file:
        file.write(oem.kvn_header(comments).encode())
        file.writelines([_encode(contents.thing, 0)] if contents.parts is None else oem.checked_parts(contents.parts))


def _encode(result: Result, _: int) -> bytes:
    return oem.kvn_segments(result).encode()


FORMAT = Format((".oem",), "states", _write, _encode, sidecar="many")
