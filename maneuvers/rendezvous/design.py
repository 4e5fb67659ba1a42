"""Design quantities for phasing: the altitude of least ΔV, the transfer time beyond which more time saves little ΔV,
and the largest possible node shift.

They come from the linear theory of a drift orbit under J2 [1].

[1] Baranov and Grishko, The features of constellations' formation and replenishment at near-circular orbits around the
    Earth, the Moon and Mars, Keldysh Institute Preprints (2015), no. 93 (in Russian).
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from longarc.core.constants import ESCAPE_KM, TAU
from longarc.core.errors import InputError, positive_within
from longarc.core.viewable import Viewable
from longarc.ephemeris.gravity import EARTH, MARS, MOON
from longarc.maneuvers.rendezvous.transfer import check_near_circular
from longarc.maneuvers.rendezvous.trials import (
    RendezvousPropagator,
)
from longarc.maneuvers.targeting.plane_change import (
    CircularOrbit,
    SlotOffset,
    model_a,
)
from longarc.propagator.model.elements import classical
from longarc.propagator.orbits.orbit import Orbit

# [1] compares each orbit with a nearby one, without giving the separation. This value reproduces its table 2.
NEARBY_KM = 10.0
_TIME_RANGE = (1e-6, 1e8)  # in revolutions or in days
_DEFAULT_REVS = 100.0


@dataclass(frozen=True)
class OblateBody:
    """A central body's constants for the linear J2 theory of phasing. Altitudes are measured from `radius_km`."""

    radius_km: float
    gm_km3_s2: float
    oblateness_km2: float

    def circle(self, altitude_km: float, i_deg: float) -> CircularOrbit:
        return CircularOrbit(self.radius_km + altitude_km, i_deg, self.gm_km3_s2, self.oblateness_km2)


# [1] gives no constants. These mean radii and values of 1.5 J2 R² are fitted to its tables 1 and 3.
PAPER_BODIES = {
    EARTH: OblateBody(6371.0, 398600.44, 66081.21),
    MARS: OblateBody(3390.0, 42828.37, 33902.79),
    MOON: OblateBody(1737.0, 4902.8, 925.954),
}


def along_orbit_m_s(circle: CircularOrbit, phase_revs: float, revs: float) -> float:
    """Return the ΔV to move along the orbit by `phase_revs` within `revs` revolutions [1].

    It includes the ΔV that corrects the drift of the node during the manoeuvre.
    """
    return float(model_a(circle, SlotOffset(revs, phase_revs=phase_revs), np.array(0))[0])


def boundary_altitude_km(
    body_model: OblateBody, i_deg: float, base_altitude_km: float, base_revs: float
) -> float | None:
    """Return the altitude at which the phasing ΔV has a local minimum, for a fixed transfer time [1].

    The time is that of `base_revs` revolutions at the base altitude. The result is None for an equatorial orbit, for
    inclinations from 69.5° to 110.5°, and if the minimum is below the surface.
    """
    i = math.radians(min(i_deg, 180 - i_deg))
    b = 4 * math.sin(2 * i) ** 2
    c = math.sin(i) ** 4
    d = 4 * math.cos(i) ** 2
    roots = _positive_roots(2 * c * (c + b), d * (4 * c - 5 * b), 2 * d**2)  # squares of the node's total precession
    if roots is None:
        return None
    node_km2 = TAU * body_model.oblateness_km2 * base_revs * math.cos(i)
    altitude_km = (node_km2**2 * (body_model.radius_km + base_altitude_km) ** 3 / roots[0]) ** (
        1 / 7
    ) - body_model.radius_km
    return altitude_km if altitude_km >= 0 else None


def crossing_revs(body_model: OblateBody, i_deg: float, lower_km: float, upper_km: float) -> tuple[float, float] | None:
    """Return the two transfer times at which the phasing ΔV is the same at both altitudes, or None if there are none.

    The times are in revolutions of the lower orbit. Between them, phasing needs less ΔV at `upper_km` than at
    `lower_km`. [1] calls the first the compromise duration, because a longer transfer saves little ΔV.
    """
    i = math.radians(min(i_deg, 180 - i_deg))
    lower = body_model.circle(lower_km, i_deg)
    ratio = (body_model.radius_km + upper_km) / lower.a_km
    inclination_term = math.sin(i) ** 4
    node = 4 * math.sin(2 * i) ** 2
    first = lower.equatorial_node_rad_rev**2
    second = first / ratio**7
    roots = _positive_roots(
        inclination_term * (inclination_term + node) * first * second * (1 - ratio**2),
        4 * ((inclination_term + node) * (first - ratio**2 * second) + inclination_term * (second - ratio**2 * first)),
        16 * (1 - ratio**2),
    )
    return None if roots is None else (math.sqrt(roots[0]), math.sqrt(roots[1]))


def largest_shift_deg(circle: CircularOrbit, revs: float) -> float:
    """Return the largest node shift that a drift orbit can make in `revs` revolutions, against the J2 precession [1].

    This is a theoretical limit, at which the mean motion of the drift orbit is zero.
    """
    return math.degrees(7 / 3 * revs * abs(circle.node_rad_rev))


def revs_for_any_shift(circle: CircularOrbit) -> float | None:
    """Return the number of revolutions at which `largest_shift_deg` reaches 180°, or None for a polar orbit."""
    return None if math.isclose(circle.i_deg, 90, abs_tol=1e-6) else 180 / largest_shift_deg(circle, 1)


