"""Conversion of a record to an orbit: from a TLE, SGP4 or Keplerian elements, altitudes, a state vector or a GPS
almanac.

[1] Vallado, Crawford, Hujsak and Kelso, Revisiting Spacetrack Report #3, AIAA 2006-6753: the columns of a TLE, and
    the units of `sgp4init`.
[2] CCSDS 502.0-B-3, Orbit Data Messages (2023), sections 3 and 4.
[3] IS-GPS-200, 20.3.3.5.2.1 and table 20-IV.
[4] Vallado, Fundamentals of Astrodynamics and Applications, section 9.6: the secular rates from J2.
"""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from sgp4.api import WGS72, Satrec

from longarc.core.constants import EARTH_GM_KM3_S2, EARTH_RADIUS_KM
from longarc.core.errors import InputError, positive, whole, within
from longarc.core.text.numbers import to_number
from longarc.core.text.strings import plain, quoted
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import to_datetime, to_tt_days
from longarc.propagator.model.elements import mean_from_true_deg, rotated
from longarc.propagator.orbits.construction import hours_of
from longarc.propagator.orbits.orbit import Orbit, orbit_from_equinoctial
from longarc.readers.fields.record import Record
from longarc.readers.fields.reference_systems import (
    OF_DATE,
    axes_in_gcrf,
    frame_of,
    in_utc,
    is_generic_inertial,
    needs_epoch,
)
from longarc.readers.fields.spacecraft import spacecraft_of
from longarc.readers.reading import Location, Reading, report_unused

_WIDTH = 69
# The fields of each line [1], for putting back the spaces that a web page or an e-mail collapsed.
_FIELDS_1 = re.compile(
    r"1 (\w{1,5}?)([A-Z]?) (?:(\d{5}[A-Z]{0,3}) )?(\d{5}\.\d{8}) ([-+0]?\.\d{8}) "
    r"([-+]?\d{5}[-+]\d) ([-+]?\d{5}[-+]\d) (\d) (\d{2,5})"
)
_FIELDS_2 = re.compile(
    r"2 (\w{1,5}) (\d+\.\d{4}) (\d+\.\d{4}) (\d{7}) (\d+\.\d{4}) (\d+\.\d{4}) (\d\d?\.\d{8}) ?(\d{2,6})"
)


def element_set(line1: str, line2: str, checksums: bool = True, **labels: Any) -> Orbit:
    """Return the orbit of a TLE, after restoring its column alignment if spaces were lost."""
    line1, line2 = line1.upper(), line2.upper()
    if len(line1) == len(line2) == _WIDTH - 1 or not checksums:  # they may be in their columns, with no checksums
        with suppress(InputError):
            return Orbit.from_tle(line1, line2, checksums=checksums, **labels)
    return Orbit.from_tle(_restore_columns(line1), _restore_columns(line2), checksums=checksums, **labels)


def _restore_columns(line: str) -> str:
    """Return a TLE line in its 69 columns, if it only lost spaces or has a trailing remark. The checksum
    still applies.
    """
    if len(line) == _WIDTH:
        return line
    collapsed = " ".join(line.split())
    if fields := _FIELDS_1.fullmatch(collapsed):
        return "1 {:>5}{:1} {:8} {} {:>10} {:>8} {:>8} {} {:>5}".format(*fields.groups(""))
    if fields := _FIELDS_2.fullmatch(collapsed):
        return "2 {:>5} {:>8} {:>8} {} {:>8} {:>8} {:>11}{:>6}".format(*fields.groups())
    return line[:_WIDTH] if line[_WIDTH : _WIDTH + 1] == " " else line


POSITION, VELOCITY = ("x_km", "y_km", "z_km"), ("vx_km_s", "vy_km_s", "vz_km_s")

