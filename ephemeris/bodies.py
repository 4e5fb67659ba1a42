"""The central body, as the data that the kernels need.

[1] The constants AM and J2M to J6M in the header of JPL's ephemeris DE440.
[2] The Goddard Mars Model GMM-2B, as NASA's GMAT distributes it.
"""

import math
from dataclasses import dataclass

from longarc.core.constants import EARTH_FLATTENING, EARTH_GM_KM3_S2, EARTH_RADIUS_KM, MOON_GM_KM3_S2, REENTRY_KM
from longarc.core.errors import InputError


@dataclass(frozen=True)
class Body:
    """A body to orbit. Any but the Earth has a zonal field alone, and its elements refer to its own equator."""

    name: str
    gm_km3_s2: float
    radius_km: float
    flattening: float = 0.0
    reentry_km: float = 0.0  # the height at which an orbit ends
    zonals: tuple[float, ...] = ()  # J2, J3 and so on; the Earth's come from its gravity field


EARTH = Body("Earth", EARTH_GM_KM3_S2, EARTH_RADIUS_KM, EARTH_FLATTENING, REENTRY_KM)
MOON = Body(  # [1]
    "the Moon", MOON_GM_KM3_S2, 1738.0, zonals=(2.0321436e-4, 8.4596458e-6, -9.7043900e-6, 7.4221918e-7, -1.3767545e-5)
)
_MARS_NORMALISED = (-8.7450547e-4, -1.1886911e-5, 5.1257987e-6, -1.7242069e-6, 1.3448268e-6)  # C20 to C60 [2]
MARS = Body(
    "Mars",
    42828.371901,
    3397.0,
    zonals=tuple(-math.sqrt(2 * degree + 1) * value for degree, value in enumerate(_MARS_NORMALISED, 2)),
)
BODIES = {"earth": EARTH, "moon": MOON, "mars": MARS}


def body_named(name: str) -> Body:
    """One of BODIES, whatever its letter case."""
    key = str(name).strip().lower()
    if key not in BODIES:
        raise InputError(f"body is {name!r}; it must be one of {', '.join(BODIES)}.")
    return BODIES[key]
