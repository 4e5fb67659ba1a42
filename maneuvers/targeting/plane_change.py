"""Closed forms for changing an orbit's plane: a single burn, and the linear theory of a drift orbit under J2.

[1] Ivanov, Grishko and Baranov, Change of right ascension of the ascending node of medium Earth orbits with constant
    semi-major axis and different eccentricity, Engineering Journal: Science and Innovation (2024), no. 9,
    doi:10.18698/2308-6033-2024-9-2383 (in Russian).
[2] Baranov and Grishko, The features of constellations' formation and replenishment at near-circular orbits around the
    Earth, the Moon and Mars, Keldysh Institute Preprints (2015), no. 93 (in Russian).
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from longarc.core.constants import DAY_S, EARTH_GM_KM3_S2, TAU
from longarc.maneuvers.targeting.formulas import EARTH_OBLATENESS_KM2, j2_rates


@dataclass(frozen=True)
class DirectBurn:
    """An impulse at the argument of latitude `latitude_deg` that rotates the orbit about the radius vector."""

    latitude_deg: float
    turn_deg: float
    dv_rtn_m_s: tuple[float, float, float]

    @property
    def delta_v_m_s(self) -> float:
        return math.hypot(*self.dv_rtn_m_s)


def plane_angle_deg(i1_deg: float, i2_deg: float, shift_deg: float) -> float:
    """Return the angle between two planes whose nodes are `shift_deg` apart. Haversines keep small angles accurate."""
    i1, i2, shift = map(math.radians, (i1_deg, i2_deg, shift_deg))
    haversine = math.sin((i2 - i1) / 2) ** 2 + math.sin(i1) * math.sin(i2) * math.sin(shift / 2) ** 2
    return math.degrees(2 * math.asin(math.sqrt(min(haversine, 1.0))))


def crossing_burns(
    a_km: float,
    e: float,
    i_deg: float,
    argp_deg: float,
    shift_deg: float,
    delta_i_deg: float = 0.0,
    gm_km3_s2: float = EARTH_GM_KM3_S2,
) -> tuple[DirectBurn, DirectBurn]:
    """Return the impulse at each intersection of the old and new planes, northern first. Each preserves a and e [1]."""
    i1, i2, shift = map(math.radians, (i_deg, i_deg + delta_i_deg, shift_deg))
    turn = math.radians(plane_angle_deg(i_deg, i_deg + delta_i_deg, shift_deg))
    # The cross product of the old and new orbit normals, resolved along the old node and 90° ahead of it.
    along_node = math.cos(i1) * math.sin(i2) * math.cos(shift) - math.sin(i1) * math.cos(i2)
    past_node = math.sin(i2) * math.sin(shift)
    axis_deg = math.degrees(math.atan2(past_node, along_node)) if turn else 90.0

    def burn(latitude_deg: float, side: float) -> DirectBurn:
        true_anomaly = math.radians(latitude_deg - argp_deg)
        transverse_m_s = 1e3 * math.sqrt(gm_km3_s2 / (a_km * (1 - e**2))) * (1 + e * math.cos(true_anomaly))
        dv = (0.0, -2 * transverse_m_s * math.sin(turn / 2) ** 2, side * transverse_m_s * math.sin(turn))
        return DirectBurn(latitude_deg % 360, math.degrees(turn), dv)

    first, second = sorted((burn(axis_deg, 1), burn(axis_deg + 180, -1)), key=lambda each: each.latitude_deg)
    return first, second


def direct_burn(
    a_km: float,
    e: float,
    i_deg: float,
    argp_deg: float,
    shift_deg: float,
    delta_i_deg: float = 0.0,
    gm_km3_s2: float = EARTH_GM_KM3_S2,
) -> DirectBurn:
    """Return the plane-change impulse at the cheaper intersection of the planes, for any eccentricity."""
    burns = crossing_burns(a_km, e, i_deg, argp_deg, shift_deg, delta_i_deg, gm_km3_s2)
    return min(burns, key=lambda burn: burn.delta_v_m_s)


def whole_velocity_bound_m_s(
    a_km: float, e: float, true_anomaly_deg: float, turn_deg: float, gm_km3_s2: float = EARTH_GM_KM3_S2
) -> float:
    """Return the plane-change ΔV as [1] prints it, which is exact at the apsides and too high elsewhere.

    That formula rotates the whole velocity, although the radial component need not change.
    """
    speed_km_s = math.sqrt(gm_km3_s2 / (a_km * (1 - e**2)))
    speed_km_s *= math.sqrt(1 + 2 * e * math.cos(math.radians(true_anomaly_deg)) + e**2)
    return 2e3 * speed_km_s * math.sin(math.radians(turn_deg) / 2)


@dataclass(frozen=True)
class CircularOrbit:
    """A circular orbit about an oblate body. `oblateness_km2` is 1.5 J2 times the equatorial radius squared."""

    a_km: float
    i_deg: float
    gm_km3_s2: float = EARTH_GM_KM3_S2
    oblateness_km2: float = EARTH_OBLATENESS_KM2

    @property
    def speed_m_s(self) -> float:
        return 1e3 * math.sqrt(self.gm_km3_s2 / self.a_km)

    @property
    def period_days(self) -> float:
        return TAU * math.sqrt(self.a_km**3 / self.gm_km3_s2) / DAY_S

    @property
    def is_inclined(self) -> bool:
        """Whether the orbit is far enough from the equator for an inclination change to control its nodal precession.

        `model_b` relies on that, and is singular at the equator.
        """
        return math.sin(math.radians(self.i_deg)) > 0.05

    @property
    def equatorial_node_rad_rev(self) -> float:
        """The angle by which the node would regress in one revolution if the inclination were zero."""
        return float(j2_rates(self.a_km, 0.0, 1.0, self.gm_km3_s2, self.oblateness_km2).scale) * self.period_days

    @property
    def node_rad_rev(self) -> float:
        """The node's shift in one revolution, east positive."""
        return -self.equatorial_node_rad_rev * math.cos(math.radians(self.i_deg))


