"""longarc's own weather file, and the two that the default comes from: the shipped table and the user's update.

The file is JSON, gzipped if its name ends in .gz. A version stands for the layout and also for the method that
extends a record (`record.repair`, `cycles`, `outlook`, `timeline`), since saved weather must give the same values
for ever. A change of method needs a new version, with the old method kept for old files.
"""

import gzip
import hashlib
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from longarc.core.errors import InputError
from longarc.core.files import replacing
from longarc.ephemeris.weather.days import date_of, iso, mjd_of
from longarc.ephemeris.weather.record import FileDates, Record, Stretch
from longarc.ephemeris.weather.sources import Constant, Recorded, Repeated, Source

FORMAT = "longarc-weather"
FORMAT_VERSION = 1
SHIPPED_PATH = Path(__file__).parent.parent / "data" / "space_weather.json.gz"
_LENT: ContextVar[Recorded | None] = ContextVar("default_weather", default=None)


def fingerprint(source: Source) -> str:
    return hashlib.sha256(source.identity.encode()).hexdigest()[:12]


def write(source: Source, path: str | Path) -> None:
    """Save everything that the weather depends on. The same weather gives the same bytes."""
    document: dict[str, Any] = {"format": FORMAT, "version": FORMAT_VERSION, "fingerprint": fingerprint(source)}
    if isinstance(source, Constant):
        document |= {"kind": "constant", "f107": source.f107, "ap": source.ap, "name": source.name}
    else:
        if isinstance(source, Repeated):
            document |= {"kind": "repeated", "number": source.number, "minimum_mjd": source.minimum_mjd}
        else:
            document |= {"kind": "recorded", "known_until_mjd": source.known_until_mjd, "draw": source.draw}
            if source.file is not None:
                document["file"] = source.file._asdict()
        record = source.record
        document |= {
            "first_mjd": record.first_mjd,
            "observed_days": record.observed_days,
            "steers_futures": record.steers_futures,
            "sources": record.stretches,
            "f107_tenths": record.flux_tenths.tolist(),
            "ap_tenths": record.ap_tenths.tolist(),
        }
    data = json.dumps(document, separators=(",", ":")).encode() + b"\n"
    with replacing(path) as scratch:
        scratch.write_bytes(gzip.compress(data, mtime=0) if str(path).lower().endswith(".gz") else data)


def from_document(document: dict[str, Any], name: str) -> Source:
    """The weather that `write` saved as this JSON document."""
    if document.get("version") != FORMAT_VERSION:
        raise InputError(
            f"{name}: saved weather of version {document.get('version')!r}, but this longarc reads version "
            f"{FORMAT_VERSION}. Upgrade longarc."
        )
    try:
        source = _source(document)
        intact = fingerprint(source) == document["fingerprint"]
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name}: the saved weather is damaged ({type(error).__name__}: {error}).") from error
    if not intact:
        raise InputError(f"{name}: the saved weather was changed or damaged: it does not match its fingerprint.")
    return source


def _source(document: dict[str, Any]) -> Source:
    if document["kind"] == "constant":
        return Constant(float(document["f107"]), float(document["ap"]), str(document["name"]))
    record = Record(
        int(document["first_mjd"]),
        int(document["observed_days"]),
        np.array(document["f107_tenths"], np.int16),
        np.array(document["ap_tenths"], np.int16),
        tuple(Stretch(int(mjd), str(source)) for mjd, source in document["sources"]),
        bool(document["steers_futures"]),
    )
    if document["kind"] == "repeated":
        return Repeated(record, int(document["number"]), int(document["minimum_mjd"]))
    draw, known_until_mjd = document["draw"], document["known_until_mjd"]
    file = None
    if "file" in document:
        spans = tuple((mjd_of(date_of(first)), mjd_of(date_of(last))) for first, last in document["file"]["spans"])
        file = FileDates(str(document["file"]["name"]), spans) if spans else None
    return Recorded(
        record,
        "file",
        None if known_until_mjd is None else int(known_until_mjd),
        None if draw is None else (int(draw[0]), int(draw[1])),
        file=file,
    )


def _read_table(path: Path) -> Recorded:
    try:
        source = from_document(dict(json.loads(gzip.decompress(path.read_bytes()))), str(path))
    except InputError:
        raise
    except (OSError, EOFError, zlib.error, TypeError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {error}.") from error
    if not isinstance(source, Recorded):
        raise InputError(f"{path}: holds no observations.")
    return Recorded(source.record, "default")


@cache
def shipped() -> Recorded:
    return _read_table(SHIPPED_PATH)


def updated_path() -> Path:
    """Where `longarc weather update` keeps what it fetched."""
    import platformdirs

    return platformdirs.user_data_path("longarc", appauthor=False) / SHIPPED_PATH.name


@contextmanager
def as_default(source: Recorded) -> Iterator[None]:
    """Let this stand for the default in the present thread, as a worker must with the weather of its run."""
    token = _LENT.set(source)
    try:
        yield
    finally:
        _LENT.reset(token)


def newest() -> Recorded:
    """The user's update, unless the shipped table has later observations."""
    if (lent := _LENT.get()) is not None:
        return lent
    path = updated_path()
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return shipped()
    except OSError as error:
        return _shipped_because(f"{path}: cannot be read: {error.strerror}.")
    return _newer_of_two(path, (status.st_ino, status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=1)
def _newer_of_two(path: Path, stamp: tuple[int, ...]) -> Recorded:
    try:
        updated = _read_table(path)
    except InputError as error:
        return _shipped_because(str(error))
    return max(updated, shipped(), key=lambda source: source.record.observed_stop_mjd)


def _shipped_because(cause: str) -> Recorded:
    last = iso(shipped().record.observed_stop_mjd - 1)
    warning = f"{cause} The shipped space weather, observed to {last}, is used. Run `longarc weather update`."
    return replace(shipped(), trouble=(warning,))
