"""Fetching the newest space weather from CelesTrak. This is the only use of the network, and only on request."""

import http.client
import urllib.error
import urllib.request
from pathlib import Path
from typing import NamedTuple

from longarc.core.errors import InputError
from longarc.ephemeris.weather import days, store
from longarc.ephemeris.weather.readers import LARGEST_FILE_BYTES, parse
from longarc.ephemeris.weather.record import Record, laid_over
from longarc.ephemeris.weather.sources import Recorded

CELESTRAK_URL = "https://celestrak.org/SpaceData/SW-All.csv"
TIMEOUT_S = 30.0


class Update(NamedTuple):
    """The last observed day before the update and in the download, and where it was saved unless it was older."""

    previous_mjd: int
    fetched_mjd: int
    path: Path | None


def update(url: str = CELESTRAK_URL) -> Update:
    """Make the file at `url` the default weather. A bad or older download changes nothing."""
    fetched = parse(_download(url), url, credit="CelesTrak")
    if not isinstance(fetched, Record) or fetched.observed_days == 0:
        raise InputError(f"{url}: not a CelesTrak file with observations. Nothing was changed.")
    if fetched.stop_mjd == fetched.observed_stop_mjd:
        raise InputError(f"{url}: the file has no forecast, so it was probably cut short. Nothing was changed.")
    fetched_mjd = fetched.observed_stop_mjd - 1
    if fetched_mjd > days.today_mjd() + 1:
        raise InputError(f"{url}: it claims observations to {days.iso(fetched_mjd)}, after today. Nothing was changed.")

    present = store.newest().record
    previous_mjd = present.observed_stop_mjd - 1
    if fetched_mjd < previous_mjd:
        return Update(previous_mjd, fetched_mjd, None)
    path = store.updated_path()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path.parent}: cannot be created: {error.strerror}.") from error
    store.write(Recorded(laid_over(present, fetched), "default"), path)
    return Update(previous_mjd, fetched_mjd, path)


def _download(url: str) -> bytes:
    if not url.lower().startswith(("http://", "https://")):
        raise InputError(f"The address must start with http:// or https://, not {url!r}. For a file, use --weather.")
    try:
        request = urllib.request.Request(url, headers={"User-Agent": "longarc"})
        with urllib.request.urlopen(request, timeout=TIMEOUT_S) as response:
            content: bytes = response.read(LARGEST_FILE_BYTES + 1)
            if response.length and len(content) <= LARGEST_FILE_BYTES:
                raise OSError(f"the download stopped {response.length} bytes short")
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = error if isinstance(error, urllib.error.HTTPError) else getattr(error, "reason", error)
        raise InputError(f"{url}: cannot be fetched: {cause}. Nothing was changed.") from error
    return content
