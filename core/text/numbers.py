"""Parsing numbers as users write them: with a decimal point or comma, grouped thousands, an exponent, and a unit."""

import math
import re
from collections.abc import Iterable, Mapping

from longarc.core.errors import InputError, finite
from longarc.core.text.strings import canonical_key, plain, quoted

# Maps the `canonical_key` of each spelling of a unit to the factor that converts it to the unit that longarc uses.
Units = Mapping[str, float]


def _units(**factors: float) -> Units:
    return {spelling: factor for spellings, factor in factors.items() for spelling in spellings.split("_")}


LENGTH = _units(km_kilometres_kilometers=1, m_metres_meters=1e-3, nmi=1.852, mi_miles=1.609344)
SPEED = _units(kmpers_kms_kmps_kmpersec=1, mpers_ms_mps_mpersec=1e-3)
ANGLE = _units(deg_degs_degree_degrees=1, rad_radian_radians=180 / math.pi)
MASS = _units(kg_kilograms=1, g_grams=1e-3, t_tonnes=1e3, lb_lbs=0.45359237)
AREA = _units(m2_sqm=1, cm2=1e-4, ft2=0.09290304)
AREA_TO_MASS = _units(m2perkg_m2kg=1, cm2perg_cm2g=0.1)
MASS_TO_AREA = _units(kgperm2_kgm2=1, gpercm2_gcm2=10, lbperft2_lbft2_psf=0.45359237 / 0.09290304)
FORCE = _units(n_newtons=1)  # no "mn": mN and MN cannot be distinguished once letter case is ignored
DURATION = _units(s_sec_seconds=1)
MEAN_MOTION = _units(revperday_revday_revsperday_revperd=1, radpermin_radmin=720 / math.pi)
NO_UNIT: Units = {}

_SIMPLE = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_NUMBER_AND_UNIT = re.compile(r"([+-]?) ?([.,]?\d(?:[\d.,]|[ '’](?=\d{3}))*)(?:[eEdD]([+-]?\d+))? *(\D.*)?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '’])\d{3}(\1\d{3})*")
_AMBIGUOUS_SEPARATOR = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # 1,234 and 1.234


def unit_factor(unit: str, units: Units, field: str) -> float:
    """Return the factor that converts a written unit to longarc's unit for the field, or 1 if no unit is written."""
    spelling = canonical_key(unit)
    if spelling in units:
        return units[spelling]
    if unit.strip("[]()- ").lower() in ("", "1", "n/a", "none", "unitless", "dimensionless"):
        return 1.0
    known = {factor: name.replace("per", "/") for name, factor in reversed(list(units.items()))}
    advice = f"Use {' or '.join(reversed(known.values()))}" if units else "It is a plain number"
    raise InputError(f"{field} cannot be in {quoted(unit)}. {advice}.")


def unit_in(cell: object) -> str:
    """Return the unit that follows the number in a cell, if one does."""
    written = _NUMBER_AND_UNIT.fullmatch(plain(cell)[:100]) if isinstance(cell, str) else None
    return (written and written[4]) or ""


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """Return the decimal marks, "." or ",", that the cells show unambiguously."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and (written := _NUMBER_AND_UNIT.fullmatch(plain(cell)[:100])):
            digits = written[2]
            last = max(".,", key=digits.rfind)
            if digits.count(last) == 1 and (written[3] or not _AMBIGUOUS_SEPARATOR.fullmatch(digits)):
                marks.add(last)
    return marks


def to_number(
    field: str, cell: object, units: Units = NO_UNIT, factor: float = 1.0, decimal: str | None = "."
) -> float:
    """Return the number in a cell, converted to longarc's unit for the field.

    `factor` converts the column's unit, and a unit written in the cell overrides it. `decimal` is the file's decimal
    mark, or None if that is unknown. The mark matters only for a cell such as 1,234 in a quantity that can reach
    thousands.
    """
    if isinstance(cell, bool):
        raise InputError(f"{field} must be a number, not {cell}.")
    if not isinstance(cell, str):
        return finite(field, cell) * factor
    if decimal == "." and len(cell) < 100 and _SIMPLE.fullmatch(cell):
        return finite(field, cell) * factor

    written = _NUMBER_AND_UNIT.fullmatch(plain(cell)) if len(cell) < 100 else None
    if written:
        sign, digits, exponent, unit = written.groups()
        if unit == "-" and not sign:  # some exports put the sign last
            sign, unit = "-", None
        can_be_large = units in (LENGTH, MASS, AREA, DURATION)
        if can_be_large and _AMBIGUOUS_SEPARATOR.fullmatch(digits) and not exponent:
            if decimal is None:
                raise InputError(
                    f"{field} {quoted(cell)} could be {digits.replace(',', '.')} or {re.sub('[.,]', '', digits)}. "
                    "Give --decimal-comma or --decimal-point (decimal_comma= in Python)."
                )
            mark = decimal
        else:
            mark = max(".,", key=digits.rfind)
        whole, _, fraction = digits.partition(mark) if digits.count(mark) == 1 else (digits, "", "")
        if can_be_large and _GROUPED.fullmatch(whole):
            whole = re.sub(r"\D", "", whole)
        number = f"{sign}{whole}.{re.sub(' ', '', fraction)}e{exponent or 0}"
        if _SIMPLE.fullmatch(number) and (not unit or re.match(r"[\[(°A-Za-z]", unit)):
            return finite(field, number) * (unit_factor(unit, units, field) if unit else factor)
    raise InputError(f"{field} must be a number, not {quoted(cell)}.")
