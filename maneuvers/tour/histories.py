"""The objects that a debris-removal tour visits: selecting them, and propagating them to a common grid of dates.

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
from longarc.maneuvers.targeting.trial import TrialPropagator
from longarc.maneuvers.tour.costs import leg_m_s, pole
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.propagator.regions import REGIONS

STEP_DAYS = 5.0
_ELEMENTS = ("a_km", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")
SELECTED_E = 0.01  # the limit that [1] uses
MAX_E = 0.1
MAX_OFFSET_KM = 2500.0  # at this distance the speed differs by 3% from the geostationary speed used for every leg's ΔV
Selection = Literal["protected", "all"]


@dataclass(frozen=True, eq=False)
class ElementHistories:
    """The objects' mean elements in GCRF. Arrays are indexed by object and then by date, an index into `days`."""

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
        """Return the ΔV to match the plane and a of another object, or of several, on each of the dates."""
        change_km = self.a_km[target, dates] - self.a_km[origin, dates]
        return leg_m_s(self.poles[origin, dates], self.poles[target, dates], change_km)

    def orbit_at(self, index: int, date: int) -> Orbit:
        """Return one object's mean orbit on one date."""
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
    """Propagate each orbit from its own epoch to the common dates."""

    def history(index: int) -> np.ndarray:
        orbit = orbits[index]
        result = TrialPropagator(orbit, crafts[index], forces).trajectory(
            at_days=days + (start_tt_days - orbit.tt_days)
        )
        if len(result.days) < len(days):
            raise InputError(
                f"{describe(orbit)}: its propagation ends on {result.final.epoch:%Y-%m-%d} ({result.outcome}), before "
                "the tour's last date. Leave it out, or shorten within_days."
            )
        return np.stack([getattr(result, name) for name in _ELEMENTS], axis=-1)

    # The first object is propagated alone, so that tables and compiled code are loaded only once.
    elements = np.array([history(0), *in_threads(history, range(1, len(orbits)), workers)])
    return ElementHistories(
        tuple(orbits), tuple(crafts), start_tt_days, days, elements, pole(elements[..., 2], elements[..., 3])
    )


def is_near_geo(orbit: Orbit) -> bool:
    """Return whether the orbit is close enough to GEO for the first-order estimate of transfer ΔV to apply."""
    return orbit.regime == "geo" and orbit.e <= MAX_E


def crosses_protected_shell(orbit: Orbit, max_e: float = SELECTED_E) -> bool:
    """Return whether a near-circular orbit comes within 200 km of geostationary altitude.

    As in [1], latitude is ignored.
    """
    shell = REGIONS["geo"]
    return (
        is_near_geo(orbit)
        and orbit.e <= max_e
        and orbit.perigee_km <= shell.highest_km
        and orbit.apogee_km >= shell.lowest_km
    )


def check_near_geo(orbit: Orbit) -> None:
    """Raise an `InputError` if the orbit is too eccentric or too far from GEO for the first-order transfer ΔV."""
    if orbit.e > MAX_E:
        raise InputError(
            f"{describe(orbit)}: e is {orbit.e:.4g}, too eccentric for a tour, whose legs join near-circular orbits. "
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
    """Return the indices of the orbits to visit, and notes that say how they were selected."""
    if select is None:
        if max_e is not None:
            raise InputError('max_e applies only when objects are selected. Give select too: "protected" or "all".')
        return list(range(len(orbits))), []
    by_date = sorted(enumerate(orbits), key=lambda pair: pair[1].tt_days)
    latest = sorted(
        {position if orbit.number is None else str(orbit.number): position for position, orbit in by_date}.values()
    )
    every = one_of("select", select, get_args(Selection)) == "all"
    limit = (MAX_E if every else SELECTED_E) if max_e is None else within("max_e", max_e, 0, MAX_E)
    near = [position for position in latest if is_near_geo(orbits[position])]
    chosen = [
        position
        for position in near
        if orbits[position].e <= limit and (every or crosses_protected_shell(orbits[position], limit))
    ]
    where = "2,500 km of the geostationary orbit" if every else "200 km of geostationary altitude at some point"
    rule = f"within {where}, with e up to {limit:g}"
    if not chosen:
        advice = (
            f'--all (select="all"), with no max_e, would take {len(near):,}'
            if near
            else "A tour joins near-circular orbits near GEO"
        )
        raise InputError(f"{source or 'orbits'}: none of its {len(latest):,} objects is {rule}. {advice}.")
    notes = [f"Selected {len(chosen):,} of {len(latest):,} objects: those {rule}."]
    if len(latest) < len(orbits):
        notes.append(f"Older orbits of the same catalogue numbers were left out: {len(orbits) - len(latest):,}.")
    return chosen, notes
