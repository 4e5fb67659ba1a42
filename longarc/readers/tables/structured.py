"""Reading tables from JSON, and from a pandas DataFrame or an astropy Table without importing either library.

The JSON may be one object, a list of objects, one object on each line, or a document that contains such a list.
"""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from longarc.core.errors import InputError
from longarc.core.text import limits
from longarc.core.text.strings import quoted
from longarc.core.text.tables import TableRow
from longarc.ephemeris.time import to_datetime, to_tt_days
from longarc.readers.fields.columns import fields_named, recognise
from longarc.readers.tables.table import ParsedTable

FORECAST_FORMAT, FORECAST_VERSION = "longarc-forecast", 1
POPULATION_FORMAT, POPULATION_VERSION = "longarc-population", 1
BREAKUP_FORMAT, BREAKUP_VERSION = "longarc-breakup", 1
_VERSIONS = {FORECAST_FORMAT: FORECAST_VERSION, POPULATION_FORMAT: POPULATION_VERSION, BREAKUP_FORMAT: BREAKUP_VERSION}

_START = re.compile(r'\s*(\[\s*)*(\{\s*["\'}/“]|\[\s*\]\s*$)|\s*\[\s*\[')
_LEADING_COMMENTS = re.compile(r"(\s*(//|#).*\n)*+")
# A string is matched first so that nothing inside one is taken for a comment or a comma.
_NOT_STRICT = re.compile(r"""("(?:[^"\\]++|\\.?)*+"?)|(?://|#).*|,(?=\s*+[\]}])""")
_METADATA_KEY = re.compile(r"(?i)meta(data)?|header|info|properties")
_SPACE = re.compile(r"\s*")


class _JsonObject(dict[str, Any]):
    """A JSON object that records a field given twice with different values, where `dict` would silently
    keep the last.
    """

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.fault = None
        if len(self) < len(pairs):
            repeated = next((key for key, value in pairs if value != self[key] and recognise(key)), None)
            self.fault = repeated and f"{quoted(repeated)} is given twice."


def is_json(text: str) -> bool:
    return bool(_START.match(_LEADING_COMMENTS.sub("", text[:10_000], count=1)))


def json_table(text: str, file: str) -> ParsedTable:
    """Return the table in JSON text, with one row for each object."""
    limits.CELLS.check(text.count(",") + text.count("{") + text.count("["))
    try:
        documents = list(_documents(text))
    except limits.LimitError:
        raise
    except InputError:  # a file edited by hand may have comments and trailing commas
        documents = list(_documents(_NOT_STRICT.sub(r"\1", text)))
    items = [item for document in documents for item in _items(document)]
    limits.RECORDS.check(len(items))
    header = list(dict.fromkeys(key for item in items if isinstance(item, _JsonObject) for key in item))
    limits.COLUMNS.check(len(header))
    limits.CELLS.check(len(header) * len(items))
    rows = [
        TableRow(number, [item.get(key) for key in header], item.fault)
        if isinstance(item, _JsonObject)
        else TableRow(number, [], f"{quoted(item)} is not an object with named fields.")
        for number, item in enumerate(items, 1)
    ]
    wrapper = documents[0] if len(documents) == 1 and items and items[0] is not documents[0] else None
    if isinstance(wrapper, dict) and str(wrapper.get("format")).startswith("longarc-"):
        wrapper = {"central_body": wrapper.get("body")}  # the rest describes the run, and not its rows
    return ParsedTable(file, header, rows, counting="record", from_spreadsheet=False, above=statements_in(wrapper))


def statements_in(wrapper: Any) -> list[str]:
    """Return a document's metadata as "key: value" lines, from its top level and from sections such as "metadata"."""
    if not isinstance(wrapper, Mapping):
        return []
    parts = [wrapper, *(part for key, part in wrapper.items() if _METADATA_KEY.fullmatch(str(key)))]
    return [
        f"{key}: {' '.join(map(str, value.values())) if isinstance(value, Mapping) else value}"
        for part in parts
        if isinstance(part, Mapping)
        for key, value in part.items()
        if isinstance(value, str | int | float) or (key == "units" and isinstance(value, Mapping))
    ]


def _documents(text: str) -> Iterator[Any]:
    decoder, end = json.JSONDecoder(object_pairs_hook=_JsonObject, strict=False), 0
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        try:
            document, end = decoder.raw_decode(text, space.end())
        except RecursionError:
            limits.NESTING.refuse()
        except json.JSONDecodeError as error:
            raise InputError(f"the JSON is broken at line {error.lineno}, column {error.colno}: {error.msg}.") from None
        except ValueError:
            raise InputError("the JSON holds a number with thousands of digits.") from None
        _check_nesting(document)
        yield document


def _check_nesting(document: Any) -> None:
    level, depth = [document], 0
    while level := [value for value in level if isinstance(value, (list, dict))]:
        depth += 1
        limits.NESTING.check(depth)
        level = [inner for value in level for inner in (value.values() if isinstance(value, dict) else value)]


def _items(document: Any) -> list[Any]:
    """Return the records in a JSON document, after checking the version if longarc wrote it."""
    if not isinstance(document, dict):
        return document if isinstance(document, list) else [document]
    kind = str(document.get("format"))
    if kind in _VERSIONS and document.get("version") != _VERSIONS[kind]:
        raise InputError(
            f"it is version {quoted(document.get('version'))} of longarc's {kind.removeprefix('longarc-')} format, and "
            f"this longarc reads version {_VERSIONS[kind]}."
        )
    if kind in _VERSIONS and isinstance(document.get("rows"), list):
        return document["rows"]
    lists = [
        value
        for value in document.values()
        if isinstance(value, list) and value and isinstance(value[0], dict) and len(fields_named(list(value[0]))) > 1
    ]
    if lists and len(fields_named(list(document))) < 4:
        return [item for items in lists for item in items]
    return [document]


def is_data_frame(source: Any) -> bool:
    return hasattr(source, "itertuples") or hasattr(source, "colnames")


def table_in_memory(source: Any, name: str) -> ParsedTable:
    """Return the table in a pandas DataFrame or an astropy Table."""
    limits.RECORDS.check(len(source))
    limits.CELLS.check(len(source) * len(source.columns))
    if hasattr(source, "colnames"):  # a column's unit goes into its heading, where it is checked as a file's is
        units = [getattr(source[heading], "unit", None) for heading in source.colnames]
        header = [
            f"{each} [{unit}]" if str(unit or "") else each for each, unit in zip(source.colnames, units, strict=True)
        ]
        columns = [_values(source[heading]) for heading in source.colnames]
    else:
        frame = (
            source.reset_index()
            if any(index and index not in source.columns for index in source.index.names)
            else source
        )
        header = list(frame.columns)
        columns = [column.astype(object).where(column.notna(), None).tolist() for _, column in frame.items()]
    rows = [TableRow(number, cells) for number, cells in enumerate(zip(*columns, strict=True), 1)]
    above = statements_in(getattr(source, "meta" if hasattr(source, "colnames") else "attrs", None))
    return ParsedTable(name, header, rows, counting="row", from_spreadsheet=False, above=above)


def _values(column: Any) -> list[Any]:
    if hasattr(column, "jd1"):  # a Time, on any scale
        return [to_datetime(to_tt_days(each)) for each in column]
    return (column.value if hasattr(column, "to_value") else column).tolist()
