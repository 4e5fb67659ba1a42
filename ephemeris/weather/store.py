"""The saved-weather file format, the default weather (the shipped table or the user's update), and the comparison of
another tool's file with the default to find where its observations end.

The file is JSON, gzipped if its name ends in .gz. Its version covers the layout and also the method that extends a
record (`record.repair`, `cycles`, `outlook`, `timeline`), because saved weather must always reproduce the same values.
A change of method needs a new version, and the old method must be kept for old files.
"""

import gzip
import hashlib
import json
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
from longarc.core.text.decoding import load
from longarc.ephemeris.weather.cycles import flux_ratio_to_1_au
from longarc.ephemeris.weather.days import Floats, date_of, iso, mjd_of
from longarc.ephemeris.weather.record import MISSING, FileDates, SourceSpan, WeatherRecord
from longarc.ephemeris.weather.sources import Constant, Recorded, Repeated, Source

FORMAT = "longarc-weather"
FORMAT_VERSION = 1
SHIPPED_PATH = Path(__file__).parent.parent / "data" / "space_weather.json.gz"
_OVERRIDE: ContextVar[Recorded | None] = ContextVar("default_weather", default=None)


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
            "steers_futures": record.centres_samples,
            "sources": record.stretches,
            "f107_tenths": record.flux_tenths.tolist(),
            "ap_tenths": record.ap_tenths.tolist(),
        }
    data = json.dumps(document, separators=(",", ":")).encode() + b"\n"
    with replacing(path) as scratch:
        scratch.write_bytes(gzip.compress(data, mtime=0) if str(path).lower().endswith(".gz") else data)


def from_document(document: dict[str, Any], name: str) -> Source:
    """Rebuild the weather from the JSON document that `write` saved, and verify its fingerprint."""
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
    record = WeatherRecord(
        int(document["first_mjd"]),
        int(document["observed_days"]),
        np.array(document["f107_tenths"], np.int16),
        np.array(document["ap_tenths"], np.int16),
        tuple(SourceSpan(int(mjd), str(source)) for mjd, source in document["sources"]),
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
        document = dict(json.loads(load(path)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (TypeError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {error}.") from error
    source = from_document(document, str(path))
    if not isinstance(source, Recorded):
        raise InputError(f"{path}: holds no observations.")
    return Recorded(source.record, "default")


@cache
def shipped() -> Recorded:
    return _read_table(SHIPPED_PATH)


def updated_path() -> Path:
    """Return the path at which `longarc weather update` stores the downloaded data."""
    import platformdirs

    return platformdirs.user_data_path("longarc", appauthor=False) / SHIPPED_PATH.name


@contextmanager
def as_default(source: Recorded) -> Iterator[None]:
    """Temporarily use `source` as the default weather in this thread, so that a worker uses the same weather as its
    run.
    """
    token = _OVERRIDE.set(source)
    try:
        yield
    finally:
        _OVERRIDE.reset(token)


def newest() -> Recorded:
    """Return the default weather: the user's update, unless the shipped table has later observations."""
    if (override := _OVERRIDE.get()) is not None:
        return override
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
    return replace(shipped(), load_warnings=(warning,))


# A day agrees with the default's if it is the same to a whole unit. A smooth forecast of a quiet Sun does that by
# chance on up to half of its days, so the observations are the opening run of days of which over three in four agree.
_SAME_FLUX_TENTHS, _MIN_SHARE, _MIN_DAYS = 5, 0.75, 14
_ADJUSTMENT_ERROR = 0.002  # relative: publishers round the adjusted flux, and differ in the Sun's distance


def observed_until(record: WeatherRecord, stop_mjd: int, credit: str, remark: str = "") -> WeatherRecord:
    """Mark the record's days before `stop_mjd` as observed, and the rest as a forecast on which Monte Carlo samples are
    centred.
    """
    days = min(stop_mjd, record.stop_mjd) - record.first_mjd
    has_forecast = stop_mjd < record.stop_mjd
    stretches = [SourceSpan(record.first_mjd, f"observed ({credit}){remark}")] if days > 0 else []
    if has_forecast:
        stretches.append(SourceSpan(stop_mjd, f"the file's forecast ({credit})"))
    return replace(record, observed_days=days, stretches=tuple(stretches), centres_samples=has_forecast)


def with_observations_found(record: WeatherRecord, credit: str) -> WeatherRecord:
    """Find which days of a file were observed, by comparison with the default weather, and mark them. If the file has
    no Ap, those days take the default's.
    """
    adjusted_days, days = _observed_days(record, newest().record)
    if days < _MIN_DAYS:
        return observed_until(record, record.first_mjd, credit)
    remark = ""
    if adjusted_days:
        remark = f", whose flux is adjusted to 1 au until about {iso(record.first_mjd + adjusted_days - 1)}"
    return with_observed_days(record, days, credit, remark)


def with_observed_days(record: WeatherRecord, days: int, credit: str, remark: str = "") -> WeatherRecord:
    """Mark the record's first `days` as observed. If the record has no Ap, those days take the default weather's."""
    if (record.ap_tenths == MISSING).all():
        known = newest().record
        index = record.first_mjd - known.first_mjd + np.arange(days)
        is_known = (index >= 0) & (index < known.observed_days)
        ap = record.ap_tenths.copy()
        ap[:days][is_known] = known.ap_tenths[index[is_known]]
        record = replace(record, ap_tenths=ap)
        remark += ", with the default's Ap"
    return observed_until(record, record.first_mjd + days, credit, remark)


def _observed_days(record: WeatherRecord, known: WeatherRecord) -> tuple[int, int]:
    """Count the leading days of a weather file whose flux matches the observations in `known`.

    Return the number that match the flux adjusted to 1 au, and the number that match either that or the unadjusted
    flux. CNES's file for STELA starts with adjusted flux, and changes to the flux as observed in 1982. Only one such
    change is allowed for, since a forecast would too often agree by chance with one kind or the other.
    """
    index = np.arange(record.first_mjd, min(record.stop_mjd, known.observed_stop_mjd)) - known.first_mjd
    flux, real = record.flux_tenths[: len(index)].astype(float), known.flux_tenths[np.maximum(index, 0)]
    can_tell = (flux != MISSING) & (real != MISSING)

    def scores(expected: Floats, tolerance: Floats | float) -> Floats:
        agrees = (index < 0) | (np.abs(flux - expected) <= tolerance)
        return np.cumsum([0.0, *(agrees - _MIN_SHARE) * can_tell])

    as_observed = scores(real.astype(float), _SAME_FLUX_TENTHS)
    as_adjusted = scores(
        real / flux_ratio_to_1_au(record.first_mjd, len(index)), _SAME_FLUX_TENTHS + _ADJUSTMENT_ERROR * real
    )
    gain = as_adjusted - as_observed  # the gain in agreement if the flux up to each day is taken as adjusted to 1 au
    gain[gain < _MIN_DAYS] = 0
    days = int(np.argmax(as_observed + np.maximum.accumulate(gain)))
    return int(np.argmax(gain[: days + 1])), days
