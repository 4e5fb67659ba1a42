"""The time scales that files name, and their dates in UTC.

[1] IERS Conventions (2010), section 10.1: TCG and TCB.
[2] RINEX 3.05, section 4.1: the time systems of the navigation constellations.
[3] GMAT Mathematical Specifications, section 2.1: A.1.
"""

from longarc.core.constants import DAY_S, J2000_JD
from longarc.core.errors import InputError
from longarc.core.text import quoted
from longarc.ephemeris.time import check_in_ephemeris, to_datetime, to_tt_days

TIME_SCALES = ("UTC", "TAI", "TT", "TDB", "GPS", "UT1", "TCG", "TCB", "A1", "BDT")
_OTHER_NAMES = {
    **dict.fromkeys(("GMT", "UTCG"), "UTC"),
    **dict.fromkeys(("GPST", "GPSG", "GAL", "QZS", "IRN"), "GPS"),
    **dict.fromkeys(("TDT", "TDTG"), "TT"),
    **{"UT": "UT1", "TAIG": "TAI", "TDBG": "TDB"},
}
_AHEAD_OF_TAI_S = {"A1": 0.0343817, "BDT": -33.0}  # [3], [2]
_RATES = {"TCG": 6.969290134e-10, "TCB": 1.550519768e-8}  # at which each gains on TT and TDB [1]
_AGREED_DAYS = 2443144.5003725 - J2000_JD  # when they all read the same [1]


def in_utc(text: str, scale: str) -> str:
    """Return an ISO 8601 date on a scale as one in UTC."""
    scale = _OTHER_NAMES.get(scale, scale)
    if scale not in TIME_SCALES:
        raise InputError(f"the time scale {quoted(scale)} is not one of {', '.join(TIME_SCALES)}.")
    if scale == "UTC":
        return text
    if scale in _RATES:
        tt_days = (days := to_tt_days(text, "TT")) - _RATES[scale] * (days - _AGREED_DAYS)
    elif scale in _AHEAD_OF_TAI_S:
        tt_days = to_tt_days(text, "TAI") - _AHEAD_OF_TAI_S[scale] / DAY_S
    else:
        tt_days = to_tt_days(text, scale)
    return utc_text(tt_days)


def utc_text(tt_days: float) -> str:
    check_in_ephemeris("the epoch", tt_days)
    return to_datetime(tt_days).replace(tzinfo=None).isoformat()
