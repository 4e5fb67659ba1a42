"""Preparation of an orbit history for fitting: selecting the orbits, computing residuals, and screening them.

`history_of` validates, sorts and thins the orbits. `ObservedArcs` propagates from each orbit to the epoch of the next,
and computes the residuals there. Every arc restarts from an observed orbit, so errors do not accumulate, and a fit
works as well on a chaotic orbit or on decades of data as on one month.

`screen` separates outliers and manoeuvres from natural decay, using a rough estimate of the area-to-mass ratio (A/m).
An arc is anomalous if its residual is larger than the scatter of its neighbours and the error in atmospheric density
can explain. If the later orbits return to the earlier trend, the cause is an outlier. If the offset persists, it is a
manoeuvre.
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

MAX_ORBITS = 1000
UNUSABLE = "SGP4 cannot use it"
# An eccentric orbit survives for weeks with its perigee near 100 km, and the true altitude over a pole is 21 km higher.
_MIN_PERIGEE_KM, _MIN_ALTITUDE_KM = 60.0, 120.0
SAME_EPOCH_DAYS = 0.01  # catalogues reissue element sets with very slightly different epochs

_NO_AREA = Spacecraft(area_to_mass=0.0)
_MAX_DENSITY_SAMPLES = 32
_MIN_OVERSHOOT_KM = 300.0

MAD_TO_SIGMA = 1.4826  # the standard deviation of a normal distribution, over its median absolute deviation
_SIGMAS = 6.0  # the threshold for an anomalous residual, in standard deviations
_MAX_DRAG = 4.0  # the largest credible drag over one arc, as a multiple of the expected drag
_NEIGHBOURS = 10  # the number of arcs on each side from which the local scatter is estimated
_MIN_ARCS_FOR_SCATTER = 8
_SHORT_HISTORY_SCATTER = 3.0  # with fewer arcs, the scatter is taken as this multiple of the minimum noise
_PASSES = 3
_FINAL_DECAY_PERIGEE_KM = 170.0  # below this, element sets misplace perigee by tens of km; any decay may be drag
_HEIGHTS_KM, _SCALE_HEIGHTS_KM = (100, 130, 200, 400, 800), (6, 12, 37, 58, 120)  # at moderate solar activity
_MAX_PERIGEE_EFFECT = 3.0  # the largest change in ln(density) that is attributed to an error in perigee


class LeftOut(NamedTuple):
    """An orbit that was excluded from the fit, and the reason."""

    orbit: Orbit
    reason: str


def history_of(orbits: Iterable[Orbit], since: Epoch | None, until: Epoch | None) -> tuple[list[Orbit], list[LeftOut]]:
    """Return the usable orbits between `since` and `until`, sorted and thinned, and those that cannot be used."""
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
        if reason := _reason_unusable(orbit):
            left_out.append(LeftOut(orbit, reason))
        else:
            usable.append(orbit)
    if len(usable) < 2 and left_out:
        raise InputError(f"a fit needs two usable orbits. {describe(left_out[0].orbit)}: {left_out[0].reason}.")
    if len(usable) < 2:
        raise InputError(f"these orbits all have one epoch, on {date_of(chosen[0])}. A fit needs two or more epochs.")
    return usable, left_out


def later_than(orbits: Iterable[Orbit], until: Epoch) -> list[Orbit]:
    """Return the usable orbits after `until`, sorted by epoch, against which the fit's forecast can be tested."""
    last = _instant("until", until)
    later = sorted((orbit for orbit in orbits if orbit.tt_days > last), key=lambda orbit: orbit.tt_days)
    return [orbit for orbit in (later and _thinned(later)) if not _reason_unusable(orbit)]


def date_of(orbit: Orbit) -> str:
    return f"{orbit.epoch:%Y-%m-%d}"


def every_state(orbits: Any) -> Any:
    """Expand a catalogue that was read from an ephemeris file to all of its states. Any other input is unchanged.

    Such a catalogue otherwise lists only its first state.
    """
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
    """Raise `InputError` if the orbits belong to more than one object.

    An object keeps its catalogue number when it is renamed, so names are compared only if no orbit has a number.
    """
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
    """Drop reissued orbits, and thin a long history to about `MAX_ORBITS`, working back from the latest orbit."""
    span_days = orbits[-1].tt_days - orbits[0].tt_days
    step_days = max(SAME_EPOCH_DAYS, span_days / MAX_ORBITS * (len(orbits) > MAX_ORBITS))
    kept = [orbits[-1]]
    for orbit in reversed(orbits):
        # The last few are all kept, since the forecast starts from the latest that agrees with its neighbours.
        if kept[-1].tt_days - orbit.tt_days >= (step_days if len(kept) > 20 else SAME_EPOCH_DAYS):
            kept.append(orbit)
    return kept[::-1]


