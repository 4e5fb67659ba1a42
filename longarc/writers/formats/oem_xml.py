"""A CCSDS Orbit Ephemeris Message in XML. A batch of objects is written as a combined message."""

from pathlib import Path

from longarc.propagator.result import Result
from longarc.views.view import Contents
from longarc.writers import states
from longarc.writers.format import Format
from longarc.writers.states import check_has_rows, comments_on


def _write(contents: Contents, scratch: Path) -> None:
    comments = comments_on(contents.record)
    with scratch.open("wb") as file:
        if contents.parts is None:
            check_has_rows(contents.thing)
            states.warn_if_sparse(contents.thing)
            file.write((states.XML_DECLARATION + states.xml_message(contents.thing, comments, is_root=True)).encode())
            return
        file.write(f"{states.XML_DECLARATION}<ndm{states.XML_NAMESPACE}>\n{states.xml_comments(comments)}".encode())
        file.writelines(states.checked_parts(contents.parts))
        file.write(b"</ndm>\n")


def _encode(result: Result, _: int) -> bytes:
    return states.xml_message(result).encode() if len(result.days) else b""


FORMAT = Format((".xml",), "states", _write, _encode, sidecar="many")
