"""An Orbit Comprehensive Message (OCM): its trajectories, with its physical properties.

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023), section 6; and SANA's registry of orbital elements.
"""

from longarc.core.errors import InputError
from longarc.core.text import plain, quoted
from longarc.readers.ccsds.ephemerides import joined, usable_states
from longarc.readers.ccsds.keywords import require
from longarc.readers.ccsds.notation import Keywords, Segment
from longarc.readers.fields.accounting import Stated, account, key_list
from longarc.readers.fields.craft import propellant_between
from longarc.readers.fields.numerals import AREA, FORCE, MASS, to_number
from longarc.readers.fields.orbits import POSITION, VELOCITY
from longarc.readers.reading import Reading
from longarc.readers.through_time.ephemeris import State

_KEPLERIAN = ("a_km", "e", "i_deg", "raan_deg", "argp_deg")
_TYPES = {
    "CARTPV": (*POSITION, *VELOCITY),
    "CARTPVA": (*POSITION, *VELOCITY),
    "KEPLERIAN": (*_KEPLERIAN, "true_anomaly_deg"),
    "KEPLERIANMEAN": (*_KEPLERIAN, "mean_anomaly_deg"),  # the anomaly is mean, and not the elements
}
_AS_IN_AN_OPM = {
    "OBJECT_NAME": "OBJECT_NAME",
    "INTERNATIONAL_DESIGNATOR": "OBJECT_ID",
    "TIME_SYSTEM": "TIME_SYSTEM",
    "EPOCH_TZERO": "EPOCH_TZERO",
    "WET_MASS": "MASS",
    "DRAG_CONST_AREA": "DRAG_AREA",
    "DRAG_COEFF_NOM": "DRAG_COEFF",
    "SRP_CONST_AREA": "SOLAR_RAD_AREA",
    "SOLAR_RAD_COEFF": "SOLAR_RAD_COEFF",
    "CENTER_NAME": "CENTER_NAME",
    "TRAJ_REF_FRAME": "REF_FRAME",
    "TRAJ_FRAME_EPOCH": "REF_FRAME_EPOCH",
    "USEABLE_START_TIME": "USEABLE_START_TIME",
    "USEABLE_STOP_TIME": "USEABLE_STOP_TIME",
}
_DEFAULTS = {"TIME_SYSTEM": "UTC", "REF_FRAME": "ICRF3"}
_FACES = ("AREA_ALONG_OEB_MAX", "AREA_ALONG_OEB_INT", "AREA_ALONG_OEB_MIN")
# Identities, contacts, spans, time offsets, pedigree, the box's size and attitude, signatures and attitude control.
_IRRELEVANT = key_list(
    r"""
    (originator|tech)\w+ \w+messageid \w+msglink catalogname alternatenames constellation opsstatus orbitcategory
    ocmdataelements sclk\w+ (previous|next)messageepoch (start|stop)time timespan taimutcattzero nextleap\w+
    ut1mutcattzero eopsource interpmethodeop celestialsource manufacturer busmodel oeb\w+ rcs\w* vm\w+
    reflectance att\w+ traj(id|previd|nextid|basis|basisid) interpolation(degree)? propagator orbrevnum(basis)?
    """
)
_UNUSED_BLOCKS = {
    "MAN": "its manoeuvres are not flown. To start after them, give --state last (state= in Python).",
    "PERT": "its perturbations describe how it was made, and do not set the forces of a forecast.",
}


def comprehensive_states(message: Segment, reading: Reading) -> list[State]:
    require(message.keywords, "EPOCH_TZERO")
    keywords = Stated(message.keywords)
    shared = _DEFAULTS | _renamed(keywords) | _physical(keywords, reading)
    account(
        reading,
        [*keywords.unused(), *message.user_defined, *(key for each in message.manoeuvres for key in each)],
        _IRRELEVANT,
    )
    states: list[State] = []
    causes = []
    for trajectory in message.trajectories:
        try:
            later = _states(trajectory, shared, reading)
        except InputError as error:
            causes.append((trajectory.line, error))
            continue
        if whole := joined(states, later, "the message's own") if states else later:
            states = whole
        else:
            causes.append((trajectory.line, InputError("it covers the same time as an earlier one.")))
    if not states:
        raise causes[0][1] if causes else InputError("the OCM has no trajectory.")
    for line, cause in causes:
        reading.note(f"the trajectory at line {line} is not used: {cause}")
    for block in sorted(message.blocks & _UNUSED_BLOCKS.keys()):
        reading.note(_UNUSED_BLOCKS[block])
    return states


