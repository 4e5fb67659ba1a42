"""Low thrust in an arc about apogee on each revolution.

The unaveraged methods integrate each thrust arc. The mean method applies a group of arcs as one change of the elements,
at the midpoint of the revolutions that they cover.

[1] Battin, An Introduction to the Mathematics and Methods of Astrodynamics (1999), chapter 10: Gauss's equations. An
    impulse dv along the velocity v changes a by 2 a² v dv / μ, and the eccentricity vector by 2 (e + r/|r|) dv / v.
"""

import math
from typing import NamedTuple

import numpy as np

from longarc.core.constants import TAU
from longarc.propagator.dynamics import Segment
from longarc.propagator.model import elements
from longarc.propagator.model.burns import LowThrust
from longarc.propagator.model.elements import LONGITUDE, MASS, SENSE, A, H, K

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_MAX_REVOLUTIONS = 32  # in one group of arcs: J2 rotates a low orbit's apsides by at most 20° in that time
_MAX_SHARE_OF_PERIGEE = 0.03  # one group of arcs may change the perigee altitude by this fraction
_CIRCULAR_WITHIN_KM = 1.0  # if the apsides differ by less, the northernmost point is used as apogee
_MIN_DAYS = 1e-8


class RemainingThrust(NamedTuple):
    """What remains of a `LowThrust` manoeuvre: the span of days in which it may thrust, and the mass at
    which it stops.
    """

    step: LowThrust
    from_days: float
    until_days: float
    final_kg: float


class ThrustArcs(NamedTuple):
    """One thrust arc about apogee that starts at `days` or, if `averaged`, a group of such arcs centred on that time.

    `rest` is what remains of the low-thrust manoeuvre afterwards.
    """

    days: float
    used_kg: float
    averaged: bool
    rest: RemainingThrust


def next_thrust_arcs(
    campaign: RemainingThrust, now: Segment, flow_kg_day: float, exhaust_m_s: float
) -> ThrustArcs | None:
    """Schedule a low-thrust manoeuvre's next arc about apogee, or group of arcs. Return None if it is finished."""
    step, row, gm_km3_s2 = campaign.step, now.mean()[0], now.dynamics.gm_km3_s2
    period_days, share = float(elements.period_days(row[A], gm_km3_s2)), (step.arc_deg or 0.0) / 360
    first_days, left_days = max(campaign.from_days, float(now.days[0])), (row[MASS] - campaign.final_kg) / flow_kg_day
    if now.is_mean:
        one = _changes(step, row, gm_km3_s2) * exhaust_m_s * flow_kg_day * share * period_days / row[MASS]
        height_km = _perigee_km(row) - now.dynamics.body.radius_km
        count = _MAX_SHARE_OF_PERIGEE * height_km / abs(_perigee_km(row + one) - _perigee_km(row))
        days = min(
            period_days * np.clip(count, 1, _MAX_REVOLUTIONS), left_days / share, campaign.until_days - first_days
        )
        batch = ThrustArcs(
            first_days + days / 2, flow_kg_day * share * days, True, campaign._replace(from_days=first_days + days)
        )
    else:
        start_days = now.days[0] + ((_apogee_rad(row) - row[LONGITUDE]) / TAU - share / 2) * period_days
        first_days += (start_days - first_days) % period_days
        days = min(share * period_days, left_days, campaign.until_days - first_days)
        batch = ThrustArcs(first_days, flow_kg_day * days, False, campaign._replace(from_days=first_days + days))
    return batch if days > _MIN_DAYS else None


def after_thrust_arcs(step: LowThrust, now: Segment, size_m_s: float, mass_kg: float) -> Segment:
    """Return the mean orbit after a group of thrust arcs about apogee with this total ΔV, by the midpoint rule."""
    row, gm_km3_s2 = now.mean()[0], now.dynamics.gm_km3_s2
    after = row + size_m_s * _changes(step, row + size_m_s / 2 * _changes(step, row, gm_km3_s2), gm_km3_s2)
    after[MASS] = mass_kg
    return Segment(now.dynamics, now.days, after[None], True)


def _perigee_km(row: np.ndarray) -> float:
    return float(row[A] * (1 - elements.eccentricity(row)))


def _apogee_rad(row: np.ndarray) -> float:
    """Return the longitude of apogee, at which the true and mean longitudes are equal."""
    if 2 * row[A] * elements.eccentricity(row) > _CIRCULAR_WITHIN_KM:
        return math.atan2(row[H], row[K]) + math.pi
    return math.radians(row[SENSE] * elements.raan_deg(row) + 90)


def _changes(step: LowThrust, row: np.ndarray, gm_km3_s2: float) -> np.ndarray:
    """Return the change of the mean equinoctial elements per m/s of ΔV, averaged over the thrust arc [1]."""
    rows = np.tile(row, (len(_NODES), 1))
    rows[:, LONGITUDE] = _apogee_rad(row) + math.radians(step.arc_deg or 0.0) / 2 * _NODES
    angle_rad = elements.true_longitude(rows)
    radius_km = row[A] * (1 - row[K] ** 2 - row[H] ** 2) / (1 + row[K] * np.cos(angle_rad) + row[H] * np.sin(angle_rad))
    speed_km_s = np.sqrt(gm_km3_s2 * (2 / radius_km - 1 / row[A]))
    changes = np.zeros(len(row))
    changes[A] = _WEIGHTS @ speed_km_s * row[A] ** 2 / gm_km3_s2
    changes[K] = _WEIGHTS @ ((row[K] + np.cos(angle_rad)) / speed_km_s)
    changes[H] = _WEIGHTS @ ((row[H] + np.sin(angle_rad)) / speed_km_s)
    return changes * (1e-3 if step.steering == "raise" else -1e-3)  # the weights' sum gives the factor 2 of [1]
