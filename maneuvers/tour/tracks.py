"""The forecast orbits of all the objects of a tour, on one calendar."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from longarc.core.errors import InputError
from longarc.core.threads import in_threads
from longarc.ephemeris.time import to_datetime
from longarc.maneuvers.node.trials import checked_trial
from longarc.maneuvers.tour.costs import leg_m_s, pole
from longarc.propagator.forecast import forecast
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe

STEP_DAYS = 5.0
_ELEMENTS = ("a_km", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")


@dataclass(frozen=True, eq=False)
class Tracks:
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


def forecast_tracks(
    orbits: Sequence[Orbit],
    crafts: Sequence[Spacecraft],
    start_tt_days: float,
    days: np.ndarray,
    forces: Forces,
    workers: int | None,
) -> Tracks:
    """Forecast each orbit from its own epoch to the same dates."""

    def track(index: int) -> np.ndarray:
        orbit = orbits[index]
        result = forecast(orbit, crafts[index], at_days=days + (start_tt_days - orbit._tt_days), forces=forces)
        if len(checked_trial(result).days) < len(days):
            raise InputError(
                f"{describe(orbit)}: its forecast ends on {result.final.epoch:%Y-%m-%d} ({result.outcome}), before "
                "the tour's last date. Leave it out, or shorten within_days."
            )
        return np.stack([getattr(result, name) for name in _ELEMENTS], axis=-1)

    # The first runs alone, so that tables and machine code are loaded once.
    elements = np.array([track(0), *in_threads(track, range(1, len(orbits)), workers)])
    return Tracks(tuple(orbits), tuple(crafts), start_tt_days, days, elements, pole(elements[..., 2], elements[..., 3]))
