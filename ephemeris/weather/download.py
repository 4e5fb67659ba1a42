"""One request for one file. This is the only use of the network, and it happens only when the user asks."""

import html
import http.client
import re
import textwrap
import urllib.error
import urllib.request
from contextlib import suppress
from typing import Any, NamedTuple

from longarc.core.errors import InputError
from longarc.core.text import tidy
from longarc.core.version import __version__
from longarc.ephemeris.weather.readers import LARGEST_FILE_BYTES

TIMEOUT_S = 30.0
_MOST_REASON_BYTES, _MOST_REASON_LETTERS = 20_000, 600
_MARKUP = re.compile(r"<(head|script|style)\b.*?</\1>|<[^<>]*>", re.DOTALL | re.IGNORECASE)


class TurnedAway(InputError):
    """The server answered with a status other than 200."""


class Download(NamedTuple):
    """`is_whole` is false if the reply had no length, so that a cut would not show."""

    content: bytes
    is_whole: bool


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def download(url: str) -> Download:
    """The file. Any reply but 200 is an error that gives the server's reason, and no redirect is followed."""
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


def _refusal(url: str, response: Any) -> TurnedAway:
    message = f"{url}: the server answered {response.status} {_shown(response.reason)}".rstrip() + "."
    if moved := response.headers.get("Location"):
        message += f" It points to {_shown(moved)}. If you trust that address, give it as the url."
    with suppress(OSError, http.client.HTTPException):
        page = response.read(_MOST_REASON_BYTES).decode(errors="replace")
        if reason := _shown(html.unescape(_MARKUP.sub(" ", page))):
            message += f' It says: "{reason}"'
    return TurnedAway(f"{message} Nothing was changed.")


def _shown(text: str) -> str:
    """A stranger's text, on one line and with nothing that a terminal would act on."""
    return textwrap.shorten(tidy(text), _MOST_REASON_LETTERS, placeholder=" ...")
