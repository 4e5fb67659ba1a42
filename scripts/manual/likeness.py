"""Compare two outputs of an example, allowing for the last digits, which differ between processors."""

import re
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import zip_longest

from scripts.manual.running import TODAY

RELATIVE_TOLERANCE = Decimal("0.01")  # rounding can change the step sizes, and so a lifetime by a few parts in 1,000
_MIN_ROUNDED = 20  # a smaller whole number is taken for a count, and must be exact

_TOKEN = re.compile(
    r"(?P<date>\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?)"
    r"|(?P<number>[-+]?(?:\d{1,3}(?:,\d{3})+(?![\d,])|\d+)(?:\.\d+)?(?:e[-+]?\d+)?)"
    r"|[^\W\d]\w*|\S"
)


def first_difference(shown: str, printed: str) -> tuple[str, str] | None:
    """Return the first pair of words, numbers or dates that differ, or None. Whitespace is ignored."""
    for ours, theirs in zip_longest(_TOKEN.finditer(shown), _TOKEN.finditer(printed)):
        if not (ours and theirs and _alike(ours, theirs)):
            return ours[0] if ours else "", theirs[0] if theirs else ""
    return None


def _alike(ours: re.Match[str], theirs: re.Match[str]) -> bool:
    if ours[0] == theirs[0]:
        return True
    if ours["date"] and theirs["date"]:
        first, second = datetime.fromisoformat(ours[0]), datetime.fromisoformat(theirs[0])
        ahead = abs(first - TODAY.replace(tzinfo=None))
        return abs(first - second) <= max(timedelta(days=1), ahead * float(RELATIVE_TOLERANCE))
    if ours["number"] and theirs["number"]:
        one, other = (Decimal(each[0].replace(",", "")) for each in (ours, theirs))
        place = min(int(one.as_tuple().exponent), int(other.as_tuple().exponent))
        last_digit = 0 if place == 0 and abs(one) < _MIN_ROUNDED else Decimal(10) ** place
        return abs(one - other) <= max(last_digit, RELATIVE_TOLERANCE * abs(one))
    return False
