"""GMAT's names for a spacecraft's parameters, its dates and its coordinate systems.

[1] GMAT R2022a user guide: Spacecraft Orbit State, Spacecraft Epoch, and CoordinateSystem.
"""

import re

from longarc.core.errors import InputError
from longarc.core.text import quoted
from longarc.readers.fields.numerals import to_number
from longarc.readers.fields.orbits import POSITION, VELOCITY

CARTESIAN = dict(zip(("X", "Y", "Z", "VX", "VY", "VZ"), (*POSITION, *VELOCITY), strict=True))
KEPLERIAN = {"SMA": "a_km", "ECC": "e", "INC": "i_deg", "RAAN": "raan_deg", "AOP": "argp_deg"}
ANOMALIES = {"TA": "true_anomaly_deg", "MA": "mean_anomaly_deg"}
CRAFT = {"DragArea": "area_m2", "SRPArea": "srp_area_m2", "Cd": "cd", "Cr": "cr"}
DEFAULT_SYSTEM = "EarthMJ2000Eq"
DATE_FORMAT = re.compile(r"(A1|TAI|TT|TDB|UTC)(Gregorian|ModJulian)")
_MJD_AT_ZERO = 29999.5  # GMAT counts from Julian date 2,430,000.0


def epoch_cells(date_format: str, text: str) -> dict[str, object]:
    if not (parts := DATE_FORMAT.fullmatch(date_format)):
        raise InputError(f"{quoted(date_format)} is not one of GMAT's date formats, such as UTCGregorian.")
    epoch = text if parts[2] == "Gregorian" else f"MJD {to_number(date_format, text) + _MJD_AT_ZERO:.11f}"
    return {"epoch": epoch, "time_system": parts[1]}