# The ways to give an orbit, in order of precedence: the fields that identify each, and its other required fields.
_FORMS = {
    "a and e": (("a_km",), ("e", "i_deg", "epoch")),
    "mean motion": (("mean_motion",), ("e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg", "epoch")),
    "lines": (("line1", "line2"), ()),
    "state": ((*POSITION, *VELOCITY), ("epoch",)),
    "apsides": (("perigee_km", "apogee_km"), ("i_deg", "epoch")),
    "altitude": (("altitude_km",), ("i_deg", "epoch")),
}
_SIZES = ("a_km", "perigee_km", "apogee_km", "altitude_km")
_SHAPE_AND_ANGLES = ("e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg", "true_anomaly_deg")
ELEMENT_FIELDS = (*_SIZES, *_SHAPE_AND_ANGLES)
# The fields that may be left unread without a warning: labels, and redundant descriptions of the same orbit.
_REDUNDANT = frozenset(
    {
        "number",
        "designator",
        "time",
        "frame_epoch",
        "ltan",
        "ltdn",
        "mean_motion",
        *_SHAPE_AND_ANGLES,
        *POSITION,
        *VELOCITY,
    }
)
_REDUNDANT_IN_ELEMENT_SETS = _REDUNDANT | {
    *_SIZES,
    *("line1", "line2", "epoch", "time_system", "frame", "elements", "ephemeris_type"),
    *("mean_motion_dot", "mean_motion_ddot"),
}
_SAME_SIZE = 0.005  # as a fraction of a. It exceeds the differences of mean from osculating, or between Earth radii
_SGP4_THEORIES = ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE")
_SGP4_DAY_ZERO = datetime(1949, 12, 31)
_SGP4_XP = 4  # its ephemeris type
_SAME_NODE_HOURS = 0.35  # true and mean solar time differ by up to 17 minutes


def missing_fields(fields: Collection[str]) -> list[str]:
    """Return the shortest list of further fields that a table with these fields needs in order to define orbits."""
    present = {*fields, "epoch"} if "time" in fields else set(fields)
    partly_given = [form for form in _FORMS.values() if present.intersection(form[0])] or [_FORMS["a and e"]]
    return min(
        ([field for field in (*identifying, *needs) if field not in present] for identifying, needs in partly_given),
        key=len,
    )


def state_cells(values: Sequence[object], km: float = 1.0, km_s: float = 1.0) -> dict[str, object]:
    """Return the position and velocity fields for six values. `km` and `km_s` convert their units to km and km/s."""
    if len(values) != 6:
        raise InputError(f"a position and a velocity are six numbers, but there are {len(values)}.")
    sizes = zip((*POSITION, *VELOCITY), values, (km,) * 3 + (km_s,) * 3, strict=True)
    return {field: to_number(field, value) * size for field, value, size in sizes}


def check_centre(record: Record) -> None:
    centre = record.keyword("centre")
    if centre not in ("", "EARTH", "399"):
        raise InputError(f"the orbit is centred on {centre}, and longarc reads only orbits centred on the Earth.")


def orbit_of(record: Record, reading: Reading) -> Orbit:
    """Return the orbit that a record defines, and report any field with a value that was not used."""
    check_centre(record)
    form = _form(record)
    orbit = _orbit_in_form(record, form, reading)
    if form in ("lines", "mean motion"):
        unread = record.unread(except_for=_REDUNDANT_IN_ELEMENT_SETS)
    else:
        unread = record.unread(except_for=_REDUNDANT)
        unread = [field for field in unread if field not in _SIZES] + _inconsistent_sizes(record, unread, orbit)
    report_unused(reading, unread)
    return orbit


def _inconsistent_sizes(record: Record, unread: list[str], orbit: Orbit) -> list[str]:
    """Return the unread fields for semi-major axis or altitude whose values disagree with the orbit."""
    if not (fields := [field for field in unread if field in _SIZES]):
        return []
    a_km, e = orbit.a_km, orbit.e
    perigee_km, apogee_km = a_km * (1 - e) - EARTH_RADIUS_KM, a_km * (1 + e) - EARTH_RADIUS_KM
    own_km = {"a_km": a_km, "perigee_km": perigee_km, "apogee_km": apogee_km}

    def agrees(field: str) -> bool:
        try:
            stated_km = record.value(field)
        except InputError:
            return False
        nearest_km = own_km.get(field, min(max(stated_km, perigee_km), apogee_km))  # an altitude lies between them
        return abs(stated_km - nearest_km) <= _SAME_SIZE * a_km

    return [field for field in fields if not agrees(field)]


