"""`longarc.read`, which reads the orbits of any supported file, including a scenario."""

from typing import Any

from longarc.core.errors import warn_user
from longarc.core.text.decoding import Source
from longarc.ephemeris.time import Epoch
from longarc.options.table import SECTION_OF
from longarc.readers.catalog import Catalog
from longarc.readers.read import read_orbits
from longarc.scenario.file import is_scenario


def read(
    source: Source | Any,
    *,
    mean: bool = False,
    day_first: bool | None = None,
    decimal_comma: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    state: Epoch | None = None,
    checksums: bool = True,
    epoch: Epoch | None = None,
) -> Catalog:
    """Return the orbits in a file: element sets, CCSDS messages, a table, or what STK, GMAT and other tools write.

    A malformed record is left out with a warning, and kept in the result's `rejected`. If no record is good, the
    first cause is raised as an `InputError`. An option is needed only where a file is ambiguous, and the
    error then names it.

    Parameters
    ----------
    source
        A path, "-" for standard input, an open file, a file's text or lines, a pandas DataFrame, an astropy Table, or
        one or more of Skyfield's `EarthSatellite`. A scenario gives its orbits with its spacecraft; `Scenario.load`
        gives the rest.
    mean
        True if a table's a and e are mean elements. An `elements` column in the table takes precedence.
    day_first
        True reads 03/04/2027 as 3 April, and False as March 4.
    decimal_comma
        True reads 1,234 as 1.234, and False as 1234.
    encoding
        A legacy code page, such as "cp1251".
    sheet
        The sheet of a workbook.
    state
        The states to take from each object's ephemeris or history: "first", "last", the nearest to a date, or "all".
        By default an ephemeris gives its first state, and a history all its orbits.
    checksums
        False reads element sets that were edited by hand, whose checksums are wrong.
    epoch
        The epoch of every row of a table that has no epoch column, in UTC.
    """
    options: dict[str, Any] = {
        "day_first": day_first,
        "decimal_comma": decimal_comma,
        "encoding": encoding,
        "sheet": sheet,
        "state": state,
        "epoch": epoch,
    }
    if not is_scenario(source):
        return read_orbits(source, mean=mean, checksums=checksums, **options)
    from longarc.scenario.scenario import Scenario  # slow to import, because it imports every planner

    scenario = Scenario._load(source, options | {"mean": mean or None, "checksums": None if checksums else False})
    sections = {SECTION_OF[key] for key in scenario._file.values}
    orbits = scenario.orbits
    if left_out := [f"[{name}]" for name in ("mission", "disposal", "forces", "weather") if name in sections]:
        warn_user(f"{scenario.path}: read gives the orbit and the spacecraft, without {', '.join(left_out)}.")
    return orbits
