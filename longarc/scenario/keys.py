"""The sections and keys of a scenario file, and the kind of value that each key takes.

A key is named as its flag is, and is in one section only. Filed scenarios must always open, so none can be taken back.
"""

import difflib
import math
import os
from collections.abc import Callable, Collection
from datetime import date, time
from typing import Any, NamedTuple

from longarc.core.errors import InputError, finite
from longarc.core.text.strings import plain, quoted

VERSION = 1
DEFAULT_SAMPLES = 200  # of one object's lifetime


class Kind(NamedTuple):
    """`wanted` words it for a message, and `as_flag` turns a value that `fits` into what the flag would hold."""

    wanted: str
    fits: Callable[[Any], bool]
    as_flag: Callable[[Any], Any] = lambda value: value


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300 and math.isfinite(value)


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and bool(value.strip())


def _one_or_more(kind: Kind) -> Kind:
    def listed(value: Any) -> list[Any]:
        return value if isinstance(value, list) else [value]

    return Kind(
        f"{kind.wanted}, or a list of such", lambda value: value != [] and all(map(kind.fits, listed(value))), listed
    )


NUMBER = Kind("a number", _is_number, float)
WHOLE = Kind("a whole number", lambda value: _is_number(value) and value % 1 == 0, int)
SWITCH = Kind("true or false", lambda value: isinstance(value, bool))
TEXT = Kind("text in quotes", _is_text, str.strip)
PATH = Kind("a path in quotes", _is_text, str.strip)
_TEXTS = _one_or_more(TEXT)
_FREE_TEXTS = _one_or_more(Kind("text in quotes", lambda value: isinstance(value, str)))
_DATE = Kind("a date, such as 2027-03-01", lambda value: _is_text(value) or isinstance(value, date), str)
_TIME = Kind('a time of day, such as "10:30"', lambda value: _is_text(value) or isinstance(value, time), str)
_CD = Kind('a number or "altitude"', lambda value: _is_number(value) or str(value).strip().lower() == "altitude", str)
_BOX = Kind(
    'three sides, as in "1x1x2" or [1, 1, 2]',
    lambda value: _is_text(value) or (isinstance(value, list) and len(value) == 3 and all(map(_is_number, value))),
    lambda value: value if isinstance(value, str) else "x".join(map(str, value)),
)

TYPED_ORBIT = {
    "epoch": _DATE,
    **dict.fromkeys(("altitude_km", "perigee_km", "apogee_km", "a_km", "e", "i_deg"), NUMBER),
    "sso": SWITCH,
    **dict.fromkeys(("ltan", "ltdn"), _TIME),
    **dict.fromkeys(("raan_deg", "argp_deg", "mean_anomaly_deg", "true_anomaly_deg", "longitude_deg"), NUMBER),
    "frame": TEXT,
}
ELEMENT_SET = {"line1": TEXT, "line2": TEXT}
ORBIT_FILE = {
    "source": PATH,
    "number": _one_or_more(WHOLE),
    "regime": _TEXTS,
    "where": _TEXTS,
    "properties": PATH,
    "earlier": PATH,
    "day_first": SWITCH,
    "decimal_comma": SWITCH,
    "encoding": TEXT,
    "sheet": TEXT,
    "state": _DATE._replace(wanted='"first", "last", "all" or a date'),
    "checksums": SWITCH,
}
_BANDS = ("altitude_band_km", "ltan_band_min", "longitude_band_deg", "latitude_band_deg")
_POPULATION = ("population", "population_properties")
SECTIONS: dict[str, dict[str, Kind]] = {
    "orbit": {"name": _FREE_TEXTS, **TYPED_ORBIT, "mean": SWITCH, **ELEMENT_SET, **ORBIT_FILE},
    "spacecraft": {
        "cubesat": TEXT,
        "box_m": _BOX,
        **dict.fromkeys(("mass_kg", "area_m2", "area_to_mass", "panels_m2", "srp_area_m2"), NUMBER),
        "cd": _CD,
        **dict.fromkeys(("cr", "drag_sigma", "thrust_n", "isp_s", "propellant_kg"), NUMBER),
    },
    "mission": {"mission_years": NUMBER, "mission": TEXT, "manoeuvrable": SWITCH, **dict.fromkeys(_BANDS, NUMBER)},
    "disposal": {
        "strategy": TEXT,
        "within_years": NUMBER,
        "probability": NUMBER,
        "burns": TEXT,
        "split": WHOLE,
        "closed_loop": SWITCH,
        "max_delta_v_m_s": NUMBER,
        "start": _DATE,
        "burn_sigma": NUMBER,
        "tolerance_days": NUMBER,
        "graveyard_side": TEXT,
        "min_clearance_km": NUMBER,
        "plan": PATH,
        "sail_m2": NUMBER,
    },
    "assessment": {"rules": _TEXTS, "notes": _FREE_TEXTS, **dict.fromkeys(_POPULATION, PATH)},
    "environment": {
        **dict.fromkeys(("years", "runs"), WHOLE),
        "launches": TEXT._replace(wanted='a path in quotes, or "recent"'),
        "repeat_years": NUMBER,
        "constellation": _TEXTS,
        **dict.fromkeys(("disposal_success", "disposal_years", "avoidance"), NUMBER),
        **dict.fromkeys(("explosions_per_year", "explosion_years", "removals_per_year"), NUMBER),
        "versus": _TEXTS,
        "max_objects": WHOLE,
    },
    "sampling": {
        "samples": WHOLE,
        "seed": Kind("a whole number", lambda value: type(value) is int),
        "orbit_sigma": _TEXTS,
    },
    "forces": {
        "gravity_degree": WHOLE,
        "gravity_file": PATH,
        **dict.fromkeys(("sun", "moon", "srp", "drag", "tides", "density_correction"), SWITCH),
        **dict.fromkeys(("resolution", "reentry_km"), NUMBER),
        "atmosphere": TEXT,
        "co2": Kind(
            "a scenario's name, or false",
            lambda value: value is False or _is_text(value),
            lambda value: value or "none",
        ),
    },
    "survey": {"method": TEXT},
    "weather": {"weather": TEXT, "fingerprint": TEXT},
}
SECTION_OF = {key: section for section, keys in SECTIONS.items() for key in keys}
SIZES = ({"altitude_km"}, {"perigee_km", "apogee_km"}, {"a_km", "e"})  # the ways to give an orbit's size and shape
SHAPES = ("area_m2", "area_to_mass", "cubesat", "box_m")  # and a spacecraft's area
SHARED = {key for section in ("orbit", "spacecraft", "forces", "weather") for key in SECTIONS[section]}
# The other keys that each command takes. The --within-years of `lifetime` does not mean what that key does.
OWN: dict[str, Collection[str]] = {
    "forecast": {"plan", "method"},
    "map": {"method"},
    "lifetime": {"plan", "method", *SECTIONS["sampling"]},
    "dispose": {*SECTIONS["disposal"].keys() - {"plan", "sail_m2"}, "samples", "seed"},
    "keeping": _BANDS,
    "tour": {"seed"},
    "risk": {*_POPULATION, "mission_years", "mission", "manoeuvrable", "plan", "strategy", "within_years"},
    "evolve": {*SECTIONS["environment"], "mission_years", "seed"},
    "assess": {
        *SECTIONS["mission"],
        *SECTIONS["assessment"],
        *SECTIONS["sampling"],
        "strategy",
        "within_years",
        "probability",
        "sail_m2",
        "plan",
    },
}
POPULATION_FILE = {"source", "properties", "mean", "day_first", "decimal_comma", "encoding", "sheet", "checksums"}
EVOLVE_TAKES = {*POPULATION_FILE, *SECTIONS["forces"], *SECTIONS["weather"], *OWN["evolve"]}
STUDY = {"years", "runs", "seed", "versus", "max_objects"}  # what the cases of one `evolve` have in common

