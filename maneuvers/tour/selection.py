"""Which objects a tour should visit, and which it can.

[1] Baranov, Grishko, Ryltsova, Garanin and Rzaev, Flights between space debris objects in the vicinity of the
    geostationary orbit, Keldysh Institute Preprints (2018), no. 190 (in Russian).
"""

from collections.abc import Sequence
from typing import Literal, get_args

from longarc.core.constants import GEO_RADIUS_KM
from longarc.core.errors import InputError, one_of, within
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.propagator.regions import REGIONS

Selection = Literal["protected", "all"]
SELECTED_E = 0.01  # [1]
MOST_E = 0.1
MOST_OFFSET_KM = 2500.0  # the speed there is 3% from the geostationary one, which prices every leg


def is_near_geo(orbit: Orbit) -> bool:
    """Whether the first-order cost of a leg holds for the orbit."""
    return orbit.regime == "geo" and orbit.e <= MOST_E


def crosses_protected_shell(orbit: Orbit, max_e: float = SELECTED_E) -> bool:
    """Whether a nearly circular orbit comes within 200 km of the geostationary height. As in [1], at any latitude."""
    shell = REGIONS["geo"]
    return (
        is_near_geo(orbit)
        and orbit.e <= max_e
        and orbit.perigee_km <= shell.highest_km
        and orbit.apogee_km >= shell.lowest_km
    )


def check_near_geo(orbit: Orbit) -> None:
    """Refuse an orbit for which a leg's cost would be wrong."""
    if orbit.e > MOST_E:
        raise InputError(
            f"{describe(orbit)}: e is {orbit.e:.4g}, too eccentric for a tour, whose legs join nearly circular orbits. "
            f"Keep the orbits with e up to {MOST_E:g}, or plan this one alone with plan_disposal."
        )
    if not is_near_geo(orbit):
        raise InputError(
            f"{describe(orbit)}: a_km is {orbit.a_km:,.0f}, too far from the geostationary orbit for a tour. Keep the "
            f'orbits within {MOST_OFFSET_KM:,.0f} km of {GEO_RADIUS_KM:,.0f}, as select(regime="geo") does.'
        )


def selected(
    orbits: Sequence[Orbit], select: Selection | None, max_e: float | None, source: str | None
) -> tuple[list[int], list[str]]:
    """The places of the orbits to visit, and sentences on how they were chosen."""
    if select is None:
        if max_e is not None:
            raise InputError('max_e is a limit of the selection. Give select too: "protected" or "all".')
        return list(range(len(orbits))), []
    by_date = sorted(enumerate(orbits), key=lambda pair: pair[1]._tt_days)
    latest = sorted({place if orbit.number is None else str(orbit.number): place for place, orbit in by_date}.values())
    every = one_of("select", select, get_args(Selection)) == "all"
    limit = (MOST_E if every else SELECTED_E) if max_e is None else within("max_e", max_e, 0, MOST_E)
    near = [place for place in latest if is_near_geo(orbits[place])]
    chosen = [
        place for place in near if orbits[place].e <= limit and (every or crosses_protected_shell(orbits[place], limit))
    ]
    where = "2,500 km of the geostationary orbit" if every else "200 km of the geostationary height at some point"
    rule = f"within {where}, with e up to {limit:g}"
    if not chosen:
        advice = (
            f'--all (select="all"), with no max_e, would take {len(near):,}'
            if near
            else "A tour joins nearly circular orbits near GEO"
        )
        raise InputError(f"{source or 'orbits'}: none of its {len(latest):,} objects is {rule}. {advice}.")
    older = f"Older orbits of the same catalogue numbers were left out: {len(orbits) - len(latest):,}."
    return chosen, [
        f"Selected {len(chosen):,} of {len(latest):,} objects: those {rule}.",
        *[older] * (len(latest) < len(orbits)),
    ]
