"""Constellations: the slots of a Walker pattern, deployment from a single launch, and the choice of a spare.

In the pattern i:t/p/f, t satellites share p evenly spaced planes, and each plane's satellites lead those of the plane
to its west by f/t of a revolution.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from longarc.core.errors import InputError, checked_angle_deg, checked_offset_km, expect, within
from longarc.core.progress import Progress
from longarc.core.viewable import Viewable
from longarc.maneuvers.rendezvous.offsets import shifted
from longarc.maneuvers.rendezvous.phasing import plan_phasing
from longarc.maneuvers.rendezvous.trials import RendezvousPropagator
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.propagator.arcs import Method
from longarc.propagator.many.objects import Crafts, craft_of_each, listed_orbits
from longarc.propagator.model import elements
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe, orbit_from_equinoctial
from longarc.propagator.result import PropagatedPlan

_PATTERN = re.compile(r"(?:(\d+(?:\.\d*)?)\s*°?\s*:)?\s*(\d{1,9})\s*/\s*(\d{1,9})\s*/\s*(\d{1,9})")
_MAX_SATELLITES = 100_000


@dataclass(frozen=True)
class Walker:
    """A Walker pattern i:t/p/f, whose inclination is optional."""

    total: int
    planes: int
    phasing: int
    i_deg: float | None

    @classmethod
    def of(cls, text: str) -> "Walker":
        if not (found := _PATTERN.fullmatch(str(text).strip())):
            raise InputError(f"walker is {text!r}; write satellites/planes/phasing, such as 24/3/1 or 56:24/3/1.")
        total, planes, phasing = map(int, found.groups()[1:])
        within("the number of satellites in walker", total, 1, _MAX_SATELLITES)
        if not planes or total % planes:
            raise InputError(f"walker is {text!r}, but {total} satellites cannot be shared evenly by {planes} planes.")
        within(f"the phasing of {planes} planes in walker", phasing, 0, planes - 1)
        return cls(total, planes, phasing, within("walker's inclination", found[1], 0, 180) if found[1] else None)

    @property
    def per_plane(self) -> int:
        return self.total // self.planes

    def places(self, wanted: Iterable[tuple[int, int]] | None) -> list[tuple[int, int]]:
        """Return the validated (plane, slot) numbers, which count from 1, or all of them if none are given."""
        every = [(plane + 1, slot + 1) for plane in range(self.planes) for slot in range(self.per_plane)]
        if wanted is None:
            return every
        places: list[tuple[int, int]] = []
        for place in wanted if isinstance(wanted, Iterable) else [wanted]:
            if not isinstance(place, tuple | list) or tuple(place) not in every:
                raise InputError(
                    f"each slot is a plane from 1 to {self.planes} and a position from 1 to {self.per_plane}, such "
                    f"as (1, 1), not {place!r}."
                )
            if tuple(place) in places:
                raise InputError(f"slot {tuple(place)} is asked for twice.")
            places.append((int(place[0]), int(place[1])))
        return places


def _slot_from(
    propagator: RendezvousPropagator,
    shift_deg: float,
    phase_deg: float,
    delta_a_km: float = 0.0,
    delta_i_deg: float = 0.0,
    *,
    name: str = "",
) -> Orbit:
    """Return a slot (a target orbit with a position on it) at these offsets from the propagator's mean orbit.

    The offsets are referred to the equator of date, so that slots of equal inclination precess at the same rate.
    """
    shift_deg = checked_angle_deg("shift_deg", shift_deg)
    phase_deg = checked_angle_deg("phase_deg", phase_deg)
    delta_a_km = checked_offset_km("delta_a_km", delta_a_km)
    delta_i_deg = within("delta_i_deg", delta_i_deg, -360, 360)
    mean = shifted(propagator.of_date(propagator.start), shift_deg, phase_deg, delta_a_km, delta_i_deg)
    body = propagator.body
    within(
        "the slot's inclination", round(propagator.inclination_of_date_deg(propagator.start) + delta_i_deg, 1), 0, 180
    )
    if (perigee_km := mean[elements.A] * (1 - elements.eccentricity(mean)) - body.radius_km) < body.reentry_km:
        raise InputError(
            f"delta_a_km {delta_a_km:g} takes the slot's perigee to {perigee_km:.0f} km, which is too low."
        )
    mean = elements.rotated(mean, propagator.to_equator().T, propagator.gm_km3_s2)
    return orbit_from_equinoctial(propagator.orbit.tt_days, mean, True, body, name=name)


def phasing_slot(
    orbit: Orbit,
    craft: Spacecraft | None = None,
    *,
    phase_deg: float = 0.0,
    shift_deg: float = 0.0,
    delta_a_km: float = 0.0,
    delta_i_deg: float = 0.0,
    forces: Forces | None = None,
) -> Orbit:
    """Return a target for `plan_phasing`, given its offsets from an orbit's mean elements on the equator of date.

    Parameters
    ----------
    orbit, craft, forces
        The reference orbit, and the spacecraft and forces with which osculating elements are converted to mean ones.
    phase_deg, shift_deg
        The slot's lead in argument of latitude, and its eastward offset in node, in degrees.
    delta_a_km, delta_i_deg
        The slot's offsets in semi-major axis and inclination, in km and degrees.
    """
    return _slot_from(
        RendezvousPropagator.of(orbit, craft, forces, "mean"), shift_deg, phase_deg, delta_a_km, delta_i_deg
    )


class Deployment(Viewable, list[tuple[Orbit, PropagatedPlan]]):
    """A list of the slots of the pattern `walker`, each paired with the propagated plan that reaches it."""

    _view = "plan_rendezvous"

    def __init__(self, walker: str) -> None:
        super().__init__()
        self.walker = walker

    @property
    def _title(self) -> str:
        costs_m_s = [plan.delta_v_m_s for _, plan in self]
        spent = f"{sum(costs_m_s):,.1f} m/s in total, at most {max(costs_m_s):,.1f} m/s each"
        return f"Walker {self.walker}: {len(self)} satellites, {spent}"


def plan_deployment(
    orbit: Orbit,
    craft: Spacecraft | None = None,
    *,
    walker: str,
    within_days: float,
    target: Orbit | None = None,
    slots: Iterable[tuple[int, int]] | None = None,
    star: bool = False,
    lowest_km: float | None = None,
    forces: Forces | None = None,
    method: Method = "auto",
    progress: Progress | None = None,
) -> "Deployment":
    """Plan the deployment of satellites from one orbit into a Walker pattern, and return each slot with its plan.

    Parameters
    ----------
    orbit, craft, forces
        As in `forecast`.
    walker
        Satellites, planes and phasing, such as "24/3/1", or with the inclination, "56:24/3/1".
    within_days
        The time allowed from the orbit's epoch, in days.
    target
        Slot 1 of plane 1. By default, the orbit itself.
    slots
        The (plane, slot) pairs to fill, numbered from 1. By default, all.
    star
        Spread the planes over 180° (a Walker star) instead of 360°.
    lowest_km
        The minimum perigee altitude of a drift orbit, in km. The default is 200 about the Earth.
    method
        The propagation method with which the burns are corrected.
    progress
        Called with the number of slots planned and their total.
    """
    pattern = Walker.of(walker)
    craft = RendezvousPropagator.of(orbit, craft, forces, method).craft
    first = RendezvousPropagator.of(orbit if target is None else expect("target", target, Orbit), craft, forces, method)
    delta_i_deg = 0.0 if pattern.i_deg is None else pattern.i_deg - first.inclination_of_date_deg(first.start)
    settings: dict[str, Any] = {"within_days": within_days, "lowest_km": lowest_km, "forces": forces, "method": method}
    places = pattern.places(slots)
    moves = Deployment(walker)
    for plane, place in places:
        shift_deg = (180 if star else 360) * (plane - 1) / pattern.planes
        phase_deg = 360 * ((place - 1) * pattern.planes + (plane - 1) * pattern.phasing) / pattern.total
        slot = _slot_from(first, shift_deg, phase_deg, 0.0, delta_i_deg, name=f"plane {plane} slot {place}")
        try:
            plan = plan_phasing(orbit, craft, target=slot, **settings)
        except NoPlanError as error:
            raise NoPlanError(f"{slot.name}: {error}", error.nearest) from None
        moves.append((slot, replace(plan, achieved={"plane": plane, "slot": place, **plan.achieved})))
        if progress:
            progress(len(moves), len(places))
    return moves


def plan_spare(
    spares: Iterable[Orbit],
    craft: Crafts = None,
    *,
    target: Orbit,
    within_days: float,
    walker: str | None = None,
    slot: tuple[int, int] = (1, 1),
    star: bool = False,
    lowest_km: float | None = None,
    forces: Forces | None = None,
    method: Method = "auto",
    progress: Progress | None = None,
) -> PropagatedPlan:
    """Return the plan of the spare satellite that reaches a constellation slot with the least ΔV.

    The plan's `achieved["spares"]` gives the outcome for each spare.

    Parameters
    ----------
    spares, craft
        The spares' orbits, and their spacecraft: one for all, one for each, or a function of the orbit.
    target, within_days, lowest_km, forces, method
        As in `plan_phasing`, with the time in days and the lowest perigee in km.
    walker, slot, star
        If a pattern is given, as in `plan_deployment`, the slot to fill is this (plane, slot) of it.
    progress
        Called with the spares tried and their total.
    """
    orbits = listed_orbits(spares)
    plans = []
    outcomes = dict[str, str]()
    settings: dict[str, Any] = {"within_days": within_days, "lowest_km": lowest_km, "forces": forces, "method": method}
    for done, (spare, own) in enumerate(zip(orbits, craft_of_each(craft, orbits), strict=True), 1):
        try:
            if walker is None:
                plans.append(plan_phasing(spare, own, target=target, **settings))
            else:
                plans.append(
                    plan_deployment(spare, own, target=target, walker=walker, slots=[slot], star=star, **settings)[0][1]
                )
            outcomes[describe(spare)] = f"{plans[-1].delta_v_m_s:,.2f} m/s"
        except NoPlanError as error:
            if len(orbits) == 1:
                raise
            outcomes[describe(spare)] = str(error)
        if progress:
            progress(done, len(orbits))
    if not plans:
        raise NoPlanError("no spare reaches the slot. " + " ".join(f"{name}: {why}" for name, why in outcomes.items()))
    best = min(plans, key=lambda plan: plan.delta_v_m_s)
    return replace(best, achieved={**best.achieved, "spares": outcomes}) if len(orbits) > 1 else best
