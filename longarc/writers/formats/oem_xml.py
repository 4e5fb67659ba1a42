"""A CCSDS OEM in XML. Many objects make a combined message."""

from pathlib import Path

from longarc.propagator.result import Result
from longarc.writers import oem
from longarc.writers.format import Contents, Format
from longarc.writers.states import check_has_rows, comments_on


def _write(contents: Contents, scratch: Path) -> None:
    comments = comments_on(contents.record)
    with scratch.open("wb") as file:
        if contents.parts is None:
            check_has_rows(contents.thing)
            oem.warn_if_sparse(contents.thing)
            file.write((oem.XML_DECLARATION + oem.xml_message(contents.thing, comments, is_root=True)).encode())
            return
        file.write(f"{oem.XML_DECLARATION}<ndm{oem.XML_NAMESPACE}>\n{oem.xml_comments(comments)}".encode())
        file.writelines(oem.checked_parts(contents.parts))
        file.write(b"</ndm>\n")


def _encode(result: Result, _: int) -> bytes:
    return oem.xml_message(result).encode() if len(result.days) else b""


FORMAT = Format((".xml",), "states", _write, _encode, sidecar="many")
