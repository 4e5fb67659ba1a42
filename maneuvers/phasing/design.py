"""The linear theory's design quantities, for one orbit."""

from dataclasses import dataclass, field

from longarc.core.constants import ESCAPE_KM
from longarc.core.errors import InputError
from longarc.core.ranges import positive_within
from longarc.maneuvers.node.rendezvous import check_near_circular
from longarc.maneuvers.node.trials import TrialPropagator
from longarc.maneuvers.phasing import formulas
from longarc.maneuvers.phasing.formulas import PAPER_BODIES, OblateBody
from longarc.propagator.model.elements import classical
from longarc.propagator.orbits.orbit import Orbit

_TIME_RANGE = (1e-6, 1e8)  # in revolutions or in days
_DEFAULT_REVS = 100.0


@dataclass(frozen=True)
class PhasingDesign:
    """Design quantities for phasing. One that does not exist for this orbit is None.

    Attributes
    ----------
    body, radius_km, altitude_km, i_deg
        The orbit. Altitudes count from `radius_km`, and the inclination is to the equator of date.
    revs, days
        The time allowed.
    half_orbit_delta_v_m_s
        The cost of moving half an orbit in that time.
    boundary_altitude_km
        Where that move is locally cheapest.
    compare_altitude_km, compromise_revs, compromise_days, second_crossing_revs
        From the compromise duration to the second crossing, phasing is cheaper at the higher of the two altitudes.
    largest_shift_deg, any_shift_revs
        The formal bound on a node change against the precession, and the time from which that bound is 180°.
    """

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
    """Which altitude is cheapest for phasing, how long to wait, and how far a node can be turned.

    Parameters
    ----------
    orbit
        A near-circular one, about any body.
    revs, within_days
        The time allowed, in revolutions or in days. By default it is 100 revolutions.
    compare_altitude_km
        The other altitude of the compromise, in km. By default it is 10 km higher.
    paper_constants
        Use the radii and constants that give the published tables, in place of ours.
    """
    if revs is not None and within_days is not None:
        raise InputError("revs and within_days both give the time. Keep one.")
    trials = TrialPropagator.of(orbit, None, None, "mean")
    check_near_circular(orbit, trials.start, "the orbit", "The design quantities are for circular orbits.")
    body, i_deg = trials.body, round(trials.tilt_of_date_deg(trials.start), 6)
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
        raise InputError("compare_altitude_km is the orbit's own altitude. Give another.")
    title = f"Phasing about {body.name} at {altitude_km:,.0f} km and {i_deg:.4g}°, by the linear theory"
    figures = formulas.design_figures(model, altitude_km, i_deg, revs, other_km)
    return PhasingDesign(body.name.removeprefix("the "), model.radius_km, **figures, _model=model, _title=title)
