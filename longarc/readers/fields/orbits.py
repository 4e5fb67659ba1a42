"""From a record to an orbit, whichever way it is given: an element set, elements, altitudes or a state.

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023), sections 3 and 4.
[2] Vallado, Crawford, Hujsak and Kelso, Revisiting Spacetrack Report #3, AIAA 2006-6753: the units of `sgp4init`.
"""

import math
from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from sgp4.api import WGS72, Satrec

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.core.errors import InputError, positive, within
from longarc.core.text import plain, quoted
from longarc.ephemeris.time import to_datetime, to_tt_days
from longarc.propagator.model.elements import mean_from_true_deg
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.fields.craft import craft_of
from longarc.readers.fields.element_lines import NOT_SGP4, element_set
from longarc.readers.fields.frame_names import OF_DATE, axes_in_gcrf, frame_of
from longarc.readers.fields.record import Record
from longarc.readers.reading import Reading

POSITION, VELOCITY = ("x_km", "y_km", "z_km"), ("vx_km_s", "vy_km_s", "vz_km_s")

# The ways to give an orbit, in order of precedence: the fields that mark each, and the others that it needs.
_FORMS = {
    "a and e": (("a_km",), ("e", "i_deg", "epoch")),
    "mean motion": (("mean_motion",), ("e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg", "epoch")),
    "lines": (("line1", "line2"), ()),
    "state": ((*POSITION, *VELOCITY), ("epoch",)),
    "apsides": (("perigee_km", "apogee_km"), ("i_deg", "epoch")),
    "altitude": (("altitude_km",), ("i_deg", "epoch")),
}
_SGP4_THEORIES = ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE")
_SGP4_DAY_ZERO = datetime(1949, 12, 31)


def missing_fields(fields: Collection[str]) -> list[str]:
    """Return the fewest fields that a table needs, beside these, to give orbits."""
    present = {*fields, "epoch"} if "time" in fields else set(fields)
    begun = [form for form in _FORMS.values() if present.intersection(form[0])] or [_FORMS["a and e"]]
    return min(([field for field in (*marks, *needs) if field not in present] for marks, needs in begun), key=len)


def check_centre(record: Record) -> None:
    centre = record.keyword("centre")
    if centre not in ("", "EARTH", "399"):
        raise InputError(f"the orbit is centred on {centre}, and longarc reads only orbits centred on the Earth.")


def orbit_of(record: Record, reading: Reading) -> Orbit:
    check_centre(record)
    given = {"name": record.name, "number": record.number, "craft": craft_of(record, reading)}
    labels: dict[str, Any] = {label: value for label, value in given.items() if value is not None}
    labels["origin"] = str(record.place)
    form = _form(record)
    if form == "lines":
        return element_set(plain(record.text("line1")), plain(record.text("line2")), **labels)
    if form == "mean motion":
        return Orbit.from_satrec(_satrec(record, reading), **labels)
    if form == "state":
        return _from_state(record, labels)
    return _from_elements(record, form, reading, labels)


def _form(record: Record) -> str:
    theory = record.keyword("theory")
    if theory == "SGP4-XP" or ("ephemeris_type" in record and record.value("ephemeris_type") == 4):
        raise InputError(NOT_SGP4)
    if theory == "DSST":
        return "a and e"
    if theory and theory not in _SGP4_THEORIES:
        raise InputError(f"the mean elements are of the theory {quoted(theory)}; longarc reads those of SGP4 and DSST.")
    # A catalogue's a_km, beside its mean motion, is SGP4's own and must not be taken for an osculating one.
    if theory or ("mean_motion" in record and ("bstar" in record or "line1" in record)):
        return "lines" if "line1" in record and "bstar" not in record else "mean motion"
    if "line1" in record and "line2" in record:
        return "lines"
    begun = [form for form, (marks, _) in _FORMS.items() if any(field in record for field in marks)]
    whole = [form for form in begun if all(field in record for field in sum(_FORMS[form], ()) if field != "epoch")]
    headed = [form for form, (marks, _) in _FORMS.items() if marks[0] in record.layout.columns]
    return (whole or begun or headed or ["a and e"])[0]


