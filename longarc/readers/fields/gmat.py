"""GMAT's conventions, shared by its scripts and reports: parameter names, date formats, tanks and thrusters.

[1] GMAT R2022a user guide: Spacecraft Orbit State, Spacecraft Epoch, CoordinateSystem, ChemicalTank, ChemicalThruster
    and ElectricThruster.
"""

import re
from collections.abc import Mapping

from longarc.core.errors import InputError
from longarc.core.text.numbers import to_number
from longarc.core.text.strings import quoted
from longarc.readers.fields.orbits import POSITION, VELOCITY
from longarc.readers.reading import Reading, TrackedKeywords

CARTESIAN = dict(zip(("X", "Y", "Z", "VX", "VY", "VZ"), (*POSITION, *VELOCITY), strict=True))
KEPLERIAN = {"SMA": "a_km", "ECC": "e", "INC": "i_deg", "RAAN": "raan_deg", "AOP": "argp_deg"}
ANOMALIES = {"TA": "true_anomaly_deg", "MA": "mean_anomaly_deg"}
SPACECRAFT_FIELDS = {"DragArea": "area_m2", "SRPArea": "srp_area_m2", "Cd": "cd", "Cr": "cr"}
DEFAULT_SYSTEM = "EarthMJ2000Eq"
DATE_FORMAT = re.compile(r"(A1|TAI|TT|TDB|UTC)(Gregorian|ModJulian)")
_MJD_AT_ZERO = 29999.5  # GMAT counts from Julian date 2,430,000.0


def epoch_cells(date_format: str, text: str) -> dict[str, object]:
    """Return the epoch and time scale fields for a date written in one of GMAT's formats, such as UTCGregorian."""
    if not (parts := DATE_FORMAT.fullmatch(date_format)):
        raise InputError(f"{quoted(date_format)} is not one of GMAT's date formats, such as UTCGregorian.")
    epoch = text if parts[2] == "Gregorian" else f"MJD {to_number(date_format, text) + _MJD_AT_ZERO:.11f}"
    return {"epoch": epoch, "time_system": parts[1]}


def names_in(spacecraft: TrackedKeywords, key: str) -> list[str]:
    """Return the resource names that a spacecraft lists under a key such as Tanks."""
    return re.findall(r"\w+", spacecraft.get(key, ""))


def masses(spacecraft: TrackedKeywords, resources: Mapping[str, TrackedKeywords]) -> dict[str, object]:
    """Return the propellant mass in all the spacecraft's tanks, and its total mass, which is that plus the dry mass."""
    fuel_kg = []
    for tank in names_in(spacecraft, "Tanks"):
        shared = resources.get(tank, TrackedKeywords()).get("FuelMass")
        if fuel := spacecraft.get(f"{tank}.FuelMass", shared):
            fuel_kg.append(to_number("FuelMass", fuel))
        elif "DryMass" in spacecraft:
            raise InputError(f"the script gives no FuelMass for its tank {quoted(tank)}.")
    cells: dict[str, object] = {"propellant_kg": sum(fuel_kg) if fuel_kg else None}
    if "DryMass" in spacecraft:
        cells["mass_kg"] = to_number("DryMass", spacecraft["DryMass"]) + sum(fuel_kg)
    return cells


def engine(spacecraft: TrackedKeywords, resources: Mapping[str, TrackedKeywords], reading: Reading) -> dict[str, float]:
    """Return the thrust and specific impulse. Of several thrusters, the one with the lowest specific
    impulse is used.
    """
    engines = {name: _thruster(resources[name]) for name in names_in(spacecraft, "Thrusters") if name in resources}
    if not engines:
        return {}
    chosen = min(engines, key=lambda name: (engines[name].get("isp_s", float("inf")), engines[name].get("thrust_n", 0)))
    if len(engines) > 1:
        reading.note(
            f"of the thrusters {', '.join(engines)}, only {chosen} is used: none has a lower specific impulse."
        )
    return engines[chosen]


def _thruster(thruster: TrackedKeywords) -> dict[str, float]:
    """Return a thruster's thrust and specific impulse, each only if it is constant.

    The coefficients of a polynomial model are left unread, so that the warning about unused keys names them.
    """
    if thruster.get("ThrustModel") == "ConstantThrustAndIsp":
        keys = {"thrust_n": "ConstantThrust", "isp_s": "Isp"}
    else:
        keys = {
            field: f"{letter}1"
            for field, letter in (("thrust_n", "C"), ("isp_s", "K"))
            if _is_constant(thruster, letter)
        }
    found = {field: to_number(key, thruster[key]) for field, key in keys.items() if key in thruster}
    if "thrust_n" in found:  # both factors scale the thrust, and leave the specific impulse as it is [1]
        for key in ("ThrustScaleFactor", "DutyCycle"):
            found["thrust_n"] *= to_number(key, thruster.get(key, "1"))
    return {field: value for field, value in found.items() if value}


def _is_constant(thruster: TrackedKeywords, letter: str) -> bool:
    higher_terms = {f"{letter}{n}" for n in range(2, 17)}
    return not any(to_number(key, value) for key, value in thruster.items() if key in higher_terms)
