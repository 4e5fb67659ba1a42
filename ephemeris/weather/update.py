"""Downloading the latest space weather from CelesTrak, and storing it as the default.

This is the library's only use of the network. It makes one request for one file, and only when the user asks.

[1] Kelso, CelesTrak Usage Policy (2026), https://celestrak.org/usage-policy.php: fetch only what is needed, only once
    for each update of the data, and stop at any reply but 200.
"""

import html
import http.client
import json
import re
import textwrap
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from longarc.core.errors import InputError
from longarc.core.files import replacing
from longarc.core.text.strings import tidy
from longarc.core.version import __version__
from longarc.ephemeris.weather import days, store
from longarc.ephemeris.weather.readers import LARGEST_FILE_BYTES, parse
from longarc.ephemeris.weather.record import LONG_GAP_DAYS, WeatherRecord, merged_records
from longarc.ephemeris.weather.sources import Recorded

TIMEOUT_S = 30.0
_MAX_REASON_BYTES, _MAX_REASON_LETTERS = 20_000, 600
_MARKUP = re.compile(r"<(head|script|style)\b.*?</\1>|<[^<>]*>", re.DOTALL | re.IGNORECASE)


class HttpStatusError(InputError):
    """The server answered with a status other than 200."""


class Download(NamedTuple):
    """A downloaded file. `is_whole` is false if the response stated no length, so that truncation cannot be
    detected.
    """

    content: bytes
    is_whole: bool


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def download(url: str) -> Download:
    """Fetch a file without following redirects. Any status other than 200 raises an error that quotes the server's
    reason.
    """
    if not url.lower().startswith(("http://", "https://")):
        raise InputError(f"The address must start with http:// or https://, not {url!r}. For a file, use --weather.")
    try:
        request = urllib.request.Request(url, headers={"User-Agent": f"longarc/{__version__}"})
        try:
            response = urllib.request.build_opener(_NoRedirects).open(request, timeout=TIMEOUT_S)
        except urllib.error.HTTPError as reply:
            response = reply
        with response:
            if response.status != 200:
                raise _refusal(url, response)
            is_whole = response.length is not None or response.chunked
            content: bytes = response.read(LARGEST_FILE_BYTES + 1)
            if response.length and len(content) <= LARGEST_FILE_BYTES:
                raise OSError(f"the download stopped {response.length} bytes short")
    except InputError:
        raise
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = "it was cut short" if isinstance(error, http.client.IncompleteRead) else getattr(error, "reason", error)
        raise InputError(f"{url}: cannot be fetched: {cause}. Nothing was changed.") from error
    return Download(content, is_whole)


def _refusal(url: str, response: Any) -> HttpStatusError:
    message = f"{url}: the server answered {response.status} {_sanitised(response.reason)}".rstrip() + "."
    if moved := response.headers.get("Location"):
        message += f" It points to {_sanitised(moved)}. If you trust that address, give it as the url."
    with suppress(OSError, http.client.HTTPException):
        page = response.read(_MAX_REASON_BYTES).decode(errors="replace")
        if reason := _sanitised(html.unescape(_MARKUP.sub(" ", page))):
            message += f' It says: "{reason}"'
    return HttpStatusError(f"{message} Nothing was changed.")


def _sanitised(text: str) -> str:
    """Shorten text from the server to one line, and remove the control characters that a terminal would interpret."""
    return textwrap.shorten(tidy(text), _MAX_REASON_LETTERS, placeholder=" ...")


CELESTRAK_URL = "https://celestrak.org/SpaceData/"
PAUSE_S = 3 * 3600  # the shortest time between requests, since the data are updated no more often
_SHORT_FILE, _WHOLE_FILE, _SHORT_FILE_DAYS = "SW-Last5Years.csv", "SW-All.csv", 4 * 365
_LAST_TEXT_LINE = re.compile(rb"END MONTHLY_\w+\s*$")


class UpdateOutcome(NamedTuple):
    """The outcome of an update: the last observed day before it and in the download, and the path saved to, if any.

    If no request was made because the last one was too recent, `too_soon` explains that.
    """

    url: str
    previous_mjd: int
    fetched_mjd: int
    path: Path | None = None
    too_soon: str = ""


def update(url: str | None = None, announce: Callable[[str], object] = str) -> UpdateOutcome:
    """Make the file at `url` the default weather. A bad or older download changes nothing.

    An address that ends in a slash is a folder with CelesTrak's two CSV files.
    """
    given, present = CELESTRAK_URL if url is None else url, store.newest().record
    previous_mjd = present.observed_stop_mjd - 1
    name = _SHORT_FILE if days.today_mjd() - previous_mjd < _SHORT_FILE_DAYS else _WHOLE_FILE
    url = given + name if given.endswith("/") else given
    if too_soon := _too_soon(given):
        return UpdateOutcome(url, previous_mjd, previous_mjd, too_soon=too_soon)
    path = store.updated_path()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path.parent}: cannot be created: {error.strerror}.") from error

    announce(url)
    try:
        reply = download(url)
    except HttpStatusError as refusal:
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
        return UpdateOutcome(url, previous_mjd, fetched_mjd)
    store.write(Recorded(merged_records(present, fetched), "default"), path)
    return UpdateOutcome(url, previous_mjd, fetched_mjd, path)


def _checked(reply: Download, url: str, present: WeatherRecord) -> WeatherRecord:
    fetched = parse(reply.content, url, credit="CelesTrak")
    if (
        not isinstance(fetched, WeatherRecord)
        or fetched.centres_samples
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
    """Read the log of download requests made in the last PAUSE_S seconds. It holds either a list of them or
    just one.
    """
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
    """Explain why this address may not be requested again yet, or return "". If the last request failed, raise its
    error again.
    """
    visit = next((visit for visit in _recent_visits() if visit.url == url), None)
    if visit is None:
        return ""
    since_s, refusal = time.time() - visit.time_s, visit.refusal
    wait = (
        f"The last request was made {since_s / 60:.0f} minutes ago, and the next can be made in "
        f"{(PAUSE_S - since_s) / 60:.0f} minutes."
    )
    if refusal:
        raise InputError(f"{refusal} {wait}")
    return f"Nothing was fetched from {url}, as its data changes only every {PAUSE_S // 3600} hours. {wait}"
