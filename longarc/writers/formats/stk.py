"""One forecast's osculating states as an STK ephemeris file.

[1] Ansys, STK Help, Ephemeris File Format (*.e).
"""

from itertools import pairwise
from pathlib import Path

import numpy as np

from longarc.core.constants import DAY_S
from longarc.core.errors import warn_user
from longarc.ephemeris.time import to_datetime, to_tt_days
from longarc.propagator.provenance import row_name
from longarc.propagator.result import Result
from longarc.views.view import Contents
from longarc.writers.format import Format
from longarc.writers.states import (
    INTERPOLATION_DEGREE,
    arcs,
    check_about_earth,
    check_has_rows,
    comments_on,
    in_ascii,
    interpolation_degree,
    row_at,
    sparseness,
)

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")  # in any locale


def _write(contents: Contents, scratch: Path) -> None:
    result: Result = contents.thing
    check_about_earth(result.orbit)
    check_has_rows(result)
    epoch = to_datetime(result.orbit.tt_days)
    inside_leap_s = round((to_tt_days(epoch) - result.orbit.tt_days) * DAY_S)
    warnings, tables = sparseness(result), list(arcs(result))
    if len(tables) > 1 and not warnings:
        tables = [_filled(table, result) for table in tables]
    tables = [table * (DAY_S, *[1000.0] * 6) - (inside_leap_s, *[0.0] * 6) for table in tables]
    for before, after in pairwise(tables):  # a boundary is two rows at one time [1]
        after[0, :4] = before[-1, :4]

    comments = [in_ascii(f"Object: {row_name(result.orbit) or 'unnamed'}"), *comments_on(contents.record)]
    comments += warnings
    for warning in warnings:
        warn_user(warning)
    lines = ["stk.v.10.0", "", *(f"# {comment}" for comment in comments), "", "BEGIN Ephemeris", ""]
    lines += [
        f"NumberOfEphemerisPoints {sum(map(len, tables))}",
        f"ScenarioEpoch {epoch:%d} {_MONTHS[epoch.month - 1]} {epoch:%Y %H:%M:%S.%f}",
        "InterpolationMethod Lagrange",
        f"InterpolationSamplesM1 {interpolation_degree(min(map(len, tables)))}",
        "CentralBody Earth",
        "CoordinateSystem ICRF",
        "DistanceUnit Meters",
    ]
    if len(tables) > 1:
        lines += ["", "BEGIN SegmentBoundaryTimes", *(f"{table[0, 0]:.15e}" for table in tables)]
        lines.append("END SegmentBoundaryTimes")
    lines += ["", "EphemerisTimePosVel"]
    for table in tables:
        lines += ["", *(" ".join(f"{value:.15e}" for value in row) for row in table.tolist())]
    scratch.write_bytes("\n".join([*lines, "", "END Ephemeris", ""]).encode())


def _filled(table: np.ndarray, result: Result) -> np.ndarray:
    """Add states in the widest gaps of an ephemeris segment, until it has enough for INTERPOLATION_DEGREE.

    An STK file states one degree for all of its segments, so a short one would otherwise lower the accuracy of the
    rest.
    """
    while 1 < len(table) <= INTERPOLATION_DEGREE:
        widest = int(np.argmax(np.diff(table[:, 0])))
        table = np.insert(table, widest + 1, row_at(result, float(table[widest : widest + 2, 0].mean())), axis=0)
    return table


FORMAT = Format((".e",), "ephemeris", _write)