def _reason_unusable(orbit: Orbit) -> str:
    """Return the reason why an orbit cannot be used in a fit, or "" if it can."""
    try:
        has_reentered = orbit.perigee_km < _MIN_PERIGEE_KM or orbit.altitude_km < _MIN_ALTITUDE_KM
        return "it is below the re-entry altitude, with less than a revolution left" if has_reentered else ""
    except InputError:
        return UNUSABLE


class ArcResiduals(NamedTuple):
    """The observed minus the propagated mean elements, after propagating each observed orbit to the epoch
    of the next.
    """

    a_km: np.ndarray
    e: np.ndarray
    e_across: np.ndarray  # the eccentricity vector's residual, perpendicular to the observed vector
    i_deg: np.ndarray


class ObservedArcs:
    """The arcs between consecutive observed orbits, which must be sorted by epoch."""

    def __init__(self, orbits: Sequence[Orbit], forces: Forces, equinoctial: np.ndarray | None = None) -> None:
        self.orbits, self.forces = orbits, forces
        self.tt_days = np.array([orbit.tt_days for orbit in orbits])
        self.days = np.diff(self.tt_days)
        self.equinoctial = (
            np.vstack([start_of(orbit, _NO_AREA, forces).mean() for orbit in orbits])
            if equinoctial is None
            else equinoctial
        )
        self.a_km, self.e = self.equinoctial[:, A], elements.eccentricity(self.equinoctial)
        self.perigee_km = self.a_km * (1 - self.e) - EARTH_RADIUS_KM

    def through(self, index: np.ndarray) -> "ObservedArcs":
        """Return the arcs between only those orbits whose indices are given."""
        return ObservedArcs([self.orbits[each] for each in index], self.forces, self.equinoctial[index])

    def residuals(self, craft: Spacecraft) -> ArcResiduals:
        """Propagate every arc with this spacecraft, and return the residuals at the arcs' ends."""
        ends = np.array([self._end(craft, index) for index in range(len(self.days))])
        observed = self.equinoctial[1:]
        observed_vector, end_vector = observed[:, K] + 1j * observed[:, H], ends[:, K] + 1j * ends[:, H]
        e_across = -(end_vector * np.exp(-1j * np.angle(observed_vector))).imag
        return ArcResiduals(
            observed[:, A] - ends[:, A],
            self.e[1:] - elements.eccentricity(ends),
            np.where(observed[:, SENSE] == ends[:, SENSE], e_across, 0.0),
            elements.inclination_deg(observed) - elements.inclination_deg(ends),
        )

    def _end(self, craft: Spacecraft, index: int) -> np.ndarray:
        # The object is known to have survived the arc, so the user's re-entry altitude is not applied.
        """Propagate one arc, and return the mean equinoctial state at its end."""
        forces = self.forces if self.forces.reentry_km is None else replace(self.forces, reentry_km=None)
        dynamics, days = Dynamics(self.tt_days[index], craft, forces), float(self.days[index])
        start = self.equinoctial[index : index + 1].copy()
        start[0, MASS] = dynamics.start_mass
        path = propagate(Segment(dynamics, np.zeros(1), start, True), Span("mean", days, np.zeros(0)))
        end = path.end.mean()[0].copy()
        if path.outcome != "completed":
            # After a re-entry, extrapolate the mean decay rate, so that the residual keeps growing with the drag.
            end[A] -= max(start[0, A] - end[A], 0) * (days / max(path.end.days[0], days / 100) - 1)
            # Limit the residual to the observed decay, or one orbit with too low a perigee would dominate the fit.
            end[A] = max(end[A], self.a_km[index + 1] - max(start[0, A] - self.a_km[index + 1], _MIN_OVERSHOOT_KM))
        return end

    def unit_decay_km(self, craft: Spacecraft) -> np.ndarray:
        """Estimate the decay in semi-major axis over each arc for an A/m of 1 m²/kg.

        The drag rate is sampled at the observed orbits, so no propagation is needed.
        """
        dynamics = Dynamics(self.tt_days[0], Spacecraft(area_to_mass=1.0, cd=craft.cd, cr=0.0), self.forces)
        counts = np.clip(self.days // 2, 2, _MAX_DENSITY_SAMPLES).astype(int)
        arc = np.repeat(np.arange(len(counts)), counts)
        fraction = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
        equinoctial = self.equinoctial[arc + (fraction > 0.5)]
        equinoctial[:, MASS] = 1.0
        days = self.tt_days[arc] - self.tt_days[0] + fraction * self.days[arc]
        drag_free = Dynamics(self.tt_days[0], _NO_AREA, self.forces)
        rates = drag_free.mean_rates(days, equinoctial)[:, A] - dynamics.mean_rates(days, equinoctial)[:, A]
        return np.maximum(np.bincount(arc, rates) / counts * self.days, 0.0)

    @property
    def min_noise_km(self) -> np.ndarray:
        """The typical scatter in the semi-major axis of good element sets: 10 m in LEO, and 400 m in GEO."""
        return 0.01 * (self.a_km[1:] / 7000) ** 2 * (1 + 5 * self.e[1:])

    @property
    def min_noise_e(self) -> np.ndarray:
        """The typical scatter in the eccentricity of good element sets."""
        return 3e-5 + 3e-4 * self.e[1:]


class ScreenedHistory(NamedTuple):
    """An orbit history with its outliers removed and its manoeuvres located."""

    arcs: ObservedArcs  # with no outliers
    breaks: list[int]  # the indices of the arcs that contain a manoeuvre
    noise_km: np.ndarray  # the noise in each arc's change of semi-major axis


class _ElementResiduals(NamedTuple):
    """The residuals (observed minus propagated) in one orbital element, with the tolerances on them.

    There is one residual for each arc, in which an observed orbit is propagated to the epoch of the next. A residual is
    anomalous if it is below `-tolerance_below` or above `tolerance_above`.
    """

    residual: np.ndarray
    tolerance_below: np.ndarray
    tolerance_above: np.ndarray

    def is_anomalous(self, residual: np.ndarray) -> np.ndarray:
        return (residual < -self.tolerance_below) | (residual > self.tolerance_above)

    def levels(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the cumulative residual at each orbit, and its running median, which removes isolated spikes."""
        level = np.concatenate([[0.0], np.cumsum(self.residual)])
        return level, _running_median(level, 2)

    def outliers(self) -> np.ndarray:
        """Return whether each orbit is an outlier: an isolated spike, next to a residual that exceeds its tolerance."""
        level, steady = self.levels()
        jump = np.pad(np.abs(self.residual) * self.is_anomalous(self.residual), 1)
        adjacent_jump = np.maximum(jump[:-1], jump[1:])
        return (adjacent_jump > 0) & (np.abs(level - steady) > 0.6 * adjacent_jump)

    def breaks(self) -> np.ndarray:
        """Return whether each residual exceeds its tolerance and persists in the later orbits, as after a manoeuvre."""
        lasting = np.diff(self.levels()[1])
        return self.is_anomalous(self.residual) & (
            (lasting / np.where(self.residual, self.residual, 1) >= 0.45) | (len(lasting) < 4)
        )


def screen(arcs: ObservedArcs, craft_of: Callable[[float], Spacecraft]) -> ScreenedHistory:
    """Remove the outliers from an orbit history, and locate its manoeuvres.

    `craft_of` returns the trial spacecraft for a given A/m.
    """
    if len(arcs.days) == 1:
        return ScreenedHistory(arcs, [], arcs.min_noise_km)
    for passes_left in reversed(range(_PASSES + 1)):
        unit_km = arcs.unit_decay_km(craft_of(1.0))
        ratio = rough_area_to_mass(arcs, unit_km)
        craft = craft_of(ratio)
        residuals = arcs.residuals(craft)
        drag_free_km = arcs.residuals(replace(craft, cd=0.0)).a_km
        drag_km = np.maximum(ratio * unit_km, residuals.a_km - drag_free_km)
        noise_km = _noise(residuals.a_km, arcs.min_noise_km)
        scatter_km = noise_km * (_SHORT_HISTORY_SCATTER if len(arcs.days) < _MIN_ARCS_FOR_SCATTER else 1)
        tolerance_km = _SIGMAS * scatter_km * np.sqrt(_relative_length(arcs)) + _non_drag_tolerance_km(
            arcs, drag_free_km, ratio
        )
        in_a = _ElementResiduals(
            residuals.a_km, tolerance_km + (_max_drag_factor(arcs) - 1) * drag_km, tolerance_km + drag_km
        )
        outliers = np.any([each.outliers() for each in (in_a, *_e_and_i_residuals(arcs, residuals, drag_km))], axis=0)
        if not passes_left or not outliers.any() or (~outliers).sum() < 2:
            break
        arcs = arcs.through(np.flatnonzero(~outliers))
    is_reentering = (np.maximum(arcs.perigee_km[:-1], arcs.perigee_km[1:]) < _FINAL_DECAY_PERIGEE_KM) & (
        np.diff(arcs.a_km) < 0
    )
    return ScreenedHistory(arcs, np.flatnonzero(in_a.breaks() & ~is_reentering).tolist(), noise_km)


def rough_area_to_mass(arcs: ObservedArcs, unit_km: np.ndarray) -> float:
    """Estimate A/m as a weighted median of the values that the decay between consecutive orbits implies.

    Recent intervals, and those with the strongest drag, have more weight. `unit_km` is each one's decay at 1 m²/kg.
    """
    detectable = unit_km * PLAUSIBLE_AREA_TO_MASS[1] > arcs.min_noise_km
    if not detectable.any():
        return DEFAULT_AREA_TO_MASS
    weights = np.sqrt(unit_km / arcs.min_noise_km) * np.arange(1, len(unit_km) + 1)
    # Cap the weights at the third largest, so that one orbit with far too low a perigee cannot decide the result.
    weights = np.minimum(weights, np.sort(weights[detectable])[-3:][0])
    ratios = -np.diff(arcs.a_km)[detectable] / unit_km[detectable]
    ratio = float(np.quantile(ratios, 0.5, weights=weights[detectable], method="inverted_cdf"))
    return min(ratio, PLAUSIBLE_AREA_TO_MASS[1]) if ratio >= PLAUSIBLE_AREA_TO_MASS[0] else DEFAULT_AREA_TO_MASS


def _max_drag_factor(arcs: ObservedArcs) -> np.ndarray:
    """Return the largest credible drag over each arc, as a multiple of the expected drag.

    The factor is larger for an eccentric orbit, whose uncertain perigee altitude makes the density there uncertain.
    """
    scale_km = np.interp(np.minimum(arcs.perigee_km[:-1], arcs.perigee_km[1:]), _HEIGHTS_KM, _SCALE_HEIGHTS_KM)
    return _MAX_DRAG * np.exp(np.minimum(3 * arcs.a_km[1:] * arcs.min_noise_e / scale_km, _MAX_PERIGEE_EFFECT))


def _non_drag_tolerance_km(arcs: ObservedArcs, drag_free_km: np.ndarray, ratio: float) -> np.ndarray:
    """Return the tolerance for error in the modelled effects of solar radiation pressure and resonance on a.

    It is larger for a balloon-like object, whose drag says little about its radiation pressure coefficient.
    """
    return (1.0 if ratio > BALLOON_AREA_TO_MASS else 0.3) * np.abs(np.diff(arcs.a_km) - drag_free_km)


def _e_and_i_residuals(arcs: ObservedArcs, residuals: ArcResiduals, drag_km: np.ndarray) -> list[_ElementResiduals]:
    """Return the residuals in eccentricity and inclination, or none if there are too few arcs to find their scatter."""
    if len(arcs.days) < _MIN_ARCS_FOR_SCATTER:
        return []
    sigmas = _SIGMAS * _relative_length(arcs)
    tolerance_e = sigmas * _noise(residuals.e, arcs.min_noise_e) + drag_km * (1 - arcs.e[1:]) / arcs.a_km[1:]
    tolerance_deg = sigmas * _noise(residuals.i_deg, 100 * arcs.min_noise_e)
    return [
        _ElementResiduals(residuals.e, tolerance_e, tolerance_e),
        _ElementResiduals(residuals.i_deg, tolerance_deg, tolerance_deg),
    ]


def _relative_length(arcs: ObservedArcs) -> np.ndarray:
    """Return each arc's duration divided by the median duration of its neighbours, with a minimum of one."""
    return np.maximum(1, arcs.days / _running_median(arcs.days, _NEIGHBOURS))


def _noise(residual: np.ndarray, minimum: np.ndarray) -> np.ndarray:
    """Estimate the local scatter of the residuals about their trend, so that prolonged thrust is not taken
    for noise.
    """
    if len(residual) < _MIN_ARCS_FOR_SCATTER:
        return minimum
    off_trend = np.abs(residual - _running_median(residual, _NEIGHBOURS))
    return np.maximum(minimum, MAD_TO_SIGMA * _running_median(off_trend, _NEIGHBOURS))


def _running_median(values: np.ndarray, half_width: int) -> np.ndarray:
    padded = np.pad(values, half_width, constant_values=np.nan)
    return np.nanmedian(sliding_window_view(padded, 2 * half_width + 1), axis=1)
