"""Telling outliers and manoeuvres from the work of the air.

Each step from one orbit to the next is flown with a rough craft. A step is odd if it misses by more than the scatter of
its neighbours and any error in the density could explain. Where the orbits after it come back, it was an outlier. Where
they stay, it was a manoeuvre.

The past orbits of one object: checked, put in order, and thinned to as many as a fit has use for.

Flying from each observed orbit to the next, and measuring by how much the next one differs.

Every arc starts afresh from an observation, so errors do not pile up, and a fit works as well on a chaotic orbit or on
decades of data as on a month.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.core.errors import InputError, expect
from longarc.ephemeris.time import Epoch, to_tt_days
from longarc.propagator.dynamics import Dynamics, Segment
from longarc.propagator.events.propagation import Span, propagate
from longarc.propagator.forecast import start_of
from longarc.propagator.inferred_craft import BALLOON_AREA_TO_MASS, PLAUSIBLE_AREA_TO_MASS
from longarc.propagator.model import elements
from longarc.propagator.model.elements import MASS, SENSE, A, H, K
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import DEFAULT_AREA_TO_MASS, Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe

_NO_AREA = Spacecraft(area_to_mass=0.0)
_MAX_DENSITY_SAMPLES = 32
_MIN_OVERSHOOT_KM = 300.0


class ArcResiduals(NamedTuple):
    """Observed less forecast, at the end of each arc."""

    a_km: np.ndarray
    e: np.ndarray
    turn: np.ndarray  # of the eccentricity vector, at right angles to it
    i_deg: np.ndarray


class ObservedArcs:
    """The arcs that join some orbits, which are in order of date."""

    def __init__(self, orbits: Sequence[Orbit], forces: Forces, rows: np.ndarray | None = None) -> None:
        self.orbits, self.forces = orbits, forces
        self.tt_days = np.array([orbit.tt_days for orbit in orbits])
        self.days = np.diff(self.tt_days)
        self.rows = np.vstack([start_of(orbit, _NO_AREA, forces).mean() for orbit in orbits]) if rows is None else rows
        self.a_km, self.e = self.rows[:, A], elements.eccentricity(self.rows)
        self.perigee_km = self.a_km * (1 - self.e) - EARTH_RADIUS_KM

    def through(self, index: np.ndarray) -> "ObservedArcs":
        """The arcs that join only these of the orbits."""
        return ObservedArcs([self.orbits[each] for each in index], self.forces, self.rows[index])

    def residuals(self, craft: Spacecraft) -> ArcResiduals:
        ends = np.array([self._end(craft, index) for index in range(len(self.days))])
        seen = self.rows[1:]
        seen_vector, end_vector = seen[:, K] + 1j * seen[:, H], ends[:, K] + 1j * ends[:, H]
        turn = -(end_vector * np.exp(-1j * np.angle(seen_vector))).imag
        return ArcResiduals(
            seen[:, A] - ends[:, A],
            self.e[1:] - elements.eccentricity(ends),
            np.where(seen[:, SENSE] == ends[:, SENSE], turn, 0.0),
            elements.inclination_deg(seen) - elements.inclination_deg(ends),
        )

    def _end(self, craft: Spacecraft, index: int) -> np.ndarray:
        # The object is known to have survived the arc, so a dip below any height that the user names does not end it.
        forces = self.forces if self.forces.reentry_km is None else replace(self.forces, reentry_km=None)
        dynamics, days = Dynamics(self.tt_days[index], craft, forces), float(self.days[index])
        row = self.rows[index : index + 1].copy()
        row[0, MASS] = dynamics.start_mass
        path = propagate(Segment(dynamics, np.zeros(1), row, True), Span("mean", days, np.zeros(0)))
        end = path.end.mean()[0].copy()
        if path.outcome != "completed":  # go on falling at the same mean rate, so that more drag always misses by more
            end[A] -= max(row[0, A] - end[A], 0) * (days / max(path.end.days[0], days / 100) - 1)
            # But by no more than the fall that was seen, or one orbit whose perigee is too low would rule a whole fit.
            end[A] = max(end[A], self.a_km[index + 1] - max(row[0, A] - self.a_km[index + 1], _MIN_OVERSHOOT_KM))
        return end

    def unit_decay_km(self, craft: Spacecraft) -> np.ndarray:
        """Roughly what drag takes from each arc for each m²/kg, along the observed path and so with nothing to fly."""
        dynamics = Dynamics(self.tt_days[0], Spacecraft(area_to_mass=1.0, cd=craft.cd, cr=0.0), self.forces)
        counts = np.clip(self.days // 2, 2, _MAX_DENSITY_SAMPLES).astype(int)
        arc = np.repeat(np.arange(len(counts)), counts)
        share = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
        rows = self.rows[arc + (share > 0.5)]
        rows[:, MASS] = 1.0
        days = self.tt_days[arc] - self.tt_days[0] + share * self.days[arc]
        drag_free = Dynamics(self.tt_days[0], _NO_AREA, self.forces)
        rates = drag_free.mean_rates(days, rows)[:, A] - dynamics.mean_rates(days, rows)[:, A]
        return np.maximum(np.bincount(arc, rates) / counts * self.days, 0.0)

    @property
    def least_noise_km(self) -> np.ndarray:
        """About the scatter of good element sets in semi-major axis: 10 m in low orbit, and 400 m in GEO."""
        return 0.01 * (self.a_km[1:] / 7000) ** 2 * (1 + 5 * self.e[1:])

    @property
    def least_noise_e(self) -> np.ndarray:
        """The same in eccentricity."""
        return 3e-5 + 3e-4 * self.e[1:]


MAD_TO_SIGMA = 1.4826
_SIGMAS = 6.0
_MAX_DRAG = 4.0  # over one step, as a multiple of what was expected
_NEIGHBOURS = 10  # on each side, for the scatter
_ENOUGH_FOR_SCATTER = 8
_UNSEEN_SCATTER = 3.0  # with fewer steps than that, the orbits may be this much worse than the best
_PASSES = 3
_DENSE_AIR_KM = 170.0  # with perigee below this, element sets misplace it by tens of km, and any fall may be drag
_HEIGHTS_KM, _SCALE_HEIGHTS_KM = (100, 130, 200, 400, 800), (6, 12, 37, 58, 120)  # of density, at moderate activity
_MAX_PERIGEE_EFFECT = 3.0  # in ln(density)


class ScreenedHistory(NamedTuple):
    arcs: ObservedArcs  # with no outliers
    breaks: list[int]  # the arcs in which there was a manoeuvre
    noise_km: np.ndarray  # of each arc's change in semi-major axis


class _Channel(NamedTuple):
    """The misses in one element, and how far each may go down and up."""

    miss: np.ndarray
    down: np.ndarray
    up: np.ndarray

    def is_odd(self, miss: np.ndarray) -> np.ndarray:
        return (miss < -self.down) | (miss > self.up)

    def levels(self) -> tuple[np.ndarray, np.ndarray]:
        """The running sum of the misses at each orbit, and the same with lone departures taken out."""
        level = np.concatenate([[0.0], np.cumsum(self.miss)])
        return level, _running_median(level, 2)

    def outliers(self) -> np.ndarray:
        level, steady = self.levels()
        jump = np.pad(np.abs(self.miss) * self.is_odd(self.miss), 1)
        beside = np.maximum(jump[:-1], jump[1:])
        return (beside > 0) & (np.abs(level - steady) > 0.6 * beside)

    def breaks(self) -> np.ndarray:
        lasting = np.diff(self.levels()[1])
        return self.is_odd(self.miss) & ((lasting / np.where(self.miss, self.miss, 1) >= 0.45) | (len(lasting) < 4))


def screen(arcs: ObservedArcs, craft_of: Callable[[float], Spacecraft]) -> ScreenedHistory:
    """Take out the outliers, and find the manoeuvres. `craft_of` gives the craft that has some A/m."""
    if len(arcs.days) == 1:
        return ScreenedHistory(arcs, [], arcs.least_noise_km)
    for passes_left in reversed(range(_PASSES + 1)):
        unit_km = arcs.unit_decay_km(craft_of(1.0))
        ratio = rough_area_to_mass(arcs, unit_km)
        craft = craft_of(ratio)
        misses, airless_km = arcs.residuals(craft), arcs.residuals(replace(craft, cd=0.0)).a_km
        drag_km = np.maximum(ratio * unit_km, misses.a_km - airless_km)
        noise_km = _noise(misses.a_km, arcs.least_noise_km)
        scatter_km = noise_km * (_UNSEEN_SCATTER if len(arcs.days) < _ENOUGH_FOR_SCATTER else 1)
        slack_km = _SIGMAS * scatter_km * np.sqrt(_stretching(arcs)) + _unsure_km(arcs, airless_km, ratio)
        size = _Channel(misses.a_km, slack_km + (_most_drag(arcs) - 1) * drag_km, slack_km + drag_km)
        outliers = np.any([each.outliers() for each in (size, *_shape_channels(arcs, misses, drag_km))], axis=0)
        if not passes_left or not outliers.any() or (~outliers).sum() < 2:
            break
        arcs = arcs.through(np.flatnonzero(~outliers))
    is_falling_in = (np.maximum(arcs.perigee_km[:-1], arcs.perigee_km[1:]) < _DENSE_AIR_KM) & (np.diff(arcs.a_km) < 0)
    return ScreenedHistory(arcs, np.flatnonzero(size.breaks() & ~is_falling_in).tolist(), noise_km)


def rough_area_to_mass(arcs: ObservedArcs, unit_km: np.ndarray) -> float:
    """The median over the steps, in which those count most that are recent and that feel the air most clearly."""
    felt = unit_km * PLAUSIBLE_AREA_TO_MASS[1] > arcs.least_noise_km
    if not felt.any():
        return DEFAULT_AREA_TO_MASS
    weights = np.sqrt(unit_km / arcs.least_noise_km) * np.arange(1, len(unit_km) + 1)
    weights = np.minimum(weights, np.sort(weights[felt])[-3:][0])  # else one perigee that is far too low would decide
    ratios = -np.diff(arcs.a_km)[felt] / unit_km[felt]
    ratio = float(np.quantile(ratios, 0.5, weights=weights[felt], method="inverted_cdf"))
    return min(ratio, PLAUSIBLE_AREA_TO_MASS[1]) if ratio >= PLAUSIBLE_AREA_TO_MASS[0] else DEFAULT_AREA_TO_MASS


def _most_drag(arcs: ObservedArcs) -> np.ndarray:
    """How many times the expected drag a step may meet. An eccentric orbit's perigee is unsure, and so is its air."""
    scale_km = np.interp(np.minimum(arcs.perigee_km[:-1], arcs.perigee_km[1:]), _HEIGHTS_KM, _SCALE_HEIGHTS_KM)
    return _MAX_DRAG * np.exp(np.minimum(3 * arcs.a_km[1:] * arcs.least_noise_e / scale_km, _MAX_PERIGEE_EFFECT))