@dataclass(frozen=True)
class SlotOffset:
    """The target's elements minus the spacecraft's, and the target's revolutions `revs` during the transfer.

    `shift_deg` is the difference in node, and `phase_revs` is the target's lead along the orbit. The papers compare the
    nodes as each satellite passes the same argument of latitude, and `as_published` converts to that convention.
    """

    revs: float
    shift_deg: float = 0.0
    phase_revs: float = 0.0
    delta_a_km: float = 0.0
    delta_i_deg: float = 0.0


@dataclass(frozen=True)
class LinearDrift:
    """A drift orbit from the linear J2 theory: its ΔV, and its offsets in a and i from the initial orbit.

    On it the spacecraft makes `extra_revs` more revolutions than the target.
    """

    extra_revs: int
    delta_v_m_s: float
    delta_a_km: float
    delta_i_deg: float


_Solutions = tuple[np.ndarray, np.ndarray, np.ndarray]  # ΔV in m/s, and the drift orbit's δa in km and δi in radians


def as_published(circle: CircularOrbit, transfer: SlotOffset) -> SlotOffset:
    """Convert a node difference taken at one time to the convention of [1] and [2].

    They compare the nodes as each satellite passes the same argument of latitude, so the precession that accrues over
    the target's phase lead is removed.
    """
    return replace(transfer, shift_deg=transfer.shift_deg - math.degrees(circle.node_rad_rev) * transfer.phase_revs)


def free_extra_revs(circle: CircularOrbit, transfer: SlotOffset) -> float:
    """Return the revolutions to gain on the target for the drift altitude alone to give the whole node shift [2].

    The number is fractional. At that number, no out-of-plane ΔV is needed.
    """
    return 3 * math.radians(transfer.shift_deg) / (7 * circle.node_rad_rev) - 4 * transfer.phase_revs / 7


