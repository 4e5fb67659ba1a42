"""The entry point for planning a debris-removal tour near GEO, and the validation of its arguments."""

import math
from collections.abc import Iterable
from dataclasses import asdict, replace
from itertools import pairwise
from typing import Any, Literal, get_args

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, expect, one_of, positive, whole, within
from longarc.core.progress import Progress
from longarc.ephemeris.time import Epoch, check_in_ephemeris, to_datetime, to_tt_days
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.tour import scheduling
from longarc.maneuvers.tour.campaign import RendezvousCampaign, check_rendezvous_plans, rendezvous_notes
from longarc.maneuvers.tour.histories import (
    STEP_DAYS,
    ElementHistories,
    Selection,
    check_near_geo,
    propagate_histories,
    selected,
)
from longarc.maneuvers.tour.scheduling import Route, TourLimits
from longarc.maneuvers.tour.search import best_routes
from longarc.maneuvers.tour.tour import Collector, Tour, collector_of
from longarc.propagator.forecast import craft_for
from longarc.propagator.many.objects import Crafts, craft_of_each, listed_orbits
from longarc.propagator.model.forces import Forces, checked_forces
from longarc.propagator.model.spacecraft import Spacecraft, default_spacecraft, is_default
from longarc.propagator.orbits.orbit import Orbit, describe

Scheme = Literal["best", "min-inclination", "equal-inclination"]
MAX_OBJECTS = 2000
_CYCLE_DAYS = 20_000.0  # slightly more than the 53-year period of precession about the Laplace plane
_MAX_DAYS = 100 * YEAR_DAYS
_STAY_DAYS = 30.0
_PUBLISHED_STAY_DAYS = 5.0
_MIN_TRANSFER_DAYS = 4.0
_EQUAL_DEG = 0.02  # inclinations that cross between two dates of the time grid differ by up to this


