"""From a message's keywords to a record, with a warning for any that is neither used nor known to be harmless.

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023), tables 3-1 to 5-3.
"""

from longarc.core.errors import InputError
from longarc.readers.ccsds.notation import Keywords, Segment
from longarc.readers.fields.accounting import account, key_list
from longarc.readers.fields.columns import columns_of, recognise
from longarc.readers.fields.record import Record
from longarc.readers.reading import Place, Reading
from longarc.readers.tables.table import layout_of

# The span, the interpolation and the covariance are read elsewhere, where they bear on the orbit.
_IRRELEVANT = key_list(
    "gm agom covrefframe c[xyz](dot)?[xyz](dot)? (useable)?(start|stop)time interpolation(degree)? [xyz]ddot"
)


def record_in(keywords: Keywords, place: Place, reading: Reading) -> Record:
    values = list(keywords.values())
    return Record(place, layout_of(columns_of(list(keywords)), [values], reading), values)


def require(keywords: Keywords, *required: str) -> None:
    if absent := [keyword for keyword in required if not keywords.get(keyword)]:
        raise InputError(f"the message has no {', '.join(absent)}.")


def account_for_keywords(segment: Segment, reading: Reading) -> None:
    """Name the keywords that give no field. Those that give one are accounted for with the record."""
    account(reading, [key for key in segment.keywords if not recognise(key)], _IRRELEVANT)
    account(reading, segment.user_defined)
    if segment.manoeuvres and (segment.kind == "OEM" or segment.states):
        account(reading, segment.manoeuvres[0])