def _orbit_in_form(record: Record, form: str, reading: Reading) -> Orbit:
    given = {"name": record.name, "number": record.number, "craft": spacecraft_of(record, reading)}
    labels: dict[str, Any] = {label: value for label, value in given.items() if value is not None}
    labels["origin"] = str(record.place)
    if form == "lines":
        return element_set(plain(record.text("line1")), plain(record.text("line2")), reading.checksums, **labels)
    if form == "mean motion":
        return Orbit.from_satrec(_satrec(record, reading), **labels)
    if is_generic_inertial(_frame_name(record)):
        reading.note(f"the frame {quoted(record.text('frame'))} could be any inertial frame, and is taken as GCRF.")
    if form == "state":
        if record.keyword("elements") == "MEAN":
            reading.note("a position and a velocity are taken as osculating, though elements is 'mean'.")
        return _from_state(record, labels)
    return _from_elements(record, form, reading, labels)


def _form(record: Record) -> str:
    """Return the key in `_FORMS` of the way in which a record gives its orbit."""
    theory = record.keyword("theory")
    if theory == "SGP4-XP":
        return "mean motion"  # refused later, where every element set is validated
    if theory == "DSST":
        return "a and e"
    if theory and theory not in _SGP4_THEORIES:
        raise InputError(f"the mean elements are of the theory {quoted(theory)}; longarc reads those of SGP4 and DSST.")
    # A catalogue's a_km, beside its mean motion, is SGP4's own and must not be taken for an osculating one.
    if theory or ("mean_motion" in record and ("bstar" in record or "line1" in record)):
        return "lines" if "line1" in record and "bstar" not in record else "mean motion"
    if "line1" in record and "line2" in record:
        return "lines"
    partly_given = [form for form, (identifying, _) in _FORMS.items() if any(field in record for field in identifying)]
    complete = [
        form for form in partly_given if all(field in record for field in sum(_FORMS[form], ()) if field != "epoch")
    ]
    with_column = [form for form, (identifying, _) in _FORMS.items() if identifying[0] in record.layout.columns]
    return (complete or partly_given or with_column or ["a and e"])[0]


def _satrec(record: Record, reading: Reading) -> Satrec:
    """Return the SGP4 satellite record for mean elements given as separate fields, as in an OMM."""
    if frame_of(_frame_name(record) or "TEME") != "TEME":
        raise InputError(f"SGP4 elements are in the frame TEME, not {record.keyword('frame')}.")
    if record.keyword("elements") in ("OSCULATING", "OSC"):
        raise InputError("a mean motion is read as SGP4's, but the elements are osculating. Give a_km in its place.")
    if "frame_epoch" in record and abs(to_tt_days(_frame_epoch(record)) - to_tt_days(record.epoch())) > 1:
        raise InputError(
            f"SGP4 elements are in TEME of their own epoch, but REF_FRAME_EPOCH is {record.text('frame_epoch')}."
        )
    revs_per_day = positive("mean_motion", record.value("mean_motion"))
    e = within("e", record.value("e"), 0, 1)
    i_deg = within("i_deg", record.value("i_deg"), 0, 180)
    raan, argp, anomaly = (math.radians(record.value(field)) for field in ("raan_deg", "argp_deg", "mean_anomaly_deg"))
    bstar, rate, second_rate = (
        record.value(field) if field in record else 0.0 for field in ("bstar", "mean_motion_dot", "mean_motion_ddot")
    )
    if "bstar" not in record:
        reading.note("elements with a mean motion are taken as SGP4's, and BSTAR as 0 where none is given.")
    epoch = to_datetime(to_tt_days(record.epoch())).replace(tzinfo=None)
    radians_per_minute = 2 * math.pi / 1440  # in one revolution a day [1]
    satrec = Satrec()
    satrec.sgp4init(
        WGS72,
        "i",
        0,  # SGP4 holds no catalogue number past 339,999, so the orbit carries it instead
        (epoch - _SGP4_DAY_ZERO) / timedelta(days=1),
        bstar,
        rate * radians_per_minute / 1440,
        second_rate * radians_per_minute / 1440**2,
        e,
        argp,
        math.radians(i_deg),
        anomaly,
        revs_per_day * radians_per_minute,
        raan,
    )
    if record.keyword("theory") == "SGP4-XP" or ("bterm" in record and "bstar" not in record):
        satrec.ephtype = _SGP4_XP
    elif "ephemeris_type" in record:
        satrec.ephtype = whole("ephemeris_type", record.value("ephemeris_type"), 0, 9)
    return satrec


