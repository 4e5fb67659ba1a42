"""heyoka, a Taylor-series integrator, configured to propagate longarc's forces as cheaply as it can.

The simplifications favour heyoka: no Earth shadow, drag or nutation, a Keplerian Sun, and first-order precession.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

import longarc
from benchmarks.cases import CRAFT, GALILEO, min_cpu_s
from longarc.core import constants
from longarc.ephemeris.daily_table import rotation_angle_rad
from longarc.ephemeris.frames import rotation_to_gcrf


class HeyokaSettings(NamedTuple):
    degree: int
    tolerance: float
    series_cut: float  # truncation threshold of the ELP2000 lunar theory
    tides: bool = True
    radiation: bool = True
    fixed_pole: bool = False  # freeze precession and nutation at the epoch, which suits short spans


# The first two are the loosest settings that keep a Galileo orbit within 2e-5 in e and 0.01° in plane for 50 years:
# with longarc's default forces, and with the fewest forces that suffice. The third has heyoka's default tolerance,
# which is machine precision.
GNSS_SETTINGS = HeyokaSettings(degree=6, tolerance=1e-7, series_cut=1e-3)
MINIMAL_SETTINGS = HeyokaSettings(degree=3, tolerance=1e-7, series_cut=1e-3)
DEFAULT_SETTINGS = HeyokaSettings(degree=6, tolerance=2.2e-16, series_cut=1e-4)


def _equations(orbit: longarc.Orbit, settings: HeyokaSettings) -> tuple[list[Any], np.ndarray]:
    """Return the equations of motion and the orbit's state vector at its epoch, in units of km and days."""
    import heyoka as hy

    position, velocity = np.array(hy.make_vars("x", "y", "z")), np.array(hy.make_vars("vx", "vy", "vz"))
    tt_days, day_s2 = orbit.tt_days + hy.time, constants.DAY_S**2
    earth_angle = constants.TAU * constants.ROTATION_TURNS_DAY * hy.time
    if settings.fixed_pole:
        equator = rotation_to_gcrf("ITRF", orbit.tt_days).T
    else:
        theta = 9.7166e-3 / 36525 * tt_days  # precession of the pole, in radians
        earth_angle = earth_angle + float(rotation_angle_rad(np.array(orbit.tt_days)))
        equator = np.array([[1 - theta * theta / 2, 0.0, -theta], [0.0, 1.0, 0.0], [theta, 0.0, 1 - theta * theta / 2]])
    spin = np.array(
        [
            [hy.cos(earth_angle), hy.sin(earth_angle), 0.0],
            [-hy.sin(earth_angle), hy.cos(earth_angle), 0.0],
            [0.0, 0.0, 1.0],
        ]
    )
    gm, radius = constants.EARTH_GM_KM3_S2 * day_s2, hy.model.get_egm2008_a() / 1000
    fixed = hy.model.egm2008_acc(list(spin @ (equator @ position)), settings.degree, settings.degree, mu=gm, a=radius)
    acceleration = equator.T @ (spin.T @ np.array(fixed))

    moon = np.array(hy.model.elp2000_cartesian_fk5(tt_days / 36525, settings.series_cut))
    anomaly = 6.24004 + 0.01720197 * tt_days  # a Keplerian Sun: Montenbruck and Gill, Satellite Orbits, 3.3.2
    longitude = 4.93824 + 1.5e-7 * tt_days + anomaly + 0.033413 * hy.sin(anomaly) + 0.000349 * hy.sin(2 * anomaly)
    distance = 149.619e6 - 2.499e6 * hy.cos(anomaly) - 0.021e6 * hy.cos(2 * anomaly)
    sun = np.array([hy.cos(longitude), 0.917482 * hy.sin(longitude), 0.397777 * hy.sin(longitude)]) * distance
    srp = constants.SOLAR_PRESSURE_N_M2 * CRAFT.cr * CRAFT.area_to_mass / 1000 * constants.AU_KM**2
    for body, body_gm, radiation_gm in (
        (sun, constants.SUN_GM_KM3_S2, srp * settings.radiation),
        (moon, constants.MOON_GM_KM3_S2, 0.0),
    ):
        towards = body - position
        direct, indirect = hy.sum(list(towards * towards)) ** -1.5, hy.sum(list(body * body)) ** -1.5
        acceleration = (
            acceleration + towards * ((body_gm - radiation_gm) * day_s2 * direct) - body * (body_gm * day_s2 * indirect)
        )
        if settings.tides:
            square, projection = hy.sum(list(position * position)), hy.sum(list(position * body))
            size = constants.EARTH_LOVE_K2 * body_gm * day_s2 * radius**5 * square**-2.5 * indirect
            share = projection / hy.sum(list(body * body))
            acceleration = (
                acceleration + position * (size * (1.5 - 7.5 * share * projection / square)) + body * (3 * size * share)
            )

    first = longarc.forecast(orbit, CRAFT, at_days=[0], method="revolution")
    state = np.concatenate([first.position_km[0], first.velocity_km_s[0] * constants.DAY_S])
    return list(zip([*position, *velocity], [*velocity, *acceleration], strict=True)), state


def heyoka_propagator(orbit: longarc.Orbit, settings: HeyokaSettings) -> Callable[[float], np.ndarray]:
    """Return a function from elapsed days to the GCRF state vector, in km and km/s."""
    import heyoka as hy

    system, state = _equations(orbit, settings)
    integrator = hy.taylor_adaptive(system, state, tol=settings.tolerance, fast_math=True)

    def propagate(days: float) -> np.ndarray:
        integrator.time, integrator.state[:] = 0.0, state
        integrator.propagate_until(days)
        return integrator.state / np.repeat([1, constants.DAY_S], 3)

    return propagate


@cache
def heyoka_gnss_year_s() -> float:
    """Return heyoka's CPU seconds for one year of a Galileo orbit, on one core, excluding compilation."""
    propagate = heyoka_propagator(GALILEO, GNSS_SETTINGS)
    return min_cpu_s(lambda: propagate(5 * constants.YEAR_DAYS), repeats=3) / 5


def heyoka_batch_gnss_year_s() -> tuple[float, int]:
    """Return heyoka's CPU seconds per Galileo orbit and year in batch mode at its fastest batch size, and that size."""
    import heyoka as hy

    system, state = _equations(GALILEO, GNSS_SETTINGS)
    costs = []
    for width in (hy.recommended_simd_size(), 2 * hy.recommended_simd_size()):
        states = state[:, None] * (1 + 1e-4 * np.arange(width))  # nearly equal, so all take the same steps
        integrator = hy.taylor_adaptive_batch(system, states, tol=GNSS_SETTINGS.tolerance, fast_math=True)

        def propagate(integrator: Any = integrator, states: np.ndarray = states) -> None:
            integrator.set_time(0.0)
            integrator.state[:] = states
            integrator.propagate_until(5 * constants.YEAR_DAYS)

        costs.append((min_cpu_s(propagate, repeats=3) / 5 / width, width))
    return min(costs)