def _unsure_km(arcs: ObservedArcs, airless_km: np.ndarray, ratio: float) -> np.ndarray:
    """Room for error in what sunlight and resonance were forecast to do. A balloon's drag tells little of its Cr."""
    return (1.0 if ratio > BALLOON_AREA_TO_MASS else 0.3) * np.abs(np.diff(arcs.a_km) - airless_km)


def _shape_channels(arcs: ObservedArcs, misses: ArcResiduals, drag_km: np.ndarray) -> list[_Channel]:
    """Eccentricity and inclination, which can be judged only against many neighbours."""
    if len(arcs.days) < _ENOUGH_FOR_SCATTER:
        return []
    longer = _SIGMAS * _stretching(arcs)
    room_e = longer * _noise(misses.e, arcs.least_noise_e) + drag_km * (1 - arcs.e[1:]) / arcs.a_km[1:]
    room_deg = longer * _noise(misses.i_deg, 100 * arcs.least_noise_e)
    return [_Channel(misses.e, room_e, room_e), _Channel(misses.i_deg, room_deg, room_deg)]


def _stretching(arcs: ObservedArcs) -> np.ndarray:
    """How many times longer than its neighbours each step is, and at least one."""
    return np.maximum(1, arcs.days / _running_median(arcs.days, _NEIGHBOURS))


