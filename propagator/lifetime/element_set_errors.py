"""How wrong an element set may be, for the samples of a lifetime.

An element set comes with no covariance. These standard deviations are calibrated, so that the 5 to 95% band holds the
real date of nine eccentric orbits in ten: see docs/theory/lifetime.md. They are larger than an element set's error
on its own day, since they also stand for what the forecast then misses.
"""

import numpy as np

from longarc.propagator.orbits.orbit import Orbit, element_set_of

_PERIGEES_KM, _PERIGEE_SIGMAS_KM = (200.0, 1200.0), (3.0, 20.0)
_APOGEE_SIGMA_KM, _I_SIGMA_DEG = 20.0, 0.1
_ECCENTRIC, _LEAST_SHARE = 0.5, 0.01  # below that eccentricity the errors shrink with it, down to this share


def element_set_sigma(orbit: Orbit) -> dict[str, float]:
    """Standard deviations by element, or none if the orbit is not from an element set."""
    if element_set_of(orbit) is None:
        return {}
    share = min(max(orbit.e / _ECCENTRIC, _LEAST_SHARE), 1.0)
    perigee_km = float(np.interp(orbit.perigee_km, _PERIGEES_KM, _PERIGEE_SIGMAS_KM))
    sigma = {"perigee_km": perigee_km, "apogee_km": _APOGEE_SIGMA_KM, "i_deg": _I_SIGMA_DEG}
    return {name: float(f"{share * value:.2g}") for name, value in sigma.items()}
