"""From a message's keywords to a record, with a warning for any that is neither used nor known to be harmless.

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023), tables 3-1 to 5-3.
"""

import re

from longarc.core.errors import InputError
from longarc.readers.ccsds.notation import Keywords
from longarc.readers.fields.columns import columns_of, recognise
from longarc.readers.fields.record import Record
from longarc.readers.reading import Place, Reading
from longarc.readers.tables.table import layout_of

_NO_BEARING = re.compile(
    r"CCSDS_\w+|CLASSIFICATION(_TYPE)?|CREATION_DATE|ORIGINATOR|MESSAGE_ID|GM|ELEMENT_SET_NO|REV_AT_EPOCH|AGOM|"
    r"COV_REF_FRAME|C[XYZ](_DOT)?_[XYZ](_DOT)?|(USEABLE_)?(START|STOP)_TIME|INTERPOLATION(_DEGREE)?"
)


def record_in(keywords: Keywords, place: Place, reading: Reading) -> Record:
    values = list(keywords.values())
    return Record(place, layout_of(columns_of(list(keywords)), [values], reading), values)


def require(keywords: Keywords, *required: str) -> None:
    if absent := [keyword for keyword in required if not keywords.get(keyword)]:
        raise InputError(f"the message has no {', '.join(absent)}.")


def note_unknown(keywords: Keywords, reading: Reading) -> None:
    if unknown := [key for key in keywords if not recognise(key) and not _NO_BEARING.fullmatch(key)]:
        reading.note(f"longarc does not know {', '.join(key[:40] for key in unknown[:10])}, and does not use it.")
