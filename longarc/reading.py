"""`longarc.read`."""

from typing import Any

from longarc.core.errors import warn_user
from longarc.core.text.decoding import Source
from longarc.ephemeris.time import Epoch
from longarc.readers.catalog import Catalog
from longarc.readers.read import read_orbits
from longarc.scenario.file import is_scenario
from longarc.scenario.keys import SECTION_OF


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
    first cause is raised as an `InputError`. An option is needed only where a file leaves something open, and the
    error then names it.

    Parameters
    ----------
    source
        A path, "-" for standard input, an open file, a file's text or lines, a pandas DataFrame, an astropy Table, or
        one or more of Skyfield's `EarthSatellite`. A scenario gives its orbits with its spacecraft; `Scenario.load`
        gives the rest.
    mean
        A table's a and e are mean elements, where it has no `elements` column to say so itself.
    day_first
        How to read 03/04/2027.
    decimal_comma
        How to read 1,234.
    encoding
        A legacy code page, such as "cp1251".
    sheet
        The sheet of a workbook.
    state
        Of each object's ephemeris or history: "first", "last", the nearest to a date, or "all". By default an
        ephemeris gives its first state, and a history all its orbits.
    checksums
        False reads element sets that were edited by hand, whose checksums no longer fit.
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
    from longarc.scenario.scenario import Scenario  # it can run every planner, so it is slow to load

    scenario = Scenario._load(source, options | {"mean": mean or None, "checksums": None if checksums else False})
    sections = {SECTION_OF[key] for key in scenario._file.values}
    orbits = scenario.orbits
    if left_out := [f"[{name}]" for name in ("mission", "disposal", "forces", "weather") if name in sections]:
        warn_user(f"{scenario.path}: read gives the orbit and the spacecraft, without {', '.join(left_out)}.")
    return orbits