def design_figures(
    body_model: OblateBody, altitude_km: float, i_deg: float, revs: float, other_km: float | None = None
) -> dict[str, Any]:
    """Return the fields of `PhasingDesign` for one circular orbit, compared with one at altitude `other_km`."""
    circle = body_model.circle(altitude_km, i_deg)
    other_km = altitude_km + NEARBY_KM if other_km is None else other_km
    lower_km, upper_km = sorted((altitude_km, other_km))
    first_revs, last_revs = crossing_revs(body_model, i_deg, lower_km, upper_km) or (None, None)
    return {
        "altitude_km": altitude_km,
        "i_deg": i_deg,
        "revs": revs,
        "days": revs * circle.period_days,
        "half_orbit_delta_v_m_s": along_orbit_m_s(circle, 0.5, revs),
        "boundary_altitude_km": boundary_altitude_km(body_model, i_deg, altitude_km, revs),
        "compare_altitude_km": other_km,
        "compromise_revs": first_revs,
        "compromise_days": first_revs and first_revs * body_model.circle(lower_km, i_deg).period_days,
        "second_crossing_revs": last_revs,
        "largest_shift_deg": largest_shift_deg(circle, revs),
        "any_shift_revs": revs_for_any_shift(circle),
    }


def _positive_roots(a: float, b: float, c: float) -> tuple[float, float] | None:
    """Return both roots of a quadratic, the smaller first, or None unless they are real and positive."""
    discriminant = b * b - 4 * a * c
    if a * c <= 0 or a * b >= 0 or discriminant < 0:
        return None
    larger = (abs(b) + math.sqrt(discriminant)) / (2 * abs(a))
    return c / (a * larger), larger


@dataclass(frozen=True)
class PhasingDesign(Viewable):
    """Design quantities for phasing. One that does not exist for this orbit is None.

    Attributes
    ----------
    body, radius_km, altitude_km, i_deg
        The orbit. Altitudes count from `radius_km`, and the inclination is to the equator of date.
    revs, days
        The time allowed.
    half_orbit_delta_v_m_s
        The ΔV to change phase by half a revolution in that time.
    boundary_altitude_km
        The altitude at which that ΔV has a local minimum.
    compare_altitude_km, compromise_revs, compromise_days, second_crossing_revs
        The altitude with which the orbit is compared, and the two transfer times at which phasing needs the same ΔV at
        both altitudes. Between these times it is cheaper at the higher altitude. The first is the compromise duration,
        beyond which more time saves little ΔV.
    largest_shift_deg, any_shift_revs
        The theoretical limit on a node shift against the precession, and the revolutions at which it reaches 180°.
    """

    _view = "plan_rendezvous"

    body: str
    radius_km: float
    altitude_km: float
    i_deg: float
    revs: float
    days: float
    half_orbit_delta_v_m_s: float
    boundary_altitude_km: float | None
    compare_altitude_km: float
    compromise_revs: float | None
    compromise_days: float | None
    second_crossing_revs: float | None
    largest_shift_deg: float
    any_shift_revs: float | None
    _model: OblateBody = field(repr=False)
    _title: str = field(repr=False)


def phasing_design(
    orbit: Orbit,
    *,
    revs: float | None = None,
    within_days: float | None = None,
    compare_altitude_km: float | None = None,
    paper_constants: bool = False,
) -> PhasingDesign:
    """Estimate the cheapest altitude for phasing, the time beyond which little ΔV is saved, and the largest node shift.

    Parameters
    ----------
    orbit
        A near-circular orbit about any central body.
    revs, within_days
        The time allowed, in revolutions or in days. By default it is 100 revolutions.
    compare_altitude_km
        The altitude with which the phasing ΔV is compared, in km. By default it is 10 km above the orbit.
    paper_constants
        Use the radii and gravity constants that reproduce the published tables, instead of longarc's own.
    """
    if revs is not None and within_days is not None:
        raise InputError("revs and within_days both give the time. Keep one.", field=("revs", "within_days"))
    trials = RendezvousPropagator.of(orbit, None, None, "mean")
    check_near_circular(orbit, trials.start, "the orbit", "The design quantities are for circular orbits.")
    body = trials.body
    i_deg = round(trials.inclination_of_date_deg(trials.start), 6)
    altitude_km = round(classical(trials.start)[0] - body.radius_km, 6)
    model = (
        PAPER_BODIES[body] if paper_constants else OblateBody(body.radius_km, trials.gm_km3_s2, trials.oblateness_km2)
    )
    circle = model.circle(altitude_km, i_deg)
    if within_days is not None:
        revs = positive_within("within_days", within_days, *_TIME_RANGE) / circle.period_days
    revs = _DEFAULT_REVS if revs is None else positive_within("revs", revs, *_TIME_RANGE)
    other_km = compare_altitude_km
    if other_km is not None:
        other_km = positive_within("compare_altitude_km", other_km, 0, ESCAPE_KM)
    if other_km == altitude_km:
        raise InputError("compare_altitude_km is the orbit's own altitude. Give another.", field="compare_altitude_km")
    title = f"Phasing about {body.name} at {altitude_km:,.0f} km and {i_deg:.4g}°, by the linear theory"
    figures = design_figures(model, altitude_km, i_deg, revs, other_km)
    return PhasingDesign(body.name.removeprefix("the "), model.radius_km, **figures, _model=model, _title=title)
