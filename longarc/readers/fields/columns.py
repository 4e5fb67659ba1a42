"""Recognition of column headings and CCSDS keywords: the field that each one names, and the unit that it states."""

import difflib
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from longarc.core.errors import InputError
from longarc.core.text.dates import DAY_COUNTS
from longarc.core.text.numbers import (
    ANGLE,
    AREA,
    AREA_TO_MASS,
    DURATION,
    FORCE,
    LENGTH,
    MASS,
    MASS_TO_AREA,
    MEAN_MOTION,
    NO_UNIT,
    SPEED,
    Units,
)
from longarc.core.text.strings import canonical_key, plain, quoted
from longarc.readers.fields.reference_systems import TIME_SCALES, frames_in

# Each spelling is a `canonical_key`. If a table has two columns for one of these fields, the earlier spelling is used.
_TEXT_FIELDS = {
    "name": "name objectname satellitename satname spacecraftname satellite spacecraft object sat label tleline0 "
    "tle0 line0",
    "number": "number noradcatid norad noradid noradnumber noradno catalognumber cataloguenumber catnr satnum satno "
    "satcat satellitenumber objectnumber scc",
    "designator": "objectid cosparid cospar internationaldesignator intldes id",
    "epoch": "epoch epochdate epochtime datetime timestamp date utc jd mjd juliandate modifiedjuliandate",
    "time": "time",
    "elements": "elements elementtype",
    "frame": "frame refframe referenceframe coordinatesystem coordinateframe coordsystem coordsys coordframe "
    "referencesystem refsystem refsys framename",
    "frame_epoch": "refframeepoch frameepoch coordinatesystemepoch",
    "time_system": "timesystem timescale timesys timestandard epochscale",
    "centre": "centername centralbody centrename centerbody centrebody centerbodyname",
    "theory": "meanelementtheory",
    "ltan": "ltan mltan ltanhours ltanh localtimeofascendingnode localtimeoftheascendingnode localtimeascendingnode "
    "meanlocaltimeofascendingnode",
    "ltdn": "ltdn mltdn ltdnhours ltdnh localtimeofdescendingnode localtimeofthedescendingnode localtimedescendingnode "
    "meanlocaltimeofdescendingnode",
    "line1": "line1 tleline1 tle1",
    "line2": "line2 tleline2 tle2",
}
_QUANTITIES: dict[str, tuple[Units, str]] = {
    "a_km": (LENGTH, "a sma semimajoraxis semimajor"),
    "e": (NO_UNIT, "e ecc eccentricity"),
    "i_deg": (ANGLE, "i inc incl inclination"),
    "raan_deg": (
        ANGLE,
        "raan node ascendingnode ascnode raofascnode raofascendingnode rightascension rightascensionofascendingnode "
        "rightascensionoftheascendingnode longitudeofascendingnode longitudeoftheascendingnode",
    ),
    "argp_deg": (
        ANGLE,
        "argp aop w argper argperi argperigee argofperigee argofpericenter argofperiapsis argumentofperigee "
        "argumentofperiapsis argumentofpericenter argumentofpericentre perigeeargument",
    ),
    "mean_anomaly_deg": (ANGLE, "meananomaly meananom ma m m0"),
    "true_anomaly_deg": (ANGLE, "trueanomaly trueanom ta nu ν"),
    "perigee_km": (LENGTH, "perigee hp perigeealtitude perigeealt perigeeheight periapsis periapsisaltitude"),
    "apogee_km": (LENGTH, "apogee ha apogeealtitude apogeealt apogeeheight apoapsis apoapsisaltitude"),
    "altitude_km": (LENGTH, "altitude alt height"),
    **{f"{axis}_km": (LENGTH, f"{axis} r{axis} pos{axis} position{axis}") for axis in "xyz"},
    **{f"v{axis}_km_s": (SPEED, f"v{axis} {axis}dot vel{axis} velocity{axis}") for axis in "xyz"},
    "mean_motion": (MEAN_MOTION, "meanmotion"),
    "mean_motion_dot": ({"revperday2": 1}, "meanmotiondot"),
    "mean_motion_ddot": ({"revperday3": 1}, "meanmotionddot"),
    "bstar": ({"1perer": 1}, "bstar"),
    "ephemeris_type": (NO_UNIT, "ephemeristype"),
    "bterm": (AREA_TO_MASS, "bterm"),
    "ballistic_coefficient": (
        {**MASS_TO_AREA, **AREA_TO_MASS},
        "ballisticcoefficient ballisticcoeff ballisticcoef ballisticnumber ballistic bc",
    ),
    "cd_area_to_mass": (AREA_TO_MASS, "cdareatomass cdaperm cdam cdareaovermass"),
    "area_to_mass": (AREA_TO_MASS, "areatomass areatomassratio aperm areapermass areamassratio amr"),
    "area_m2": (AREA, "area dragarea crosssection crosssectionalarea"),
    "mass_kg": (MASS, "mass m weight"),
    "dry_mass_kg": (MASS, ""),  # only readers of orbits look for its column
    "srp_area_m2": (AREA, "srparea solarradarea"),
    "cd": (NO_UNIT, "cd dragcoeff dragcoefficient"),
    "cr": (NO_UNIT, "cr solarradcoeff srpcoefficient reflectivitycoefficient"),
    "drag_sigma": (NO_UNIT, "dragsigma"),
    "thrust_n": (FORCE, "thrust"),
    "propellant_kg": (MASS, "propellant propellantmass fuel fuelmass"),
    "isp_s": (DURATION, "isp specificimpulse"),
}
UNITS = {field: units for field, (units, _) in _QUANTITIES.items()}
EPOCH_UNITS = (*(scale.lower() for scale in TIME_SCALES), *DAY_COUNTS)