def _frame_name(record: Record) -> str:
    """Return the record's frame name, ignoring a "coordinate system" value that only names the type of elements."""
    name = record.keyword("frame")
    return "" if name in ("CARTESIAN", "KEPLERIAN", "CLASSICAL") else name


def _frame_epoch(record: Record) -> str:
    return record.utc(record.text("frame_epoch")) if "frame_epoch" in record else record.epoch()


def _rotation_if_needed(record: Record) -> np.ndarray | None:
    """Return the rotation matrix into GCRF, or None if the constructors of `Orbit` accept the record's
    frame directly.
    """
    name = _frame_name(record) or "GCRF"
    if needs_epoch(name) and "frame_epoch" not in record:
        raise InputError(f"the frame {quoted(record.text('frame'))} needs its epoch, and none is given.")
    frame = frame_of(name)
    needs_rotation = frame in ("MOD", "CIRF", "ECLIPTIC") or (frame in OF_DATE and "frame_epoch" in record)
    return axes_in_gcrf(frame, _frame_epoch(record)) if needs_rotation else None


def rotated_to_gcrf(orbit: Orbit, axes: np.ndarray, **labels: Any) -> Orbit:
    """Return an orbit in GCRF, given one whose elements refer to other axes and the rotation from those
    axes to GCRF.
    """
    return orbit_from_equinoctial(
        orbit.tt_days, rotated(orbit.equinoctial, axes, EARTH.gm_km3_s2), orbit.elements == "mean", **labels
    )


def _from_state(record: Record, labels: dict[str, Any]) -> Orbit:
    position_km, velocity_km_s = (np.array([record.value(field) for field in axes]) for axes in (POSITION, VELOCITY))
    if (axes := _rotation_if_needed(record)) is not None:
        return Orbit.from_state(record.epoch(), axes @ position_km, axes @ velocity_km_s, **labels)
    frame = frame_of(_frame_name(record) or "GCRF")
    return Orbit.from_state(record.epoch(), position_km, velocity_km_s, frame=frame, **labels)


def _from_elements(record: Record, form: str, reading: Reading, labels: dict[str, Any]) -> Orbit:
    kind = "MEAN" if record.keyword("theory") else record.keyword("elements")
    if kind not in ("", "MEAN", "OSCULATING", "OSC"):
        raise InputError(f"elements must be mean or osculating, not {quoted(record.text('elements'))}.")
    options: dict[str, Any] = {"mean": kind == "MEAN"} if kind else {}
    axes = _rotation_if_needed(record)
    if _frame_name(record):
        options["frame"] = frame_of(_frame_name(record)) if axes is None else "GCRF"
    if form == "a and e":
        a_km, e = record.value("a_km"), record.value("e")
        options.setdefault("mean", reading.mean)
        orbit = Orbit.from_elements(record.epoch(), a_km, e, **_angles(record, e, reading), **options, **labels)
    else:
        if form == "altitude" and "e" in record and record.value("e") != 0:
            raise InputError("altitude_km gives a circular orbit, but e is not 0. Give perigee_km and apogee_km.")
        perigee_km, apogee_km = map(record.value, ["altitude_km"] * 2 if form == "altitude" else _FORMS[form][0])
        e = abs(apogee_km - perigee_km) / (abs(apogee_km) + abs(perigee_km) + 2 * EARTH_RADIUS_KM)
        angles = _angles(record, e, reading)
        orbit = Orbit.from_altitudes(record.epoch(), perigee_km, apogee_km, **angles, **options, **labels)
    orbit = orbit if axes is None else rotated_to_gcrf(orbit, axes, **labels)
    with suppress(InputError):  # beside raan_deg, a local time may be a remark such as "dawn-dusk"
        for name, hours in _local_times(record).items():
            if abs((hours + 12 * (name == "ltdn") - orbit.ltan_hours + 12) % 24 - 12) > _SAME_NODE_HOURS:
                first = "raan_deg" if "raan_deg" in record else "ltan"
                reading.note(f"where {first} and {name} put the node in different places, {first} is used.")
    return orbit


