"""AMSAT's verbose elements: an SGP4 element set with a label on each line, and a decay rate in place of B*."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta

from longarc.core.errors import InputError
from longarc.core.text.dates import four_digit_year
from longarc.core.text.strings import plain, quoted
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.content import Content, OrbitFormat
from longarc.readers.fields.orbits import orbit_of
from longarc.readers.fields.record import LabelledBlock, labelled_blocks, orbit_or_rejection, record_of
from longarc.readers.reading import Rejection

_SIGNATURES = [re.compile(rf"^[ \t]*{label} *:", re.M | re.I) for label in ("Satellite", "Epoch time", "Mean motion")]
_LABELS = {
    "satellite": "name",
    "catalognumber": "number",
    "epochtime": "epoch",
    "inclination": "i_deg",
    "raofnode": "raan_deg",
    "eccentricity": "e",
    "argofperigee": "argp_deg",
    "meananomaly": "mean_anomaly_deg",
    "meanmotion": "mean_motion",
    "decayrate": "mean_motion_dot",  # half the rate, as in a TLE
}


def _orbits(content: Content) -> Iterator[Orbit | Rejection]:
    def orbit_in(block: LabelledBlock) -> Orbit:
        cells = {**block, "epoch": _epoch(plain(block["epoch"])), "theory": "SGP4", "bstar": 0.0}
        return orbit_of(record_of(block.place, cells), content.reading)

    for block in labelled_blocks(content.lines, content.reading, _LABELS):
        yield orbit_or_rejection(block, block["name"], orbit_in)


def _epoch(text: str) -> datetime:
    if (
        not (parts := re.fullmatch(r"(\d\d)([ \d]{2}\d\.\d+)", text, re.ASCII))
        or not 0 < float(parts[2].replace(" ", "0")) < 367
    ):
        raise InputError(f"the epoch {quoted(text)} is not a year and a day, as in 25074.30000000.")
    year = four_digit_year(int(parts[1]))
    return datetime(year, 1, 1) + timedelta(days=float(parts[2].replace(" ", "0")) - 1)


FORMAT = OrbitFormat(
    "AMSAT elements", lambda content: all(signature.search(content.head) for signature in _SIGNATURES), _orbits
)
