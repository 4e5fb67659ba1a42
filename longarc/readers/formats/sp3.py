"""SP3, the precise orbits of navigation and geodetic satellites. Most give positions alone.

[1] Hilla, The Extended Standard Product 3 Orbit Format (SP3-d), 2016; and versions a to c.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from longarc.core.constants import DAY_S
from longarc.core.errors import InputError
from longarc.core.text.strings import plain, quoted
from longarc.ephemeris.time import to_tt_days
from longarc.readers.content import Content, OrbitFormat
from longarc.readers.fields.orbits import state_cells
from longarc.readers.fields.record import Record, record_of
from longarc.readers.fields.reference_systems import frame_of, in_utc
from longarc.readers.reading import Location
from longarc.readers.time_series import LazyState, ObjectEphemeris, neighbours, velocity_km_s

_SIGNATURE = re.compile(r"^[ \t]*#[a-d][PV] ?\d{4} +\d.*\n\s*##", re.MULTILINE)
_EPOCH = re.compile(r"\* +(\d{4}) +(\d\d?) +(\d\d?) +(\d\d?) +(\d\d?) +(\d\d?)(\.\d+)?", re.ASCII)
_SATELLITE = re.compile(r"([PV]) *([A-Z]?) *(\d\d?)(?=[ -])", re.ASCII)
_NUMBER = re.compile(r"-?\d{0,7}\.\d{6,15}", re.ASCII)  # wide numbers have no space between them
_EARTH_FIXED = re.compile(r"(?i)IG[A-Z]|[EI]TR|SLR|WGS|PZ|CGCS|BDC|GTRF|JGS|DPOD|DTR|ECF|ECEF|UNDEF")
_KM_S_IN_DM_S = 1e-4


@dataclass
class _Sp3Sample:
    line: int
    epoch: str
    position: str
    velocity: str = ""


def _orbits(content: Content) -> Iterator[ObjectEphemeris]:
    signature = _SIGNATURE.search(content.head)
    assert signature
    first = signature[0].strip().partition("\n")[0]
    label = first[46:51].strip() if first[45:46] == first[51:52] == " " else "".join(first.split()[-3:-2])
    frame = _frame(label)
    stated = re.search(r"^[ \t]*%c +\S+ +\S+ +(\S+)", content.head, re.MULTILINE)
    scale = {"ccc": "GPS", "GLO": "UTC"}.get(stated[1], stated[1]) if stated else "GPS"
    tracks: dict[str, list[_Sp3Sample]] = {}
    epoch = ""
    for number, raw in enumerate(content.lines, 1):
        line = plain(raw)
        if line.startswith("*"):
            epoch = line
        elif epoch and (found := _SATELLITE.match(line)):
            track, numbers = tracks.setdefault(f"{found[2] or 'G'}{found[3]:0>2}", []), line[found.end() :]
            if found[1] == "P" and not _is_absent(numbers):
                track.append(_Sp3Sample(number, epoch, numbers))
            elif found[1] == "V" and track and track[-1].epoch == epoch and not _is_absent(numbers):
                track[-1].velocity = numbers
    for name, track in tracks.items():
        parse = partial(_record, content.reading.file, {"name": name, "frame": frame}, scale, track)
        if track:
            yield ObjectEphemeris(name, [LazyState(point.line, partial(parse, n)) for n, point in enumerate(track)])
        else:
            content.reading.note(f"it has no position for {name}.")


def _frame(label: str) -> str:
    """Return the frame for an SP3 label. Each ITRF realisation has its own label, such as IGb14, IGS20 or IGc20."""
    if not label or _EARTH_FIXED.match(label):
        return "ITRF"
    try:
        return "EME2000" if label == "EME00" else str(frame_of(label))
    except InputError:
        raise InputError(
            f"longarc does not know the SP3 frame label {quoted(label)}. If the frame is Earth-fixed, write ITRF in "
            "its place on the first line."
        ) from None


def _is_absent(numbers: str) -> bool:
    return numbers.split()[:3] == ["0.000000"] * 3


def _vector(text: str) -> list[float]:
    numbers = _NUMBER.findall(text)[:3]
    if len(numbers) < 3 or not text.replace(" ", "").startswith("".join(numbers)):
        raise InputError(f"{quoted(text)} is not three numbers with six decimals.")
    return [float(number) for number in numbers]


def _epoch(point: _Sp3Sample, scale: str) -> str:
    if not (parts := _EPOCH.fullmatch(point.epoch)):
        raise InputError(f"{quoted(point.epoch)} is not an epoch.")
    return in_utc("{}-{:0>2}-{:0>2}T{:0>2}:{:0>2}:{:0>2}{}".format(*parts.groups("")), scale)


def _record(file: str, shared: dict[str, object], scale: str, track: list[_Sp3Sample], index: int) -> Record:
    point = track[index]
    epoch = _epoch(point, scale)
    if point.velocity:
        velocity = [_KM_S_IN_DM_S * each for each in _vector(point.velocity)]
    else:
        near = [track[n] for n in neighbours(index, len(track))]
        seconds = [(to_tt_days(_epoch(each, scale)) - to_tt_days(epoch)) * DAY_S for each in near]
        velocity = velocity_km_s(seconds, [_vector(each.position) for each in near], shared["frame"] == "ITRF")
    cells = state_cells([*_vector(point.position), *velocity])
    return record_of(Location(file, point.line), {**shared, "epoch": epoch, **cells})


FORMAT = OrbitFormat("SP3", lambda content: bool(_SIGNATURE.search(content.head)), _orbits)