def _local_times(record: Record) -> dict[str, float]:
    """Return the local times of the ascending and descending nodes that the record gives, in hours."""
    found = {}
    for name in ("ltan", "ltdn"):
        if name in record:
            parts = re.fullmatch(r"(.*?) ?(?:([AP])\.?M\.?|H|HOURS)?", record.keyword(name)[:100])
            text, meridiem = parts.groups() if parts else ("", None)
            is_number = re.fullmatch(r"[\d.,]+", text)
            hours = hours_of(name, to_number(name, text) if is_number else text.lower())
            found[name] = hours % 12 + 12 * (meridiem == "P") if meridiem else hours
    return found


def _angles(record: Record, e: float, reading: Reading) -> dict[str, Any]:
    """Return the inclination, node, argument of perigee and mean anomaly.

    An angle with no column defaults to zero with a warning, but an empty cell in its column is an error.
    """
    angles: dict[str, Any] = {"i_deg": record.value("i_deg")}
    if "true_anomaly_deg" in record.layout.columns and (
        "mean_anomaly_deg" not in record.layout.columns
        or ("true_anomaly_deg" in record and "mean_anomaly_deg" not in record)
    ):
        angles["mean_anomaly_deg"] = mean_from_true_deg(record.value("true_anomaly_deg"), within("e", e, 0, 1))
    if "raan_deg" not in record:
        if local_times := _local_times(record):
            angles |= dict([next(iter(local_times.items()))], raan_deg=None)
        elif with_column := [name for name in ("ltan", "ltdn") if name in record.layout.columns]:
            raise InputError(f"{with_column[0]} is missing.")
    others = [field for field in ("raan_deg", "argp_deg", "mean_anomaly_deg") if field not in angles]
    absent = [field for field in others if field not in record.layout.columns]
    if absent:
        reading.note(f"nothing gives {' or '.join(absent)}, so 0 is assumed.")
    return angles | {field: 0.0 if field in absent else record.value(field) for field in others}


_WEEK_ZERO = datetime(1980, 1, 6)
_ROLLOVER_WEEKS = 1024
_SPIN_RAD_S = 7.2921151467e-5  # [3]
_GM_KM3_S2 = 398600.5  # [3]
_J2 = 1.082626e-3
_ISSUED_AHEAD = timedelta(days=7)


def almanac_orbit(numbers: Mapping[str, float], place: Location, reading: Reading) -> Orbit:
    """Return the mean orbit of a GPS almanac record, whose angles are in radians.

    The almanac measures the node from Greenwich at the start of the GPS week [3].
    """
    week = whole("week", numbers["week"], 0, 9999)
    seconds = within("the time", numbers["seconds"], 0, 604_800)
    moment = _WEEK_ZERO + timedelta(weeks=week, seconds=seconds)
    if week < _ROLLOVER_WEEKS:
        rollover = timedelta(weeks=_ROLLOVER_WEEKS)
        moment += rollover * max(0, (_now() + _ISSUED_AHEAD - moment) // rollover)
        reading.note(
            f"GPS week {week} recurs every 19.6 years, and is taken as the latest: {moment:%Y-%m-%d}. For an earlier "
            "one, write the full number of weeks since 1980."
        )
    epoch = in_utc(moment.isoformat(), "GPS")
    angles = (numbers["i"], numbers["node"] - _SPIN_RAD_S * seconds, numbers["argp"], numbers["anomaly"])
    a_km = _mean_a_km(within("the square root of a", numbers["root_a"], 0, 1e5) ** 2 / 1000, numbers["e"], numbers["i"])
    i_deg, node_deg, argp_deg, anomaly_deg = map(math.degrees, angles)
    orbit = Orbit.from_elements(epoch, a_km, numbers["e"], i_deg, node_deg, argp_deg, anomaly_deg, mean=True)
    name = f"PRN {whole('the PRN', numbers['prn'], 0, 999):02}"
    return rotated_to_gcrf(orbit, axes_in_gcrf("ITRF", epoch), name=name, origin=str(place))


def _mean_a_km(almanac_a_km: float, e: float, i_rad: float) -> float:
    """Return the mean semi-major axis at which the argument of latitude advances at the almanac's rate.

    The almanac's rate is Keplerian and its perigee is fixed [3], so its A already holds the secular effect of J2 on
    the mean anomaly and the perigee [4]. For a circular orbit, a = A [1 + J2 (R/A)² (3 - 4 sin² i)].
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