# What people call a key or a section, where that looks nothing like its name.
_OTHER_WORDS = {
    "inclination": "i_deg",
    "inclination_deg": "i_deg",
    "eccentricity": "e",
    "semi_major_axis": "a_km",
    "sma": "a_km",
    "date": "epoch",
    "file": "source",
    "path": "source",
    "tle": "line1",
    "norad_id": "number",
    "years": "mission_years",
    "duration": "mission_years",
    "area": "area_m2",
    "satellite": "spacecraft",
}


def as_flag(section: str, key: str, value: Any) -> Any:
    """What the flag of this name would hold. `section` is "" above the first section."""
    if key not in SECTIONS.get(section, ()):
        raise InputError(_misplaced(section, key))
    kind = SECTIONS[section][key]
    if not kind.fits(value):
        shown = f"the text {quoted(value)}" if isinstance(value, str) else quoted(value).strip("'").lower()
        advice = " Leave out the quotes." if isinstance(value, str) and kind.fits(unquoted(value)) else ""
        raise InputError(f"{key} must be {kind.wanted}, not {shown}.{advice}")
    return kind.as_flag(value)


def as_setting(key: str, value: Any) -> Any:
    """The same for a value from Python, where a number may have a unit and a path may be a Path."""
    if key not in SECTION_OF:
        close = _closest(key, list(SECTION_OF))
        raise InputError(f"a scenario has no key {quoted(key)}.{f' Is it {close}?' if close else ''}")
    if value is not None and SECTIONS[SECTION_OF[key]][key] is NUMBER:
        value = finite(key, value)
    value = list(value) if isinstance(value, tuple) else os.fspath(value) if isinstance(value, os.PathLike) else value
    return None if value is None else as_flag(SECTION_OF[key], key, value)


def check_section(name: str) -> None:
    if name not in SECTIONS:
        close = _closest(name, list(SECTIONS))
        advice = f"Is it [{close}]?" if close else f"The sections are {', '.join(SECTIONS)}."
        raise InputError(f"there is no section {quoted(name)}. {advice}")


def _misplaced(section: str, key: str) -> str:
    if key == "version":
        return "version belongs at the top, above the first section."
    if key in SECTION_OF and _OTHER_WORDS.get(key) not in SECTIONS.get(section, ()):
        return f"{key} belongs under [{SECTION_OF[key]}]."
    if key in SECTIONS:
        return f"{key} is a section: write [{key}] on a line of its own."
    here = list(SECTIONS.get(section, ["version"]))
    unknown = f"there is no key {quoted(key)} {f'in [{section}]' if section else 'above the first section'}."
    if close := _closest(key, here):
        return f"{unknown} Is it {close}?"
    if close := _closest(key, list(SECTION_OF)):
        return f"{unknown} Is it {close}, under [{SECTION_OF[close]}]?"
    return f"{unknown} The keys there are {', '.join(here)}."


def _closest(word: str, names: list[str]) -> str | None:
    word = plain(word).lower().strip("-").replace("-", "_").replace(" ", "_")
    meant = [name for name in (word, _OTHER_WORDS.get(word)) if name in names]
    longer = [name for name in names if name.startswith(f"{word}_")]
    return next(iter(meant + longer + difflib.get_close_matches(word, names, cutoff=0.7)), None)


def unquoted(text: str) -> Any:
    """The number or switch that a text spells, or else None."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.strip().lower())
