"""Files in which each line is "label: value", and one label starts each record.

The orbit of a GPS almanac: mean elements whose node counts from Greenwich at the start of the week.

[1] IS-GPS-200, 20.3.3.5.2.1 and table 20-IV.
[2] Vallado, Fundamentals of Astrodynamics and Applications, section 9.6: the secular rates from J2.

GMAT's names for a spacecraft's parameters, its dates and its coordinate systems.

[1] GMAT R2022a user guide: Spacecraft Orbit State, Spacecraft Epoch, and CoordinateSystem.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from datetime import UTC, datetime, timedelta

from longarc.core.constants import EARTH_GM_KM3_S2, EARTH_RADIUS_KM
from longarc.core.errors import InputError, whole, within
from longarc.core.text import limits
from longarc.core.text.numbers import to_number
from longarc.core.text.strings import canonical_key, plain, quoted, tidy
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.fields.accounting import account, is_quantity
from longarc.readers.fields.orbits import POSITION, VELOCITY, turned
from longarc.readers.fields.reference_systems import axes_in_gcrf, in_utc
from longarc.readers.reading import Place, Reading, Rejection


class Block(dict[str, str]):
    """A record's values, each under the first name in `labels` that its label starts with."""

    def __init__(self, place: Place) -> None:
        super().__init__()
        self.place, self.fault = place, ""

    def __missing__(self, name: str) -> str:
        raise InputError(f"{name} is missing.")


def blocks(
    lines: list[str],
    reading: Reading,
    labels: Mapping[str, str],
    irrelevant: re.Pattern[str] | None = None,
    starts: re.Pattern[str] | None = None,
) -> Iterator[Block]:
    """`labels` maps the start of a label, as `squash` leaves it, to a name. The first of them starts a record,
    unless `starts` matches the lines that do. Any other label is named in a warning, unless it is `irrelevant`.
    """
    block, count, opening, name = None, 0, next(iter(labels.values())), None
    for number, line in enumerate(lines, 1):
        label, colon, value = tidy(line).partition(":")
        if label.startswith("#"):
            continue
        if not colon and block is not None and name and label.startswith("- "):  # a YAML list, an item to a line
            block[name] += f" {plain(label[2:])}"
            continue
        if colon:
            spelling = canonical_key(label[:100])
            name = next((name for start, name in labels.items() if spelling.startswith(start)), None)
        if starts.match(label) if starts else colon and name == opening:
            if block is not None:
                yield block
            block, count = Block(Place(reading.file, number)), count + 1
            limits.RECORDS.check(count)
        if colon and not name and (is_quantity(value) if block is None else value.strip()):
            account(reading, [label.lstrip("- ")], irrelevant)
        if block is not None and colon and name:
            if name in block:
                block.fault = block.fault or f"line {number} gives {quoted(label)} a second time."
            block[name] = value.strip()
    if block is not None:
        yield block


def outcome(block: Block, name: str | None, orbit_in: Callable[[Block], Orbit]) -> Orbit | Rejection:
    try:
        if block.fault:
            raise InputError(block.fault)
        return orbit_in(block)
    except InputError as error:
        return block.place.reject(name, error)


_WEEK_ZERO, _WEEKS_IN_A_ROUND = datetime(1980, 1, 6), 1024
_SPIN_RAD_S = 7.2921151467e-5  # [1]
_GM_KM3_S2 = 398600.5  # [1]
_J2 = 1.082626e-3
_ISSUED_AHEAD = timedelta(days=7)


def almanac_orbit(numbers: Mapping[str, float], place: Place, reading: Reading) -> Orbit:
    """The angles are in radians."""
    week, seconds = whole("week", numbers["week"], 0, 9999), within("the time", numbers["seconds"], 0, 604_800)
    moment = _WEEK_ZERO + timedelta(weeks=week, seconds=seconds)
    if week < _WEEKS_IN_A_ROUND:
        turn = timedelta(weeks=_WEEKS_IN_A_ROUND)
        moment += turn * max(0, (_now() + _ISSUED_AHEAD - moment) // turn)
        reading.note(
            f"week {week} comes round every 19.6 years, and is taken as the latest: {moment:%Y-%m-%d}. For another, "
            "write the whole number of weeks since 1980."
        )
    epoch = in_utc(moment.isoformat(), "GPS")
    angles = (numbers["i"], numbers["node"] - _SPIN_RAD_S * seconds, numbers["argp"], numbers["anomaly"])
    a_km = _mean_a_km(within("the root of a", numbers["root_a"], 0, 1e5) ** 2 / 1000, numbers["e"], numbers["i"])
    i_deg, node_deg, argp_deg, anomaly_deg = map(math.degrees, angles)
    orbit = Orbit.from_elements(epoch, a_km, numbers["e"], i_deg, node_deg, argp_deg, anomaly_deg, mean=True)
    name = f"PRN {whole('the PRN', numbers['prn'], 0, 999):02}"
    return turned(orbit, axes_in_gcrf("ITRF", epoch), name=name, origin=str(place))


def _mean_a_km(almanac_a_km: float, e: float, i_rad: float) -> float:
    """Return the mean semi-major axis at which the argument of latitude advances at the almanac's rate.

    The almanac's rate is Keplerian and its perigee is fixed [1], so its A already holds the secular effect of J2 on
    the mean anomaly and the perigee [2]. For a circular orbit, a = A [1 + J2 (R/A)² (3 - 4 sin² i)].
    """
    if almanac_a_km < EARTH_RADIUS_KM or not 0 <= e < 1:
        return almanac_a_km  # the orbit's own checks give the cause
    eta_squared = 1 - e**2
    sin_squared = math.sin(i_rad) ** 2
    gamma = _J2 * (EARTH_RADIUS_KM / (almanac_a_km * eta_squared)) ** 2
    excess_rate = 0.75 * gamma * (math.sqrt(eta_squared) * (2 - 3 * sin_squared) + 4 - 5 * sin_squared)
    return almanac_a_km * (EARTH_GM_KM3_S2 / _GM_KM3_S2) ** (1 / 3) * (1 + 2 / 3 * excess_rate)


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


CARTESIAN = dict(zip(("X", "Y", "Z", "VX", "VY", "VZ"), (*POSITION, *VELOCITY), strict=True))
KEPLERIAN = {"SMA": "a_km", "ECC": "e", "INC": "i_deg", "RAAN": "raan_deg", "AOP": "argp_deg"}
ANOMALIES = {"TA": "true_anomaly_deg", "MA": "mean_anomaly_deg"}
CRAFT = {"DragArea": "area_m2", "SRPArea": "srp_area_m2", "Cd": "cd", "Cr": "cr"}
DEFAULT_SYSTEM = "EarthMJ2000Eq"
DATE_FORMAT = re.compile(r"(A1|TAI|TT|TDB|UTC)(Gregorian|ModJulian)")
_MJD_AT_ZERO = 29999.5  # GMAT counts from Julian date 2,430,000.0


def epoch_cells(date_format: str, text: str) -> dict[str, object]:
    if not (parts := DATE_FORMAT.fullmatch(date_format)):
        raise InputError(f"{quoted(date_format)} is not one of GMAT's date formats, such as UTCGregorian.")
    epoch = text if parts[2] == "Gregorian" else f"MJD {to_number(date_format, text) + _MJD_AT_ZERO:.11f}"
    return {"epoch": epoch, "time_system": parts[1]}
