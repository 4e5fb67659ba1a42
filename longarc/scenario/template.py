"""Writing a new scenario: the values given, with the other usual keys as comments to start from."""

import json
from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

from longarc.scenario.keys import SECTIONS, VERSION

_OPENING = """\
# A longarc scenario. Give it to any command as SOURCE; a typed flag wins over the key of the same name.
# Paths start from this file's folder. Take the # from the start of a line to use it."""
_COMMENT_COLUMN = 34

_ABOUT = {
    "orbit": "Typed, as altitudes or as a_km and e; or a TLE's line1 and line2; or a source file and a choice in it.",
    "spacecraft": "Give the area one way: cubesat, box_m, area_m2 or area_to_mass.",
    "mission": "For assess and risk. With none, disposal starts at the orbit's epoch.",
    "disposal": "For dispose and assess. A saved plan, in place of a strategy, is flown by forecast and lifetime too.",
    "assessment": "For assess. The population, a catalogue of what it may hit, is for risk too.",
    "environment": "For evolve, whose population is the source under [orbit], or else the shipped one.",
    "sampling": "The same seed gives the same answer.",
    "forces": "Everything is on by default.",
    "survey": "For forecast, lifetime and map. Assessments and plans never use it.",
    "weather": "A name that --weather takes, or a file. The fingerprint pins the data; `longarc pin` sets both.",
}

# The keys that are always shown: a value to suggest, and a remark.
_SHOWN: dict[str, tuple[Any, str]] = {
    "name": ("DEMO-1", ""),
    "epoch": ("2027-03-01", "UTC"),
    "altitude_km": (550, "mean; or perigee_km and apogee_km"),
    "sso": (True, "Sun-synchronous; or i_deg"),
    "ltan": ("10:30", "local time of the ascending node; or raan_deg"),
    "cubesat": ("3U", "tumbling"),
    "mass_kg": (4, ""),
    "area_m2": (0.03, "mean cross-section"),
    "cd": (2.2, 'drag coefficient, or "altitude"'),
    "cr": (1.3, "radiation pressure coefficient"),
    "thrust_n": (1, "for finite burns and low thrust"),
    "isp_s": (220, ""),
    "propellant_kg": (0.3, "the part of the mass that can be burnt"),
    "mission_years": (3, ""),
    "mission": ("decaying", 'or "held", if the orbit is kept up'),
    "manoeuvrable": (False, ""),
    "strategy": ("auto", "see `longarc dispose --help`"),
    "within_years": (5, "time allowed for re-entry, from the start of disposal"),
    "plan": ("plan.json", "as saved by `longarc dispose --output`"),
    "rules": (["fcc", "esa"], "see `longarc assess --help`"),
    "notes": ("For the licence application.", ""),
    "launches": ("recent", "or a file; see `longarc evolve --help`"),
    "disposal_years": (25, "for every launch in the population"),
    "samples": (1000, "Monte Carlo samples"),
    "seed": (0, ""),
    "gravity_degree": (8, "by default it follows the orbit"),
    "tides": (False, "likewise sun, moon, srp and drag"),
    "method": ("secular", "the quickest, and the roughest; by default, auto"),
    "weather": ("observed", ""),
}


def scenario_text(values: Mapping[str, Any], examples: Collection[str] = ()) -> str:
    """The file that holds these values. The keys in `examples` are marked as the user's to replace."""
    lines = [_OPENING, f"version = {VERSION}"]
    for section, keys in SECTIONS.items():
        lines += ["", f"[{section}]", f"# {_ABOUT[section]}"]
        for key in sorted(keys, key=lambda key: key != "source"):
            suggested, remark = _SHOWN.get(key, (None, ""))
            if key in values:
                line = f"{key} = {_date(values[key]) if key == 'epoch' else toml_value(values[key])}"
            elif suggested is not None and section != "orbit":
                line = f"# {key} = {toml_value(suggested)}"
            else:
                continue
            if key in examples:
                remark = f"an example{f': {remark}' if remark else ''}"
            lines.append(f"{line:<{_COMMENT_COLUMN}}  # {remark}" if remark else line)
    return "\n".join(lines) + "\n"


def toml_value(value: Any) -> str:
    """JSON spells these values as TOML does, but for the one control code that it leaves bare."""
    if isinstance(value, list):
        return toml_value(value[0]) if len(value) == 1 else f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _date(text: str) -> str:
    try:
        return text if date.fromisoformat(text).isoformat() == text else toml_value(text)
    except ValueError:
        return toml_value(text)
