"""CCSDS orbit data messages, as KVN or XML."""

from collections.abc import Iterator

from longarc.readers.ccsds.messages import message_orbits
from longarc.readers.ccsds.notation import is_kvn, kvn_segments, xml_segments
from longarc.readers.content import Certainty, Content, Format, Outcome
from longarc.readers.tables.structured import is_json


def _is_xml(content: Content) -> bool:
    return content.text.lstrip().startswith("<")


def _recognises(content: Content) -> bool:
    return _is_xml(content) or (not is_json(content.text) and is_kvn(content.text))


def _orbits(content: Content) -> Iterator[Outcome]:
    yield from message_orbits(
        xml_segments(content.text) if _is_xml(content) else kvn_segments(content.lines), content.reading
    )


FORMAT = Format("CCSDS OMM, OPM, OEM and OCM", _recognises, _orbits, Certainty.BY_ITS_HEADER)