def _noise(miss: np.ndarray, least: np.ndarray) -> np.ndarray:
    """The local scatter of the misses about their own trend, so that a long spell of thrust is not taken for noise."""
    if len(miss) < _ENOUGH_FOR_SCATTER:
        return least
    off_trend = np.abs(miss - _running_median(miss, _NEIGHBOURS))
    return np.maximum(least, MAD_TO_SIGMA * _running_median(off_trend, _NEIGHBOURS))


def _running_median(values: np.ndarray, reach: int) -> np.ndarray:
    padded = np.pad(values, reach, constant_values=np.nan)
    return np.nanmedian(sliding_window_view(padded, 2 * reach + 1), axis=1)


MAX_ORBITS = 1000
UNUSABLE = "SGP4 cannot use it"
# An eccentric orbit lasts for weeks with its perigee near 100 km, and over a pole the ground is 21 km further off.
_LOWEST_PERIGEE_KM, _LOWEST_ALTITUDE_KM = 60.0, 120.0
SAME_EPOCH_DAYS = 0.01  # a catalogue reissues an element set with an epoch that differs by a moment


class LeftOut(NamedTuple):
    orbit: Orbit
    reason: str


def history_of(orbits: Iterable[Orbit], since: Epoch | None, until: Epoch | None) -> tuple[list[Orbit], list[LeftOut]]:
    """The orbits to examine, by date, and those that cannot be used."""
    given = _listed(orbits)
    _check_one_object(given)
    first = -np.inf if since is None else _instant("since", since)
    last = np.inf if until is None else _instant("until", until)
    ordered = sorted(given, key=lambda orbit: orbit.tt_days)
    chosen = [orbit for orbit in ordered if first <= orbit.tt_days <= last]
    if len(chosen) < 2:
        raise InputError(
            f"since and until leave {len(chosen)} of the {len(given):,} orbits, which run from {date_of(ordered[0])} "
            f"to {date_of(ordered[-1])}. A fit needs two or more."
        )
    usable, left_out = [], []
    for orbit in _thinned(chosen):
        if reason := _fault(orbit):
            left_out.append(LeftOut(orbit, reason))
        else:
            usable.append(orbit)
    if len(usable) < 2 and left_out:
        raise InputError(f"a fit needs two usable orbits. {describe(left_out[0].orbit)}: {left_out[0].reason}.")
    if len(usable) < 2:
        raise InputError(f"these orbits all have one epoch, on {date_of(chosen[0])}. A fit needs two or more epochs.")
    return usable, left_out


