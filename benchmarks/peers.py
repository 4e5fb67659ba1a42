"""heyoka, a Taylor integrator, set up to fly the same forces as cheaply as it can.

In its favour, it gets no shadow, drag or nutation, a Keplerian Sun, and precession to first order.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

import longarc
from benchmarks.cases import CRAFT, GALILEO, best_s
from longarc.core import constants
from longarc.ephemeris.daily_table import rotation_angle_rad
from longarc.ephemeris.frames import rotation_to_gcrf


class Settings(NamedTuple):
    degree: int
    tolerance: float
    series_cut: float  # the smallest term kept in the theory of the Moon
    tides: bool = True
    radiation: bool = True
    short: bool = False  # hold the Earth's axes as they are at the epoch, nutation included


# The loosest that keep a Galileo orbit within 2e-5 in e and 0.01° in plane for 50 years: with the forces that we fly by
# default, and with the fewest that will do. "Stock" leaves the tolerance at heyoka's default, machine precision.
GNSS_SETTINGS = Settings(degree=6, tolerance=1e-7, series_cut=1e-3)
LEANEST_SETTINGS = Settings(degree=3, tolerance=1e-7, series_cut=1e-3)
STOCK_SETTINGS = Settings(degree=6, tolerance=2.2e-16, series_cut=1e-4)


def _equations(orbit: longarc.Orbit, settings: Settings) -> tuple[list[Any], np.ndarray]:
    """The system, and the orbit's state at its epoch. Units are km and days."""
    import heyoka as hy

    position, velocity = np.array(hy.make_vars("x", "y", "z")), np.array(hy.make_vars("vx", "vy", "vz"))
    tt_days, day_s2 = orbit.tt_days + hy.time, constants.DAY_S**2
    turned = constants.TAU * constants.ROTATION_TURNS_DAY * hy.time
    if settings.short:
        equator = rotation_to_gcrf("ITRF", orbit.tt_days).T
    else:
        tilt, turned = 9.7166e-3 / 36525 * tt_days, turned + float(rotation_angle_rad(np.array(orbit.tt_days)))
        equator = np.array([[1 - tilt * tilt / 2, 0.0, -tilt], [0.0, 1.0, 0.0], [tilt, 0.0, 1 - tilt * tilt / 2]])
    spin = np.array([[hy.cos(turned), hy.sin(turned), 0.0], [-hy.sin(turned), hy.cos(turned), 0.0], [0.0, 0.0, 1.0]])
    gm, radius = constants.EARTH_GM_KM3_S2 * day_s2, hy.model.get_egm2008_a() / 1000
    fixed = hy.model.egm2008_acc(list(spin @ (equator @ position)), settings.degree, settings.degree, mu=gm, a=radius)
    acceleration = equator.T @ (spin.T @ np.array(fixed))

    moon = np.array(hy.model.elp2000_cartesian_fk5(tt_days / 36525, settings.series_cut))
    anomaly = 6.24004 + 0.01720197 * tt_days  # a Keplerian Sun: Montenbruck and Gill, Satellite Orbits, 3.3.2
    longitude = 4.93824 + 1.5e-7 * tt_days + anomaly + 0.033413 * hy.sin(anomaly) + 0.000349 * hy.sin(2 * anomaly)
    distance = 149.619e6 - 2.499e6 * hy.cos(anomaly) - 0.021e6 * hy.cos(2 * anomaly)
    sun = np.array([hy.cos(longitude), 0.917482 * hy.sin(longitude), 0.397777 * hy.sin(longitude)]) * distance
    srp = constants.SOLAR_PRESSURE_N_M2 * CRAFT.cr * CRAFT.area_to_mass / 1000 * constants.AU_KM**2
    for body, body_gm, push in (
        (sun, constants.SUN_GM_KM3_S2, srp * settings.radiation),
        (moon, constants.MOON_GM_KM3_S2, 0.0),
    ):
        towards = body - position
        direct, indirect = hy.sum(list(towards * towards)) ** -1.5, hy.sum(list(body * body)) ** -1.5
        acceleration = (
            acceleration + towards * ((body_gm - push) * day_s2 * direct) - body * (body_gm * day_s2 * indirect)
        )
        if settings.tides:
            square, lined_up = hy.sum(list(position * position)), hy.sum(list(position * body))
            size = constants.EARTH_LOVE_K2 * body_gm * day_s2 * radius**5 * square**-2.5 * indirect
            share = lined_up / hy.sum(list(body * body))
            acceleration = (
                acceleration + position * (size * (1.5 - 7.5 * share * lined_up / square)) + body * (3 * size * share)
            )

    first = longarc.forecast(orbit, CRAFT, at_days=[0], method="revolution")
    state = np.concatenate([first.position_km[0], first.velocity_km_s[0] * constants.DAY_S])
    return list(zip([*position, *velocity], [*velocity, *acceleration], strict=True)), state


def heyoka_flight(orbit: longarc.Orbit, settings: Settings) -> Any:
    """A function of days that gives the GCRF state there."""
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
    """heyoka's seconds for one year of a Galileo orbit, on one core, leaving out its compiling."""
    propagate = heyoka_flight(GALILEO, GNSS_SETTINGS)
    return best_s(lambda: propagate(5 * constants.YEAR_DAYS), repeats=3) / 5


def heyoka_batch_gnss_year_s() -> tuple[float, int]:
    """The same for each orbit in heyoka's batch mode, at whichever width is quickest, and that width."""
    import heyoka as hy

    (system, state), costs = _equations(GALILEO, GNSS_SETTINGS), []
    for width in (hy.recommended_simd_size(), 2 * hy.recommended_simd_size()):
        states = state[:, None] * (1 + 1e-4 * np.arange(width))  # so alike that no lane waits for another
        integrator = hy.taylor_adaptive_batch(system, states, tol=GNSS_SETTINGS.tolerance, fast_math=True)

        def propagate(integrator: Any = integrator, states: np.ndarray = states) -> None:
            integrator.set_time(0.0)
            integrator.state[:] = states
            integrator.propagate_until(5 * constants.YEAR_DAYS)

        costs.append((best_s(propagate, repeats=3) / 5 / width, width))
    return min(costs)