# These differ from one another, or from another spelling, only in characters that `canonical_key` discards.
_EXACT = {"Ω": "raan", "Omega": "raan", "ω": "argp", "omega": "argp", "B*": "bstar"}
_RANK_WITH_FRAME = 100  # the rank of a heading that names a frame, so that a heading with no frame is preferred
_BRACKETED = re.compile(r"(.*?\S)(?: *[(\[](.*)[)\]]|, *(\S+))")


class FieldColumn(NamedTuple):
    """The column that holds a field: its position, its written unit, and the rank of its heading (lowest is
    preferred).
    """

    field: str
    position: int
    unit: str
    rank: int


def _spellings() -> dict[str, tuple[str, str, int]]:
    """Return the field, unit and rank for every known heading, both alone and followed by each of its units."""
    known: dict[str, tuple[str, str, int]] = {}
    fields = {field: (NO_UNIT, names) for field, names in _TEXT_FIELDS.items()} | _QUANTITIES
    for field, (_, names) in fields.items():
        for rank, name in enumerate(names.split()):
            known.setdefault(name, (field, "", rank))
    for field, (units, names) in fields.items():
        for rank, name in enumerate(names.split()):
            for unit in EPOCH_UNITS if field in ("epoch", "time") else units:
                known.setdefault(name + unit, (field, unit, rank))
    for name, count in {"jd": "jd", "mjd": "mjd", "juliandate": "jd", "modifiedjuliandate": "mjd"}.items():
        known[name] = ("epoch", count, known[name][2])
        for scale in TIME_SCALES:
            known[name + scale.lower()] = ("epoch", f"{count} {scale}", known[name][2])
    return known


_KNOWN = _spellings()


@lru_cache(maxsize=4096)
def recognise(heading: str) -> tuple[str, str, int] | None:
    """Return the field that a heading names, the unit that it states and the rank of its spelling, or None
    if unknown.
    """
    heading = plain(heading)
    if len(heading) > 100:
        return None
    if (symbol := re.match(r"Omega|omega|Ω|ω|B\*", heading)) and (
        found := recognise(_EXACT[symbol[0]] + heading[symbol.end() :])
    ):
        return found
    if found := _KNOWN.get(canonical_key(heading)):
        # "a_m" is a in metres, but "am" or "A_M" may as well be area to mass.
        return None if heading.lower() == "am" else found
    if frames := frames_in(heading):  # as in x_ecef_km, or X (km, J2000)
        bare = re.sub(r"[(\[][ ,]*[)\]]|(?<=[(\[])[ ,]+|[ ,]+(?=[)\]])", "", heading.replace(frames[0], ""))
        if (found := recognise(bare.strip())) and found[0] in UNITS:
            return found[0], found[1], _RANK_WITH_FRAME
    # A lone B is a ballistic coefficient only if its unit says so.
    if (short := re.fullmatch(r"(?:B|[Bb]eta|β)[ _(\[]+(.*?)[)\]]?", heading)) and (
        canonical_key(short[1]) in UNITS["ballistic_coefficient"]
    ):
        return "ballistic_coefficient", short[1], 0
    if (parts := _BRACKETED.fullmatch(heading)) and (found := recognise(parts[1])):
        field, unit, rank = found
        bracket = parts[2] or parts[3] or ""
        symbol_again = recognise(bracket)  # as in "Eccentricity (e)"
        if field in UNITS and symbol_again and symbol_again[0] == field and canonical_key(bracket) != "m":
            return found
        return field, f"{unit} {bracket}" if field == "epoch" else bracket, rank
    return None


def fields_named(cells: Sequence[object]) -> set[str]:
    """Return the fields that a row would name if it were the header."""
    return {found[0] for cell in cells if isinstance(cell, str) and (found := recognise(cell))}


def columns_of(headings: Sequence[object]) -> dict[str, FieldColumn]:
    """Return the column that holds each field."""
    columns: dict[str, FieldColumn] = {}
    for position, heading in enumerate(headings):
        if not isinstance(heading, str) or not (found := recognise(heading)):
            continue
        field, unit, rank = found
        column = FieldColumn(field, position, unit, rank)
        if other := columns.get(field):
            if _RANK_WITH_FRAME not in (rank, other.rank) and (field in UNITS or other.rank == rank):
                raise InputError(
                    f"{quoted(headings[other.position])} and {quoted(heading)} both give {field}. "
                    "Remove or rename one of them."
                )
            column = min(column, other, key=lambda candidate: candidate.rank)
        columns[field] = column
    return columns


def similar_field(heading: str) -> str | None:
    """Return the field whose heading most resembles an unknown heading, if any does."""
    spelling = canonical_key(heading)[:100]
    candidates = [name for name, (field, _, _) in _KNOWN.items() if field in UNITS and len(name) > 3]
    close = difflib.get_close_matches(spelling, candidates, n=1, cutoff=0.8)
    close = close or [name for name in ("ballistic", "mass", "area", "thrust") if name in spelling]
    return _KNOWN[close[0]][0] if close else None