def _renamed(keywords: Keywords) -> Keywords:
    return {renamed: value for key, renamed in _AS_IN_AN_OPM.items() if (value := keywords.get(key))}


def _physical(keywords: Keywords, reading: Reading) -> Keywords:
    """Return what an OPM's keywords would say, where that is more than a change of name."""
    found = {}
    if (designator := keywords.get("OBJECT_DESIGNATOR", "")).isdecimal() and len(designator) < 10:
        found["NORAD_CAT_ID"] = designator
    if masses := [key for key in ("WET_MASS", "INITIAL_WET_MASS", "DRY_MASS") if keywords.get(key)]:
        found["MASS"] = keywords[masses[0]]
        if masses[0] != "WET_MASS":
            reading.note(f"it gives no WET_MASS, so {masses[0]} is taken as the mass.")
        if "DRY_MASS" in masses[1:]:
            wet_kg, dry_kg = (to_number(key, keywords[key], MASS) for key in (masses[0], "DRY_MASS"))
            if (propellant_kg := propellant_between(wet_kg, dry_kg, reading)) is not None:
                found["PROPELLANT_MASS"] = repr(propellant_kg)
    if thrust_n := to_number("MAX_THRUST", keywords.get("MAX_THRUST") or "0", FORCE):
        found["THRUST"] = repr(thrust_n)
    if percent := keywords.get("DRAG_UNCERTAINTY"):
        found["DRAG_SIGMA"] = str(to_number("DRAG_UNCERTAINTY", percent.partition("[")[0].strip(" %")) / 100)
    # These add to the constant areas, and Cauchy's formula gives their mean. One face alone is a flat panel.
    if faces := [face for face in _FACES if keywords.get(face)]:
        tumbling_m2 = sum(to_number(face, keywords[face], AREA) for face in faces) / 2
        reading.note(f"its AREA_ALONG_OEB faces are taken as a tumbling box, which adds {tumbling_m2:g} m².")
        for key in ("DRAG_CONST_AREA", "SRP_CONST_AREA"):
            found[_AS_IN_AN_OPM[key]] = str(tumbling_m2 + to_number(key, keywords.get(key) or "0", AREA))
    return found


def _states(trajectory: Segment, shared: Keywords, reading: Reading) -> list[State]:
    if trajectory.fault:
        raise InputError(trajectory.fault)
    own = Stated(trajectory.keywords)
    kind, averaging = (plain(own.get(key, "")).upper() for key in ("TRAJ_TYPE", "ORB_AVERAGING"))
    if not (fields := _TYPES.get(kind or "CARTPV")):
        raise InputError(f"its TRAJ_TYPE is {quoted(kind)}; longarc reads {', '.join(_TYPES)}.")
    if averaging not in ("", "OSCULATING"):
        raise InputError(f"its ORB_AVERAGING is {quoted(averaging)}; longarc reads an OCM's osculating elements.")
    units = [unit.strip() for unit in own["TRAJ_UNITS"].strip("[] ").split(",")] if own.get("TRAJ_UNITS") else [""] * 6
    if len(units) not in (6, 9):
        raise InputError(f"TRAJ_UNITS has {len(units)} units, for 6 elements.")
    columns = [
        (field, "" if unit.lower() in ("n/a", "nd", "1") else unit) for field, unit in zip(fields, units, strict=False)
    ]
    keywords = shared | _renamed(own) | {"ELEMENTS": "osculating"}
    account(reading, own.unused(), _IRRELEVANT)
    return usable_states(trajectory, keywords, reading, columns)
