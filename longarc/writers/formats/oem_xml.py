"""A CCSDS OEM in XML. Many objects make a combined message."""

from pathlib import Path

from longarc.propagator.result import Result
from longarc.writers import oem
from longarc.writers.format import Contents, Format, write_sidecar


def _write(contents: Contents, scratch: Path, path: Path) -> None:
    comments = oem.comments_on(contents.record)
    with scratch.open("wb") as file:
        if contents.parts is None:
            file.write((oem.XML_DECLARATION + oem.xml_message(contents.thing, comments)).encode())
            return
        file.write(f"{oem.XML_DECLARATION}<ndm>\n{oem.xml_comments(comments)}".encode())
        file.writelines(contents.parts)
        file.write(b"</ndm>\n")
    write_sidecar(contents, path)


def _encode(result: Result, _: int) -> bytes:
    return oem.xml_message(result).encode()


FORMAT = Format((".xml",), "states", _write, _encode)
