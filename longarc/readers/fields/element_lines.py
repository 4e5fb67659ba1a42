"""The two lines of an element set, wherever they were found.

[1] Vallado, Crawford, Hujsak and Kelso, Revisiting Spacetrack Report #3, AIAA 2006-6753: the columns of the two lines.
"""

import re
from contextlib import suppress
from typing import Any

from longarc.core.errors import InputError
from longarc.propagator.orbits.orbit import Orbit

_WIDTH = 69
# The fields of each line [1], for putting back the spaces that a web page or an e-mail collapsed.
_FIELDS_1 = re.compile(
    r"1 (\w{1,5}?)([A-Z]?) (?:(\d{5}[A-Z]{0,3}) )?(\d{5}\.\d{8}) ([-+0]?\.\d{8}) "
    r"([-+]?\d{5}[-+]\d) ([-+]?\d{5}[-+]\d) (\d) (\d{2,5})"
)
_FIELDS_2 = re.compile(
    r"2 (\w{1,5}) (\d+\.\d{4}) (\d+\.\d{4}) (\d{7}) (\d+\.\d{4}) (\d+\.\d{4}) (\d\d?\.\d{8}) ?(\d{2,6})"
)


def element_set(line1: str, line2: str, checksums: bool = True, **labels: Any) -> Orbit:
    line1, line2 = line1.upper(), line2.upper()
    if len(line1) == len(line2) == _WIDTH - 1 or not checksums:  # they may be in their columns, with no checksums
        with suppress(InputError):
            return Orbit.from_tle(line1, line2, checksums=checksums, **labels)
    return Orbit.from_tle(_in_columns(line1), _in_columns(line2), checksums=checksums, **labels)


def _in_columns(line: str) -> str:
    """Return a line in its 69 columns, if it only lost spaces or has a remark after it. The checksum still applies."""
    if len(line) == _WIDTH:
        return line
    collapsed = " ".join(line.split())
    if fields := _FIELDS_1.fullmatch(collapsed):
        return "1 {:>5}{:1} {:8} {} {:>10} {:>8} {:>8} {} {:>5}".format(*fields.groups(""))
    if fields := _FIELDS_2.fullmatch(collapsed):
        return "2 {:>5} {:>8} {:>8} {} {:>8} {:>8} {:>11}{:>6}".format(*fields.groups())
    return line[:_WIDTH] if line[_WIDTH : _WIDTH + 1] == " " else line