def _remainder_rad(circle: CircularOrbit, transfer: SlotOffset, extra_revs: np.ndarray) -> np.ndarray:
    """Return the part of the node shift that the out-of-plane burns must produce, which is Q in [2]."""
    return math.radians(transfer.shift_deg) - (7 * extra_revs + 4 * transfer.phase_revs) * circle.node_rad_rev / 3


def model_a(circle: CircularOrbit, transfer: SlotOffset, extra_revs: np.ndarray) -> _Solutions:
    """Return the ΔV of a transfer by a drift orbit, and that orbit's offsets in a and i, by the linear J2 theory.

    The initial and final orbits have the same a and i, and the spacecraft gains `extra_revs` revolutions on the target.

    The out-of-plane burns both shift the node directly and change the drift orbit's inclination. This is the ΔV of [1]
    and [2], with δΩ tan i rewritten so that it holds at 0° and 90°.
    """
    own_revs = transfer.revs + extra_revs
    sine = math.sin(math.radians(circle.i_deg))
    node_by_inclination = own_revs * circle.equatorial_node_rad_rev * sine**2
    along = -(transfer.phase_revs + extra_revs) / (3 * own_revs)
    across = _remainder_rad(circle, transfer, extra_revs) * sine / np.hypot(node_by_inclination, 2)
    delta_i_rad = across * node_by_inclination / np.hypot(node_by_inclination, 2)
    return 2 * circle.speed_m_s * np.hypot(along, across), 2 * circle.a_km * along, delta_i_rad


def model_b(circle: CircularOrbit, transfer: SlotOffset, extra_revs: np.ndarray) -> _Solutions:
    """Return the ΔV of a transfer by a drift orbit, and that orbit's offsets, if a and i also change slightly.

    The out-of-plane burns only change the inclination, so the orbit must not be equatorial. [1] and [2] print a plus
    sign before the term in Q, the node shift that is left to those burns, but their derivation and numerical
    propagation both give a minus sign.
    """
    own_revs = transfer.revs + extra_revs
    half_relative_a = transfer.delta_a_km / (2 * circle.a_km)
    delta_i_rad = math.radians(transfer.delta_i_deg)
    node_per_inclination = circle.equatorial_node_rad_rev * math.sin(math.radians(circle.i_deg))  # -δΩ tan i
    along = (transfer.revs * half_relative_a - (transfer.phase_revs + extra_revs) / 3) / own_revs
    across = (
        transfer.revs * delta_i_rad + _remainder_rad(circle, transfer, extra_revs) / node_per_inclination
    ) / own_revs
    cost = np.hypot(along, across) + np.hypot(half_relative_a - along, delta_i_rad - across)
    return circle.speed_m_s * cost, 2 * circle.a_km * along, across


def best_drift(circle: CircularOrbit, transfer: SlotOffset, model: str | None = None) -> LinearDrift:
    """Return the cheapest drift orbit of the linear J2 theory that gains a whole number of revolutions on the target.

    Model "A" is for initial and final orbits with the same a and i, and model "B" lets them differ. The default is A,
    unless a or i changes. The theory is accurate to a few percent while the drift orbit's semi-major axis is within a
    few percent of the initial one.
    """
    if model is None:
        model = "B" if transfer.delta_a_km or transfer.delta_i_deg else "A"
    # At these limits the drift orbit's semi-major axis is twice, or two thirds of, the initial one.
    extra_revs = np.arange(-math.floor(0.6 * transfer.revs), math.ceil(transfer.revs) + 1)
    cost_m_s, delta_a_km, delta_i_rad = {"A": model_a, "B": model_b}[model](circle, transfer, extra_revs)
    best = int(np.argmin(cost_m_s))
    return LinearDrift(
        int(extra_revs[best]), float(cost_m_s[best]), float(delta_a_km[best]), math.degrees(delta_i_rad[best])
    )
