"""The forecast orbits of all the objects of a tour, on one calendar.

Which objects a tour should visit, and which it can.

[1] Baranov, Grishko, Ryltsova, Garanin and Rzaev, Flights between space debris objects in the vicinity of the
    geostationary orbit, Keldysh Institute Preprints (2018), no. 190 (in Russian).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from longarc.core.constants import GEO_RADIUS_KM
from longarc.core.errors import InputError, one_of, within
from longarc.core.parallel.map import in_threads
from longarc.ephemeris.time import to_datetime
from longarc.maneuvers.rendezvous.trials import checked_trial
from longarc.maneuvers.tour.costs import leg_m_s, pole
from longarc.propagator.forecast import forecast
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.propagator.regions import REGIONS

STEP_DAYS = 5.0
_ELEMENTS = ("a_km", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")


@dataclass(frozen=True, eq=False)
class ElementHistories:
    """Mean elements in GCRF. Arrays run over the objects, then over the dates, which are indices into `days`."""

    orbits: tuple[Orbit, ...]
    crafts: tuple[Spacecraft, ...]
    start_tt_days: float
    days: np.ndarray
    elements: np.ndarray
    poles: np.ndarray

    @property
    def a_km(self) -> np.ndarray:
        return self.elements[..., 0]

    @property
    def i_deg(self) -> np.ndarray:
        return self.elements[..., 2]

    def leg_m_s(self, origin: int, target: int | slice, dates: int | slice | np.ndarray) -> np.ndarray:
        """The cost of going from one object to another, or to several, on each of the dates."""
        change_km = self.a_km[target, dates] - self.a_km[origin, dates]
        return leg_m_s(self.poles[origin, dates], self.poles[target, dates], change_km)

    def orbit_at(self, index: int, date: int) -> Orbit:
        """One object's orbit on one date."""
        epoch = to_datetime(self.start_tt_days + self.days[date])
        return Orbit.from_elements(epoch, *self.elements[index, date], mean=True, craft=self.crafts[index])


def propagate_histories(
    orbits: Sequence[Orbit],
    crafts: Sequence[Spacecraft],
    start_tt_days: float,
    days: np.ndarray,
    forces: Forces,
    workers: int | None,
) -> ElementHistories:
    """Forecast each orbit from its own epoch to the same dates."""

    def track(index: int) -> np.ndarray:
        orbit = orbits[index]
        result = forecast(orbit, crafts[index], at_days=days + (start_tt_days - orbit.tt_days), forces=forces)
        if len(checked_trial(result).days) < len(days):
            raise InputError(
                f"{describe(orbit)}: its forecast ends on {result.final.epoch:%Y-%m-%d} ({result.outcome}), before "
                "the tour's last date. Leave it out, or shorten within_days."
            )
        return np.stack([getattr(result, name) for name in _ELEMENTS], axis=-1)

    # The first runs alone, so that tables and machine code are loaded once.
    elements = np.array([track(0), *in_threads(track, range(1, len(orbits)), workers)])
    return ElementHistories(
        tuple(orbits), tuple(crafts), start_tt_days, days, elements, pole(elements[..., 2], elements[..., 3])
    )


Selection = Literal["protected", "all"]
SELECTED_E = 0.01  # [1]
MAX_E = 0.1
MAX_OFFSET_KM = 2500.0  # the speed there is 3% from the geostationary one, which prices every leg


def is_near_geo(orbit: Orbit) -> bool:
    """Whether the first-order cost of a leg holds for the orbit."""
    return orbit.regime == "geo" and orbit.e <= MAX_E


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
    if orbit.e > MAX_E:
        raise InputError(
            f"{describe(orbit)}: e is {orbit.e:.4g}, too eccentric for a tour, whose legs join nearly circular orbits. "
            f"Keep the orbits with e up to {MAX_E:g}, or plan this one alone with plan_disposal."
        )
    if not is_near_geo(orbit):
        raise InputError(
            f"{describe(orbit)}: a_km is {orbit.a_km:,.0f}, too far from the geostationary orbit for a tour. Keep the "
            f'orbits within {MAX_OFFSET_KM:,.0f} km of {GEO_RADIUS_KM:,.0f}, as select(regime="geo") does.'
        )


def selected(
    orbits: Sequence[Orbit], select: Selection | None, max_e: float | None, source: str | None
) -> tuple[list[int], list[str]]:
    """The places of the orbits to visit, and sentences on how they were chosen."""
    if select is None:
        if max_e is not None:
            raise InputError('max_e is a limit of the selection. Give select too: "protected" or "all".')
        return list(range(len(orbits))), []
    by_date = sorted(enumerate(orbits), key=lambda pair: pair[1].tt_days)
    latest = sorted({place if orbit.number is None else str(orbit.number): place for place, orbit in by_date}.values())
    every = one_of("select", select, get_args(Selection)) == "all"
    limit = (MAX_E if every else SELECTED_E) if max_e is None else within("max_e", max_e, 0, MAX_E)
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
