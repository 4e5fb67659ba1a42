"""A doubly averaged model of the planes, independent of the propagator: J2, the Sun and the Moon as rings."""

import numpy as np
from scipy.integrate import solve_ivp

_EPOCH_DAYS = 6755.5  # 2018-07-01, from J2000.0
_COS, _SIN = np.cos(np.radians(23.439)), np.sin(np.radians(23.439))
_FROM_ECLIPTIC = np.array([[1, 0, 0], [0, _COS, -_SIN], [0, _SIN, _COS]])


def poles_at(days, poles, a_km):
    """Each orbit's pole on each day, as [orbit, day, axis]."""
    motion = np.sqrt(398600.4418 / a_km**3)
    oblateness = 1.5 * motion * 1.08263e-3 * (6378.137 / a_km) ** 2
    sun = 0.75 * 1.32712440018e11 / (motion * 149597870.7**3 * (1 - 0.0167**2) ** 1.5)
    moon = 0.75 * 4902.8 / (motion * 384400.0**3 * (1 - 0.0549**2) ** 1.5)

    def rates(day, flat):
        h, since = flat.reshape(-1, 3), _EPOCH_DAYS + day
        earth = np.array([np.radians(2004.3 / 3600) * since / 36525, 0, 1])
        earth /= np.linalg.norm(earth)
        inclination, node = np.radians([5.145, 125.0445 - 0.0529538 * since])
        lunar = _FROM_ECLIPTIC @ [
            np.sin(inclination) * np.sin(node),
            -np.sin(inclination) * np.cos(node),
            np.cos(inclination),
        ]
        ecliptic, x = _FROM_ECLIPTIC[:, 2], h @ lunar
        spin = np.outer(oblateness * (h @ earth), earth) + np.outer(sun * (h @ ecliptic), ecliptic)
        spin += np.outer(moon * (x + 3 / 32 * (a_km / 384400) ** 2 * (35 * x**3 - 15 * x)), lunar)
        return 86400 * np.cross(h, spin).ravel()

    path = solve_ivp(rates, (0, days[-1]), poles.ravel(), t_eval=days, rtol=1e-9, atol=1e-11).y
    return path.reshape(len(poles), 3, -1).transpose(0, 2, 1)
