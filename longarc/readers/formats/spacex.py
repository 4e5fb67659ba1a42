"""SpaceX's separation states: the rideshare YAML file, with a state for each payload, and the older text for the stage.

The Earth-fixed state defines the orbit. The elements beside it are approximate, and their node is measured
from Greenwich.

[1] SpaceX, Rideshare Payload User's Guide and Falcon User's Guide: Delivery Format of Separation State Vector.
"""

import re
from collections.abc import Iterator

from longarc.core.errors import InputError
from longarc.core.text.strings import plain, quoted
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.content import Content, OrbitFormat
from longarc.readers.fields.orbits import orbit_of, state_cells
from longarc.readers.fields.record import LabelledBlock, labelled_blocks, orbit_or_rejection, record_of
from longarc.readers.reading import Rejection, key_pattern

_YAML = re.compile(r"""^[ \t-]*["']?r_ecef_m["']?[ \t]*:""", re.MULTILINE)
_TEXT = re.compile(r"^[ \t]*UTC time of current state *:", re.MULTILINE | re.IGNORECASE)
_YAML_LABELS = {
    "name": "name",
    "date": "date",
    "recefm": "r_ecef_m",
    "vecefmpers": "v_ecef_m_per_s",
    "ballisticcoefkgperm2": "ballistic_coef_kg_per_m2",
}
_TEXT_LABELS = {
    "utctimeofcurrentstate": "date",
    "ecefxyzpositionm": "r_ecef_m",
    "ecefxyzvelocitympers": "v_ecef_m_per_s",
}
# The timeline, the attitude, and the approximate elements.
_IRRELEVANT = key_pattern(
    r"""
    sequencenumber mission(elapsed)?times? generationdate utctimeatliftoff \w*quaternion\w* \w*bodyrates\w*
    (mean)?(perigee|apogee)altitudekm (mean)?(inclination|argumentofperigee|longitude\w+node|(mean|true)anomaly)deg
    """
)
_WITH_WEEKDAY = re.compile(r"(\d{4}-\d\d-\d\d)-[A-Za-z]+-(\d\d)-(\d\d)-(\d\d(?:\.\d+)?)")
_DAY_OF_YEAR = re.compile(r"(\d{1,3}):(\d\d:\d\d:\d\d(?:\.\d+)?)")
_ITEM = re.compile(r"""-\s*(["']?[A-Za-z]|$)""")  # of the list of payloads, whose keys may come in any order
_REMARK = re.compile(r"(^|\s)#.*")


def _orbits(content: Content) -> Iterator[Orbit | Rejection]:
    def orbit_in(block: LabelledBlock) -> Orbit:
        vectors = [re.findall(r"[^\s,\[\]'\"]+", plain(block[key])) for key in ("r_ecef_m", "v_ecef_m_per_s")]
        if [len(vector) for vector in vectors] != [3, 3]:
            raise InputError("its position and its velocity must each be three numbers.")
        cells = {"name": _name(block), "epoch": _date(plain(block["date"]).strip("'\""), content), "frame": "ITRF"}
        cells["ballistic_coefficient"] = block.get("ballistic_coef_kg_per_m2", "").strip("'\"")
        state = state_cells([*vectors[0], *vectors[1]], 1e-3, 1e-3)
        return orbit_of(record_of(block.place, cells | state, {"ballistic_coefficient": "kg/m2"}), content.reading)

    lines = [_REMARK.sub("", line) for line in content.lines]
    if _YAML.search(content.head):
        found = labelled_blocks(lines, content.reading, _YAML_LABELS, _IRRELEVANT, starts=_ITEM)
    else:
        found = labelled_blocks(lines, content.reading, _TEXT_LABELS, _IRRELEVANT)
    return (orbit_or_rejection(block, _name(block), orbit_in) for block in found)


def _name(block: LabelledBlock) -> str | None:
    return block.get("name", "").strip("'\"") or None


def _date(text: str, content: Content) -> str:
    """Return the epoch of a state.

    The text format gives only the day of the year, so the year is chosen that puts it nearest to the file's generation
    date.
    """
    if parts := _WITH_WEEKDAY.fullmatch(text):
        return "{}T{}:{}:{}".format(*parts.groups())
    if not (parts := _DAY_OF_YEAR.fullmatch(text)):
        return text
    if not (made := re.search(r"generated (\d{4})-(\d\d)", content.head)):
        raise InputError(f"the date {quoted(text)} has no year, and the line 'generated ...' that shows it is missing.")
    years_ahead = (int(made[2]) - 0.5) / 12 - int(parts[1]) / 365
    year = int(made[1]) + round(years_ahead)
    content.reading.note(f"its date has no year, and is taken as in {year}. For another year, write the full date.")
    return f"{year}-{parts[1]:0>3}T{parts[2]}"


def _recognises(content: Content) -> bool:
    return bool(_YAML.search(content.head) or _TEXT.search(content.head)) and bool(content.lines)


FORMAT = OrbitFormat("SpaceX OPM", _recognises, _orbits)
