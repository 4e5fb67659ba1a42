"""What a small burn anywhere along a flown near-circular orbit does to the offset at its end.

Gauss's equations for a circular orbit give the change at the burn. The secular rates from J2 [1] carry it to the end.

[1] Vallado, Fundamentals of Astrodynamics and Applications, section 9.6.
"""

import math

import numpy as np

from longarc.maneuvers.node.trials import TrialPropagator
from longarc.propagator.model import elements
from longarc.propagator.model.elements import LONGITUDE, SENSE, A, H, K


class Track:
    """Mean rows of one flight, at times close enough together for its turns to be counted.

    A place is a mean longitude, counted on through whole turns, in the axes that the precessing plane has at the end.
    """

    def __init__(self, propagator: TrialPropagator, days: np.ndarray, rows: np.ndarray) -> None:
        self.days, self.end = days, rows[-1]
        sense, a_km = self.end[SENSE], rows[:, A]
        latitude_rate, node_rate = propagator.rates_rad_day(rows)
        rough_rad = -self._to_end(latitude_rate + sense * node_rate)
        steps_rad = np.diff(rough_rad)
        steps_rad += (np.diff(rows[:, LONGITUDE]) - steps_rad + math.pi) % math.tau - math.pi
        longitudes_rad = rows[0, LONGITUDE] % math.tau + np.concatenate([[0.0], np.cumsum(steps_rad)])
        self.swept_rad = float(steps_rad.sum())
        self.places_rad = longitudes_rad + sense * self._to_end(node_rate)
        self.motions_rad_day = math.tau / elements.period_days(a_km, propagator.gm_km3_s2)
        self.speeds_m_s = 1e3 * np.sqrt(propagator.gm_km3_s2 / a_km)

        tilts_rad = np.radians(elements.inclination_deg(rows))
        cos, sin = np.cos(tilts_rad), np.sin(tilts_rad)
        turning = self.motions_rad_day * propagator.oblateness_km2 / a_km**2
        perigee_rate = turning * (5 * cos**2 - 1) / 2
        self._perigee_rad = self._to_end(perigee_rate)
        lead_per_growth = -1.5 * self.motions_rad_day - 3.5 * turning * (3 * cos**2 - 1)
        # How the node times sin i, the lead and the perigee at the end answer to growth, and to tilt.
        per_growth = (-3.5 * node_rate * sin, lead_per_growth, -3.5 * (perigee_rate + node_rate * cos))
        per_tilt = (turning * sin**2, -7 * turning * cos * sin, -4 * turning * cos * sin)
        self._per_growth, self._per_tilt = ([self._to_end(rate) for rate in rates] for rates in (per_growth, per_tilt))
        self._node_rad = sense * math.radians(float(elements.raan_deg(self.end)))

    def _to_end(self, rates: np.ndarray) -> np.ndarray:
        """The integral from each time to the last."""
        parts = np.diff(self.days) * (rates[1:] + rates[:-1]) / 2
        return np.concatenate([np.cumsum(parts[::-1])[::-1], [0.0]])

    def at(self, days: np.ndarray, values: np.ndarray) -> np.ndarray:
        return np.interp(days, self.days, values)

    def influence(self, days: np.ndarray, places_rad: np.ndarray, arcs_rad: np.ndarray | float = 0.0) -> np.ndarray:
        """For burns at these times and places, each over an arc: [..., part of the offset, r t or n], per m/s."""
        direction = np.exp(1j * places_rad) * np.sinc(arcs_rad / math.tau)
        carried = direction * np.exp(1j * self.at(days, self._perigee_rad))
        node = np.exp(1j * self._node_rad)
        tilt, eccentricity = (direction / node).real, complex(self.end[K], self.end[H])
        node_a, lead_a, perigee_a = (2 * self.at(days, each) for each in self._per_growth)
        node_i, lead_i, perigee_i = (tilt * self.at(days, each) for each in self._per_tilt)
        zero = np.zeros_like(tilt)
        shape = np.stack(
            [-1j * carried, 2 * carried + 1j * eccentricity * perigee_a, 1j * eccentricity * perigee_i], -1
        )
        turn = np.stack([zero, 1j * node * node_a, direction + 1j * node * node_i], -1)
        growth, lead = np.stack([zero, zero + 2, zero], -1), np.stack([zero - 2, lead_a, lead_i], -1)
        parts = np.stack([growth, shape.real, shape.imag, turn.real, turn.imag, lead], -2)
        return parts / self.at(days, self.speeds_m_s)[..., None, None]

    def gained_rad(self, days: np.ndarray, transverse_m_s: np.ndarray) -> np.ndarray:
        """How far along-track burns at these times have moved the craft along its orbit, by each time of the track."""
        rates = -3 * transverse_m_s * self.at(days, self.motions_rad_day / self.speeds_m_s)
        return np.maximum(self.days[:, None] - days, 0.0) @ rates