def _satrec(record: Record, reading: Reading) -> Satrec:
    if frame_of(record.keyword("frame") or "TEME") != "TEME":
        raise InputError(f"SGP4 elements are in the frame TEME, not {record.keyword('frame')}.")
    revs_per_day = positive("mean_motion", record.value("mean_motion"))
    e, i_deg = within("e", record.value("e"), 0, 1), within("i_deg", record.value("i_deg"), 0, 180)
    raan, argp, anomaly = (math.radians(record.value(field)) for field in ("raan_deg", "argp_deg", "mean_anomaly_deg"))
    bstar, rate, second_rate = (
        record.value(field) if field in record else 0.0 for field in ("bstar", "mean_motion_dot", "mean_motion_ddot")
    )
    if "bstar" not in record:
        reading.note("elements with a mean motion are taken as SGP4's, and BSTAR as 0 where none is given.")
    epoch = to_datetime(to_tt_days(record.epoch())).replace(tzinfo=None)
    radians_per_minute = 2 * math.pi / 1440  # in one revolution a day [2]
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
    return satrec


def _from_state(record: Record, labels: dict[str, Any]) -> Orbit:
    position_km, velocity_km_s = (np.array([record.value(field) for field in axes]) for axes in (POSITION, VELOCITY))
    epoch, frame = record.epoch(), frame_of(record.keyword("frame") or "GCRF")
    if frame == "MOD" or (frame in OF_DATE and "frame_epoch" in record):
        axes = axes_in_gcrf(frame, record.utc(record.text("frame_epoch")) if "frame_epoch" in record else epoch)
        position_km, velocity_km_s, frame = axes @ position_km, axes @ velocity_km_s, "GCRF"
    return Orbit.from_state(epoch, position_km, velocity_km_s, frame=frame, **labels)


def _from_elements(record: Record, form: str, reading: Reading, labels: dict[str, Any]) -> Orbit:
    kind = "MEAN" if record.keyword("theory") else record.keyword("elements")
    if kind not in ("", "MEAN", "OSCULATING", "OSC"):
        raise InputError(f"elements must be mean or osculating, not {quoted(record.text('elements'))}.")
    options: dict[str, Any] = {"mean": kind == "MEAN"} if kind else {}
    if "frame" in record:
        options["frame"] = frame_of(record.keyword("frame"))
        if options["frame"] in OF_DATE and "frame_epoch" in record:
            raise InputError("REF_FRAME_EPOCH is read with a state, but not with elements.")
    if form == "a and e":
        a_km, e = record.value("a_km"), record.value("e")
        options.setdefault("mean", reading.mean)
        return Orbit.from_elements(record.epoch(), a_km, e, **_angles(record, e, reading), **options, **labels)

    if form == "altitude" and "e" in record and record.value("e") != 0:
        raise InputError("altitude_km gives a circular orbit, but e is not 0. Give perigee_km and apogee_km.")
    perigee_km, apogee_km = map(record.value, ["altitude_km"] * 2 if form == "altitude" else _FORMS[form][0])
    e = abs(apogee_km - perigee_km) / (abs(apogee_km) + abs(perigee_km) + 2 * EARTH_RADIUS_KM)
    return Orbit.from_altitudes(
        record.epoch(), perigee_km, apogee_km, **_angles(record, e, reading), **options, **labels
    )


def _angles(record: Record, e: float, reading: Reading) -> dict[str, Any]:
    """Return the four angles. One with no column at all is zero; an empty cell is an error."""
    angles = {"i_deg": record.value("i_deg")}
    if "true_anomaly_deg" in record.layout.columns and (
        "mean_anomaly_deg" not in record.layout.columns
        or ("true_anomaly_deg" in record and "mean_anomaly_deg" not in record)
    ):
        angles["mean_anomaly_deg"] = mean_from_true_deg(record.value("true_anomaly_deg"), within("e", e, 0, 1))
    others = [field for field in ("raan_deg", "argp_deg", "mean_anomaly_deg") if field not in angles]
    absent = [field for field in others if field not in record.layout.columns]
    if absent:
        reading.note(f"nothing gives {' or '.join(absent)}, so 0 is assumed.")
    return angles | {field: 0.0 if field in absent else record.value(field) for field in others}
