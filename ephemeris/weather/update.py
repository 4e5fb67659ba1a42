"""Making the newest space weather from CelesTrak the default.

[1] Kelso, CelesTrak Usage Policy (2026), https://celestrak.org/usage-policy.php: fetch only what is needed, only once
    for each update of the data, and stop at any reply but 200.
"""

import json
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from longarc.core.errors import InputError
from longarc.core.files import replacing
from longarc.ephemeris.weather import days, store
from longarc.ephemeris.weather.download import Download, TurnedAway, download
from longarc.ephemeris.weather.readers import parse
from longarc.ephemeris.weather.record import LONG_GAP_DAYS, Record, laid_over
from longarc.ephemeris.weather.sources import Recorded

CELESTRAK_URL = "https://celestrak.org/SpaceData/"
PAUSE_S = 3 * 3600  # the data changes no more often
_SHORT_FILE, _WHOLE_FILE, _SHORT_FILE_DAYS = "SW-Last5Years.csv", "SW-All.csv", 4 * 365
_LAST_TEXT_LINE = re.compile(rb"END MONTHLY_\w+\s*$")


class Update(NamedTuple):
    """The last observed day before the update and in the download, and where it was saved if it was.

    `too_soon` says why nothing was fetched, if nothing was.
    """

    url: str
    previous_mjd: int
    fetched_mjd: int
    path: Path | None = None
    too_soon: str = ""


def update(url: str | None = None, announce: Callable[[str], object] = str) -> Update:
    """Make the file at `url` the default weather. A bad or older download changes nothing.

    An address that ends in a slash is a folder with CelesTrak's two CSV files.
    """
    given, present = CELESTRAK_URL if url is None else url, store.newest().record
    previous_mjd = present.observed_stop_mjd - 1
    name = _SHORT_FILE if days.today_mjd() - previous_mjd < _SHORT_FILE_DAYS else _WHOLE_FILE
    url = given + name * given.endswith("/")
    if too_soon := _too_soon(given):
        return Update(url, previous_mjd, previous_mjd, too_soon=too_soon)
    path = store.updated_path()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path.parent}: cannot be created: {error.strerror}.") from error

    announce(url)
    try:
        reply = download(url)
    except TurnedAway as refusal:
        _note_visit(given, str(refusal))
        raise
    try:
        fetched = _checked(reply, url, present)
    except InputError as fault:  # the server would send the same file again
        _note_visit(given, str(fault))
        raise
    _note_visit(given)
    fetched_mjd = fetched.observed_stop_mjd - 1
    if fetched_mjd < previous_mjd:
        return Update(url, previous_mjd, fetched_mjd)
    store.write(Recorded(laid_over(present, fetched), "default"), path)
    return Update(url, previous_mjd, fetched_mjd, path)


def _checked(reply: Download, url: str, present: Record) -> Record:
    fetched = parse(reply.content, url, credit="CelesTrak")
    if (
        not isinstance(fetched, Record)
        or fetched.steers_futures
        or fetched.stretches[0].source != "observed (CelesTrak)"
    ):
        cause = "not a CelesTrak file with observations"
    elif fetched.stop_mjd == fetched.observed_stop_mjd:
        cause = "the file has no forecast, so it was probably cut short"
    elif fetched.observed_stop_mjd > days.today_mjd() + 2:
        cause = f"it claims observations to {days.iso(fetched.observed_stop_mjd - 1)}, after today"
    elif not reply.is_whole and fetched.stop_mjd < present.stop_mjd and not _LAST_TEXT_LINE.search(reply.content[-99:]):
        ends = f"{days.iso(fetched.stop_mjd - 1)}, before the present one's {days.iso(present.stop_mjd - 1)}"
        cause = f"the server gave no length, and the forecast ends on {ends}, so it was probably cut short"
    elif fetched.first_mjd > present.observed_stop_mjd + LONG_GAP_DAYS:
        cause = (
            f"it starts on {days.iso(fetched.first_mjd)}, long after the present observations end. Give {_WHOLE_FILE}"
        )
    else:
        return fetched
    raise InputError(f"{url}: {cause}. Nothing was changed.")


def _visit_path() -> Path:
    return store.updated_path().with_name("space_weather_fetched.json")


class _Visit(NamedTuple):
    url: str
    time_s: float
    refusal: str


def _recent_visits() -> list[_Visit]:
    """The requests whose pause has not ended. The file holds a list of them, or a single one."""
    with suppress(OSError, ValueError, TypeError):
        stored = json.loads(_visit_path().read_bytes())
        visits = [_Visit(**each) for each in (stored if isinstance(stored, list) else [stored])]
        return [visit for visit in visits if 0 <= time.time() - visit.time_s < PAUSE_S]
    return []


def _note_visit(url: str, refusal: str = "") -> None:
    visits = [*_recent_visits(), _Visit(url, time.time(), refusal)]
    with replacing(_visit_path()) as scratch:
        scratch.write_text(json.dumps([visit._asdict() for visit in visits]), encoding="utf-8")


def _too_soon(url: str) -> str:
    """Why this address is not asked again yet. If the last request failed, its error is raised again."""
    visit = next((visit for visit in _recent_visits() if visit.url == url), None)
    if visit is None:
        return ""
    since_s, refusal = time.time() - visit.time_s, visit.refusal
    wait = (
        f"It was asked {since_s / 60:.0f} minutes ago, and is not asked again for {(PAUSE_S - since_s) / 60:.0f} more."
    )
    if refusal:
        raise InputError(f"{refusal} {wait}")
    return f"Nothing was fetched from {url}, as its data changes only every {PAUSE_S // 3600} hours. {wait}"