def plan_tour(
    orbits: Iterable[Orbit],
    craft: Crafts = None,
    *,
    rendezvous: bool = False,
    collector_craft: Spacecraft | None = None,
    service_days: float = 1.0,
    scheme: Scheme = "best",
    select: Selection | None = None,
    max_e: float | None = None,
    collectors: int | None = None,
    kits: int = 15,
    start: Epoch | None = None,
    within_days: float | None = None,
    min_stay_days: float | None = None,
    life_days: float | None = None,
    year_cost_m_s: float = 10.0,
    replay_days: Iterable[float] | None = None,
    seed: int = 0,
    effort: float = 1.0,
    forces: Forces | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Tour:
    """Plan a tour in which servicing spacecraft (collectors) fit inactive objects near GEO with disposal kits.

    Each kit raises its object to a graveyard orbit.

    Parameters
    ----------
    orbits, craft
        The objects, and their spacecraft properties with the kits fitted: one for all, one for each, or a function of
        the orbit.
    rendezvous
        Plan a full rendezvous with each object. The search then also counts eccentricity and phasing, and each
        collector has a propagated `plan`.
    collector_craft, service_days
        With `rendezvous`: the collector's spacecraft, with its engine and propellant, if it differs from `craft`; and
        the days that it must spend beside each object.
    scheme
        "best" searches for the cheapest tour. The two published schemes make each transfer when the next object's
        inclination is lowest ("min-inclination"), or when the two objects' inclinations match ("equal-inclination").
    select, max_e
        By default every orbit is visited. "protected" takes the latest orbit of each object that comes within 200 km of
        geostationary altitude, with e up to `max_e` (default 0.01). "all" takes those within 2,500 km (default 0.1). A
        visit's `index` refers to the selected objects.
    collectors, kits
        The number of collectors (by default, as few as possible), and the number of kits on each.
    start
        The date of day 0, by default the latest of the orbits' epochs. Arrivals fall on multiples of five days.
    within_days, min_stay_days, life_days
        In days: the latest arrival (default 20,000), the minimum time between arrivals (default 30, or 5 in the
        published schemes), and the longest time for which a collector can operate.
    year_cost_m_s
        The ΔV, in m/s, that the search treats as equivalent to one year of one collector's time.
    replay_days
        The day of each transfer between objects. The orbits are then visited in the order given.
    seed, effort
        The search's random seed, and a factor on its number of moves.
    forces, workers, progress
        As in `lifetime`.
    """
    one_of("scheme", scheme, get_args(Scheme))
    forces = checked_forces(forces)
    given = [expect("each of the orbits", orbit, Orbit) for orbit in listed_orbits(orbits)]
    source = getattr(orbits, "source", None)
    indices, selection = selected(given, select, max_e, source)
    objects = _checked_orbits([given[position] for position in indices])
    crafts = (
        craft_of_each(craft, objects) if callable(craft) else [*map(craft_of_each(craft, given).__getitem__, indices)]
    )
    start_tt_days = _start_tt_days(objects, start)
    replay = None if replay_days is None else _replay_chain(replay_days, len(objects), scheme)
    strategy = "replay" if replay else scheme
    if within_days is None:
        within_days = max(replay.dates) * STEP_DAYS if replay else _CYCLE_DAYS
    if min_stay_days is None:
        min_stay_days = _STAY_DAYS if strategy == "best" else _PUBLISHED_STAY_DAYS
    limits = _checked_limits(len(objects), collectors, kits, within_days, min_stay_days, life_days)
    check_in_ephemeris("the tour's last date", start_tt_days + limits.within_days + STEP_DAYS)
    search: dict[str, Any] = {
        "year_cost_m_s": within("year_cost_m_s", year_cost_m_s, 0, 1e6),
        "seed": whole("seed", seed, 0),
        "effort": within("effort", positive("effort", effort), 0, 1000),
    }
    service_days = _checked_service_days(rendezvous, collector_craft, service_days, limits)
    workers = None if workers is None else whole("workers", workers, 1)
    if replay:
        _check_replay(replay, limits)
    else:
        _check_time(len(objects), limits, strategy)

    days = STEP_DAYS * np.arange(limits.last + 1)
    known = [craft_for(orbit, each, forces) for orbit, each in zip(objects, crafts, strict=True)]
    histories = propagate_histories(objects, known, start_tt_days, days, forces, workers)
    own_craft = collector_craft or (craft if isinstance(craft, Spacecraft) else _typical_collector(known))
    show = progress or (lambda *_: None)
    routes = None
    if strategy != "best":
        chain_of = (
            scheduling.min_inclination_chain if scheme == "min-inclination" else scheduling.equal_inclination_chain
        )
        routes = scheduling.cut(replay or chain_of(histories, limits), limits.kits)
    if rendezvous:
        campaign = RendezvousCampaign(histories, limits, own_craft, forces, service_days, collectors is None, show)
        if routes:
            routes[0] = scheduling.with_first_stay(routes[0], limits)
        fleet = campaign.following(routes) if routes else campaign.searched(**search, workers=workers)
    else:
        routes = routes or best_routes(histories, limits, **search, workers=workers, progress=show)
        fleet = [collector_of(histories, route, forces) for route in routes]
    limits = replace(limits, collectors=max(limits.collectors, len(fleet)))
    tour = Tour(
        fleet,
        histories,
        strategy=strategy,
        settings=asdict(limits)
        | (search if strategy == "best" else {})
        | ({"service_days": service_days} if rendezvous else {}),
        notes=[
            *selection,
            *_notes(histories, fleet, limits, strategy),
            *(rendezvous_notes(fleet, own_craft) if rendezvous else ()),
        ],
        _inputs=(source, forces),
    )
    longest_days = max(collector.duration_days for collector in tour.collectors)
    if limits.life_days is not None and longest_days > limits.life_days:
        raise NoPlanError(
            f"the {strategy} tour needs a collector to operate for {longest_days:,.0f} days, and life_days is "
            f'{limits.life_days:,g}. Allow that long, carry fewer kits on more collectors, or use the scheme "best".',
            tour,
        )
    if rendezvous:
        check_rendezvous_plans(tour, own_craft)
    return tour


def _checked_service_days(rendezvous: Any, collector_craft: Any, service_days: Any, limits: TourLimits) -> float:
    if rendezvous not in (True, False):
        raise InputError(f"rendezvous must be true or false, not {rendezvous!r}.")
    if collector_craft is not None:
        expect("collector_craft", collector_craft, Spacecraft)
        if not rendezvous:
            raise InputError("collector_craft is used only with rendezvous=True.")
    days = within("service_days", service_days, 0, _MAX_DAYS)
    if rendezvous and days + _MIN_TRANSFER_DAYS > limits.stay * STEP_DAYS:
        raise InputError(
            f"service_days is {days:g}, and a transfer takes {_MIN_TRANSFER_DAYS:g} days or more, but arrivals may "
            f"be {limits.stay * STEP_DAYS:g} days apart. Make min_stay_days {days + _MIN_TRANSFER_DAYS:g} or more.",
            field="service_days",
        )
    return days


def _typical_collector(crafts: list[Spacecraft]) -> Spacecraft:
    """Return the properties to assume for the servicing spacecraft: the objects' if all agree, or the default."""
    return crafts[0] if len(set(crafts)) == 1 else default_spacecraft("no collector_craft is given")


def _checked_orbits(objects: list[Orbit]) -> list[Orbit]:
    if not 0 < len(objects) <= MAX_OBJECTS:
        raise InputError(f"a tour takes from 1 to {MAX_OBJECTS:,} orbits, not {len(objects):,}.")
    for orbit in objects:
        check_near_geo(orbit)
    return objects


def _start_tt_days(orbits: list[Orbit], start: Epoch | None) -> float:
    latest = max(orbits, key=lambda orbit: orbit.tt_days)
    if start is not None and to_tt_days(start) < latest.tt_days - 1e-9:
        raise InputError(
            f"start is {to_datetime(to_tt_days(start)):%Y-%m-%d %H:%M}, before the epoch of {describe(latest)}, which "
            f"cannot be propagated backwards. Start after {latest.epoch:%Y-%m-%d %H:%M}, or leave start out.",
            field="start",
        )
    return latest.tt_days if start is None else max(latest.tt_days, to_tt_days(start))


def _checked_limits(
    count: int, collectors: Any, kits: Any, within_days: Any, min_stay_days: Any, life_days: Any
) -> TourLimits:
    kits = whole("kits", kits, 1)
    needed = math.ceil(count / kits)
    collectors = needed if collectors is None else whole("collectors", collectors, 1)
    if collectors < needed:
        raise InputError(
            f"too few kits: {collectors} × {kits} is {collectors * kits}, for {count} objects. It would take {needed} "
            f"collectors, or {math.ceil(count / collectors)} kits on each."
        )
    return TourLimits(
        collectors,
        kits,
        within("within_days", within_days, 0, _MAX_DAYS),
        within("min_stay_days", min_stay_days, 0, _MAX_DAYS),
        None if life_days is None else positive("life_days", life_days),
    )


def _check_time(count: int, limits: TourLimits, strategy: str) -> None:
    """Raise `NoPlanError` if the busiest servicing spacecraft cannot visit its objects in the time allowed.

    Only the minimum time between arrivals is counted.
    """
    busiest = math.ceil(count / limits.collectors) if strategy == "best" else min(count, limits.kits)
    if busiest > limits.max_objects:
        name = "within_days" if limits.life == limits.last else "life_days"
        stay_days = limits.stay * STEP_DAYS
        fleet = f"{math.ceil(count / limits.max_objects)} collectors with kits={limits.max_objects}"
        raise NoPlanError(
            f"a collector has {busiest} objects to visit and stays {stay_days:g} days at each, which takes "
            f"{(busiest - 1) * stay_days:,g} days, but {name} is {getattr(limits, name):,g}. Allow that long, "
            f"shorten min_stay_days, or use {fleet}."
        )


def _replay_chain(replay_days: Any, count: int, scheme: str) -> Route:
    if scheme != "best":
        raise InputError(f"replay_days gives the order and the dates, so leave out the scheme {scheme!r}.")
    if isinstance(replay_days, str) or not isinstance(replay_days, Iterable):
        raise InputError(f"replay_days must be a list of days, one for each leg, not {replay_days!r}.")
    dates = [round(within("each of replay_days", days, 0, _MAX_DAYS) / STEP_DAYS) for days in replay_days]
    if len(dates) != count - 1:
        raise InputError(f"replay_days holds {len(dates)} days, but {count} orbits are joined by {count - 1} legs.")
    return Route(list(range(count)), [dates[0] if dates else 0, *dates])


def _check_replay(chain: Route, limits: TourLimits) -> None:
    for leg, date in enumerate(chain.dates[1:], 1):
        problem = f"replay_days puts leg {leg} on day {date * STEP_DAYS:g}"
        if date > limits.last:
            raise InputError(f"{problem}, but within_days is {limits.within_days:g}.", field="within_days")
        if leg > 1 and leg % limits.kits and date < chain.dates[leg - 1] + limits.stay:
            raise InputError(f"{problem}, less than {limits.stay * STEP_DAYS:g} days after the leg before it.")


def _notes(histories: ElementHistories, fleet: list[Collector], limits: TourLimits, strategy: str) -> list[str]:
    notes = []
    if len(fleet) < limits.collectors:
        notes.append(f"The tour uses {len(fleet)} of the {limits.collectors} collectors.")
    if strategy.endswith("inclination") and (
        at_edge := int(np.isin(scheduling.lowest_dates(histories), (0, limits.last)).sum())
    ):
        notes.append(
            f"Objects whose lowest inclination falls on the first or last day, and is not a true minimum: {at_edge}."
        )
    if strategy == "equal-inclination":
        gaps_deg = [
            abs(histories.i_deg[origin.index, round(target.days / STEP_DAYS)] - target.i_deg)
            for collector in fleet
            for origin, target in pairwise(collector.visits)
        ]
        if unequal := sum(gap_deg > _EQUAL_DEG for gap_deg in gaps_deg):
            notes.append(
                f"On {unequal} of {len(gaps_deg)} legs the two inclinations never become equal, so the date on which "
                "they are closest is used."
            )
    ratios = [craft.srp_area_to_mass for craft in histories.crafts]
    span = f"{min(ratios):.3g}"
    if min(ratios) < max(ratios):
        span += f" to {max(ratios):.3g}"
    notes.append(f"The objects' area-to-mass ratio, which sets the graveyard altitude, is {span} m²/kg.")
    if assumed := sum(is_default(craft) for craft in histories.crafts):
        notes[-1] += f" A default value is assumed for {assumed} of them."
    return notes
