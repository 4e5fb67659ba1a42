"""Tables that another library holds: a pandas DataFrame, or an astropy Table. Neither library is imported."""

from typing import Any

from longarc.ephemeris.time import to_datetime, to_tt_days
from longarc.readers import limits
from longarc.readers.tables.json_rows import statements_in
from longarc.readers.tables.table import Row, Table


def is_data_frame(source: Any) -> bool:
    return hasattr(source, "itertuples") or hasattr(source, "colnames")


def table_in_memory(source: Any, name: str) -> Table:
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
    rows = [Row(number, cells) for number, cells in enumerate(zip(*columns, strict=True), 1)]
    above = statements_in(getattr(source, "meta" if hasattr(source, "colnames") else "attrs", None))
    return Table(name, header, rows, counting="row", from_spreadsheet=False, above=above)


def _values(column: Any) -> list[Any]:
    if hasattr(column, "jd1"):  # a Time, on any scale
        return [to_datetime(to_tt_days(each)) for each in column]
    return (column.value if hasattr(column, "to_value") else column).tolist()
