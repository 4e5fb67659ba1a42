"""A GPS almanac in the YUMA layout (ICD-GPS-240, appendix 4)."""

import re
from collections.abc import Iterator

from longarc.core.text.numbers import to_number
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.content import Content, OrbitFormat
from longarc.readers.fields.orbits import almanac_orbit
from longarc.readers.fields.record import LabelledBlock, labelled_blocks, orbit_or_rejection
from longarc.readers.reading import Rejection, key_pattern

_SIGNATURE = re.compile(r"^[ \t]*Time of Applicability ?\(s\) *:", re.MULTILINE | re.IGNORECASE)
_LABELS = {
    "id": "prn",
    "eccentricity": "e",
    "timeofapplicability": "seconds",
    "orbitalinclinationrad": "i",
    "sqrta": "root_a",
    "rightascenatweekrad": "node",
    "rightascenattoarad": "node",  # an older label for the same number
    "argumentofperigeerad": "argp",
    "meananomrad": "anomaly",
    "week": "week",
}
_IRRELEVANT = key_pattern(r"health af[01]\w* rateofrightascen\w*")  # the clock, and a rate that the forces give


def _orbits(content: Content) -> Iterator[Orbit | Rejection]:
    def orbit_in(block: LabelledBlock) -> Orbit:
        numbers = {name: to_number(name, block[name]) for name in _LABELS.values()}
        return almanac_orbit(numbers, block.place, content.reading)

    for block in labelled_blocks(content.lines, content.reading, _LABELS, _IRRELEVANT):
        yield orbit_or_rejection(block, f"PRN {block['prn'][:9]}", orbit_in)


FORMAT = OrbitFormat("YUMA almanacs", lambda content: bool(_SIGNATURE.search(content.head)), _orbits)
