"""What mean elements stand for on a path that no average describes.

Among the Moon's distances one revolution is not like the next, so the osculating elements serve as the mean ones. So
they do in a last fall, whose ellipse runs deep underground. A path that is open, or that would leave the Hill sphere,
is given as the ellipse with the same plane, perigee and true anomaly whose apogee is on that sphere.
So mean elements are always those of an ellipse.
"""

import numpy as np

from longarc.core.constants import ESCAPE_KM
from longarc.propagator.model import elements
from longarc.propagator.model.elements import LONGITUDE, A, H, K

AMONG_THE_MOON_KM = 300_000.0  # an apogee here can touch the Moon's own Hill sphere
_DEEPEST = 0.8  # of the body's radius: at a perigee below this the series of the gravity field runs away


def reaches(rows: np.ndarray, radius_km: float) -> np.ndarray:
    """Whether each row's path is open, or has its apogee beyond this radius."""
    return (rows[:, A] < 0) | (rows[:, A] * (1 + elements.eccentricity(rows)) > radius_km)


def has_no_average(rows: np.ndarray, radius_km: float, feels_moon: bool) -> np.ndarray:
    """Whether each row's path goes too far out, or too deep into a body of this radius, for short-period terms."""
    plunges = rows[:, A] * (1 - elements.eccentricity(rows)) < _DEEPEST * radius_km
    return plunges | reaches(rows, AMONG_THE_MOON_KM if feels_moon else ESCAPE_KM)


def closed(rows: np.ndarray) -> np.ndarray:
    """The rows, with an ellipse inside the Hill sphere standing for each path that leaves it."""
    rows, leaves = rows.copy(), reaches(rows, ESCAPE_KM)
    part = rows[leaves]
    e, true = elements.eccentricity(part), elements.true_longitude(part)
    perigee_km = np.minimum(part[:, A] * (1 - e), ESCAPE_KM)
    part[:, A] = (perigee_km + ESCAPE_KM) / 2
    part[:, [K, H]] *= ((1 - perigee_km / part[:, A]) / e)[:, None]
    part[:, LONGITUDE] = elements.mean_longitude(part[:, K], part[:, H], true)
    rows[leaves] = part
    return rows