def later_than(orbits: Iterable[Orbit], until: Epoch) -> list[Orbit]:
    """The usable orbits that `until` keeps from a fit, by date: a test of its forecast."""
    last = _instant("until", until)
    later = sorted((orbit for orbit in orbits if orbit.tt_days > last), key=lambda orbit: orbit.tt_days)
    return [orbit for orbit in (later and _thinned(later)) if not _fault(orbit)]


def date_of(orbit: Orbit) -> str:
    return f"{orbit.epoch:%Y-%m-%d}"


def every_state(orbits: Any) -> Any:
    """A catalogue that was read from an ephemeris shows its first state, and holds the others."""
    return orbits._through_time() if hasattr(orbits, "_through_time") else orbits


def _listed(orbits: Any) -> list[Orbit]:
    orbits = every_state(orbits)
    if isinstance(orbits, Orbit):
        orbits = [orbits]
    if isinstance(orbits, str | bytes) or not isinstance(orbits, Iterable):
        raise InputError(f"orbits must be several longarc.Orbit, as from longarc.read, not {type(orbits).__name__}.")
    given = [expect("each orbit", orbit, Orbit) for orbit in orbits]
    if len(given) < 2:
        hint = " For a single element set, lifetime and forecast infer the drag themselves." if given else ""
        raise InputError(f"a fit needs two or more orbits of one object, and was given {len(given)}.{hint}")
    return given


def _instant(name: str, epoch: Epoch) -> float:
    try:
        return to_tt_days(epoch)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _check_one_object(orbits: list[Orbit]) -> None:
    """An object keeps its number when it is renamed, so names count only where there are no numbers."""
    numbers = {orbit.number: orbit for orbit in reversed(orbits) if orbit.number is not None}
    names = {" ".join(orbit.name.casefold().split()): orbit for orbit in reversed(orbits) if orbit.name.strip()}
    if len(numbers or names) > 1:
        labels = sorted(numbers) if numbers else sorted(orbit.name for orbit in names.values())
        shown = ", ".join(map(str, labels[:4])) + (", ..." if len(labels) > 4 else "")
        raise InputError(
            f"the history mixes {len(labels):,} objects ({shown}). A fit is for one: pick it by "
            f"{'number' if numbers else 'name, or give all its orbits the same name'}."
        )


def _thinned(orbits: list[Orbit]) -> list[Orbit]:
    """The latest orbit and, going back from it, each that is a clear step earlier than the one before."""
    span_days = orbits[-1].tt_days - orbits[0].tt_days
    step_days = max(SAME_EPOCH_DAYS, span_days / MAX_ORBITS * (len(orbits) > MAX_ORBITS))
    kept = [orbits[-1]]
    for orbit in reversed(orbits):
        # The last few are all kept, since the forecast starts from the latest that agrees with its neighbours.
        if kept[-1].tt_days - orbit.tt_days >= (step_days if len(kept) > 20 else SAME_EPOCH_DAYS):
            kept.append(orbit)
    return kept[::-1]


def _fault(orbit: Orbit) -> str:
    try:
        is_down = orbit.perigee_km < _LOWEST_PERIGEE_KM or orbit.altitude_km < _LOWEST_ALTITUDE_KM
        return "it is below the re-entry height, with less than a revolution left" if is_down else ""
    except InputError:
        return UNUSABLE
