"""The minimum-ΔV burns that change the final orbit by a given offset (six relative elements, as in `offsets`).

The theory is linearised about a propagated near-circular trajectory.

Gauss's equations for a circular orbit give the change in the elements at a burn, and the secular J2 rates carry that
change to the final time.

A series is one burn repeated at the same location on successive revolutions, at either the start or the end of the time
allowed. It has as few parts as the engine permits, and only one if burns are impulses. The total ΔV is minimised over a
grid of locations by iteratively reweighted least squares [1], which leaves most locations unused.

[1] Gorodnitsky and Rao, Sparse signal reconstruction from limited data using FOCUSS, IEEE Transactions on Signal
    Processing 45 (1997).
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from longarc.core.constants import DAY_S
from longarc.maneuvers.rendezvous.offsets import ECCENTRICITY, PHASE
from longarc.maneuvers.rendezvous.trials import RendezvousPropagator
from longarc.maneuvers.targeting.engine import MAX_BURNS
from longarc.maneuvers.targeting.errors import InsufficientThrust
from longarc.maneuvers.targeting.formulas import j2_rates
from longarc.propagator.model import elements
from longarc.propagator.model.elements import LONGITUDE, SENSE, A, H, K

_FINE_GRID = 24
_GRIDS = (12, 6, 4)  # numbers of burn locations per revolution; fewer locations leave room for longer burns
_MAX_FILL = 0.8  # the fraction of the arc between two locations that a burn may span, which leaves room for corrections
_MAX_COST_RATIO = 1.002  # a series is dropped if that raises the total ΔV by no more than this factor
_MIN_M_S = 1e-6
_MIN_SINGULAR_VALUE = 0.25  # the smallest singular value of the Jacobian at which every element counts as controllable


class ReferenceTrajectory:
    """The mean elements along a propagated trajectory, sampled closely enough to count its revolutions.

    A location on it is an unwrapped mean longitude, measured in the axes that the precessing plane has at the final
    time.
    """

    def __init__(self, propagator: RendezvousPropagator, days: np.ndarray, history: np.ndarray) -> None:
        self.days = days
        self.end = history[-1]
        sense = self.end[SENSE]
        a_km = history[:, A]
        latitude_rate, node_rate = propagator.rates_rad_day(history)
        rough_rad = -self._to_end(latitude_rate + sense * node_rate)
        steps_rad = np.diff(rough_rad)
        steps_rad += (np.diff(history[:, LONGITUDE]) - steps_rad + math.pi) % math.tau - math.pi
        longitudes_rad = history[0, LONGITUDE] % math.tau + np.concatenate([[0.0], np.cumsum(steps_rad)])
        self.swept_rad = float(steps_rad.sum())
        self.locations_rad = longitudes_rad + sense * self._to_end(node_rate)
        self.motions_rad_day = math.tau / elements.period_days(a_km, propagator.gm_km3_s2)
        self.speeds_m_s = 1e3 * np.sqrt(propagator.gm_km3_s2 / a_km)

        inclinations_rad = np.radians(elements.inclination_deg(history))
        cos, sin = np.cos(inclinations_rad), np.sin(inclinations_rad)
        circular = j2_rates(a_km, 0.0, cos, propagator.gm_km3_s2, propagator.oblateness_km2)
        j2_scale = circular.scale
        perigee_rate = circular.perigee
        self._perigee_rad = self._to_end(perigee_rate)
        phase_per_log_a = -1.5 * self.motions_rad_day - 3.5 * j2_scale * (3 * cos**2 - 1)
        # Partials of the rates of Ω sin i, the phase and the perigee, with respect to ln a and to the inclination.
        per_log_a = (-3.5 * node_rate * sin, phase_per_log_a, -3.5 * (perigee_rate + node_rate * cos))
        per_inclination = (j2_scale * sin**2, -7 * j2_scale * cos * sin, -4 * j2_scale * cos * sin)
        self._per_log_a, self._per_inclination = (
            [self._to_end(rate) for rate in rates] for rates in (per_log_a, per_inclination)
        )
        self._node_rad = sense * math.radians(float(elements.raan_deg(self.end)))

    def _to_end(self, rates: np.ndarray) -> np.ndarray:
        """Integrate the rates from each sample time to the final time, by the trapezoidal rule."""
        parts = np.diff(self.days) * (rates[1:] + rates[:-1]) / 2
        return np.concatenate([np.cumsum(parts[::-1])[::-1], [0.0]])

    def at(self, days: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Interpolate values given at the sample times to other times."""
        return np.interp(days, self.days, values)

    def partials(self, days: np.ndarray, locations_rad: np.ndarray, arcs_rad: np.ndarray | float = 0.0) -> np.ndarray:
        """Return the partials of the six final relative elements with respect to the ΔV of each burn.

        Each burn has a time, a location (mean longitude) and an arc. The result is per m/s, and is indexed [burn,
        relative element, RTN axis].
        """
        direction = np.exp(1j * locations_rad) * np.sinc(arcs_rad / math.tau)
        carried = direction * np.exp(1j * self.at(days, self._perigee_rad))
        node = np.exp(1j * self._node_rad)
        inclination = (direction / node).real
        eccentricity = complex(self.end[K], self.end[H])
        node_a, phase_a, perigee_a = (2 * self.at(days, each) for each in self._per_log_a)
        node_i, phase_i, perigee_i = (inclination * self.at(days, each) for each in self._per_inclination)
        zero = np.zeros_like(inclination)
        delta_e = np.stack(
            [-1j * carried, 2 * carried + 1j * eccentricity * perigee_a, 1j * eccentricity * perigee_i], -1
        )
        delta_plane = np.stack([zero, 1j * node * node_a, direction + 1j * node * node_i], -1)
        delta_log_a = np.stack([zero, zero + 2, zero], -1)
        phase = np.stack([zero - 2, phase_a, phase_i], -1)
        parts = np.stack([delta_log_a, delta_e.real, delta_e.imag, delta_plane.real, delta_plane.imag, phase], -2)
        return parts / self.at(days, self.speeds_m_s)[..., None, None]

    def gained_rad(self, days: np.ndarray, transverse_m_s: np.ndarray) -> np.ndarray:
        """Return the phase gained at each sample time as a result of transverse burns at the given times."""
        rates = -3 * transverse_m_s * self.at(days, self.motions_rad_day / self.speeds_m_s)
        return np.maximum(self.days[:, None] - days, 0.0) @ rates


@dataclass(frozen=True)
class BurnSeries:
    """A set of burn series, each of which is one burn repeated at the same location on successive revolutions.

    `dv_rtn_m_s` holds each series' total ΔV, and `leaving` says whether it belongs to the departure. For each
    individual burn, `owners` holds the index of its series and `days` its time.
    """

    dv_rtn_m_s: np.ndarray
    leaving: np.ndarray
    owners: np.ndarray
    days: np.ndarray

    @classmethod
    def of_impulses(cls, days: np.ndarray, dv_rtn_m_s: np.ndarray, middle_days: float) -> "BurnSeries":
        return cls(np.reshape(dv_rtn_m_s, (-1, 3)), days < middle_days, np.arange(len(days)), days)

    @property
    def counts(self) -> np.ndarray:
        return np.bincount(self.owners, minlength=len(self.leaving))

    @property
    def sizes_m_s(self) -> np.ndarray:
        return np.linalg.norm(self.dv_rtn_m_s, axis=1)

    @property
    def parts_m_s(self) -> np.ndarray:
        """The ΔV vector of each individual burn."""
        return (self.dv_rtn_m_s / self.counts[:, None])[self.owners]

    def only(self, kept: np.ndarray) -> "BurnSeries":
        """Return the series that a Boolean mask selects."""
        parts = kept[self.owners]
        owners = (np.cumsum(kept) - 1)[self.owners[parts]]
        return BurnSeries(self.dv_rtn_m_s[kept], self.leaving[kept], owners, self.days[parts])


@dataclass(frozen=True)
class LinearBurnModel:
    """A linear model of how burns change the final orbit, about a trajectory propagated with the burns `executed`.

    With `keeps_eccentricity`, new burns must give the drift orbit the same eccentricity vector as those burns did.
    Without that constraint a single burn could replace a pair, and could lower perigee into the atmosphere.
    """

    reference: ReferenceTrajectory
    executed: BurnSeries
    acceleration_m_s2: float
    keeps_eccentricity: bool

    @property
    def m_s_per_rad(self) -> float:
        """The ΔV that the engine delivers over one radian of the orbit."""
        return self.acceleration_m_s2 * DAY_S / float(self.reference.motions_rad_day.max())

    def scaled(self, residual: np.ndarray) -> np.ndarray:
        """Scale each relative element of a residual to roughly the ΔV, in m/s, that is needed to produce it."""
        return np.append(residual, [0.0, 0.0] * self.keeps_eccentricity) * self._scales

    @property
    def _scales(self) -> np.ndarray:
        scales = np.full(8 if self.keeps_eccentricity else 6, self.reference.speeds_m_s[-1])
        scales[PHASE] /= self.reference.swept_rad
        return scales

    def jacobian(self, series: BurnSeries, locations_rad: np.ndarray, m_s_per_rad: float | None = None) -> np.ndarray:
        """Return the Jacobian of the scaled final relative elements with respect to the ΔV of each burn series.

        A series is one burn repeated on successive revolutions. The result is indexed [series, relative element, RTN
        axis]. `locations_rad` gives the spacecraft's mean longitude at each sample time of the reference trajectory.
        """
        arcs_rad = np.minimum(np.linalg.norm(series.parts_m_s, axis=1) / (m_s_per_rad or self.m_s_per_rad), 2.0)
        parts = self.reference.partials(series.days, self.reference.at(series.days, locations_rad), arcs_rad)
        jacobian = np.zeros((len(series.leaving), 6, 3))
        np.add.at(jacobian, series.owners, parts / series.counts[series.owners, None, None])
        if self.keeps_eccentricity:
            jacobian = np.concatenate([jacobian, jacobian[:, ECCENTRICITY] * series.leaving[:, None, None]], axis=1)
        return jacobian * self._scales[:, None]

    def cheapest(self, residual: np.ndarray, as_impulses: bool = False, max_burns: int = MAX_BURNS) -> BurnSeries:
        """Return the minimum-ΔV burns that have the effect of the reference trajectory's and also remove this residual.

        `as_impulses` says whether the reference trajectory's burns were propagated as impulses.
        """
        produced = self.jacobian(self.executed, self.reference.locations_rad, math.inf if as_impulses else None)
        wanted = np.einsum("sij,sj->i", produced, self.executed.dv_rtn_m_s) + self.scaled(residual)
        return _BurnOptimiser(self, wanted, float(residual[PHASE])).cheapest(max_burns)


@dataclass(frozen=True)
class _BurnOptimiser:
    """The search for the minimum-ΔV burns that change the final orbit by `wanted`.

    `wanted` holds relative elements, scaled to m/s. The spacecraft is to end `phase_rad` ahead of the reference
    trajectory.
    """

    theory: LinearBurnModel
    wanted: np.ndarray
    phase_rad: float

    def cheapest(self, max_burns: int) -> BurnSeries:
        """Return the minimum-ΔV burns, on the finest grid of points around the orbit that the thrust allows."""
        locations_rad = self._locations_rad(self.theory.executed)
        fine = self._on_grid(locations_rad, _FINE_GRID, np.zeros(2), 1)
        total_m_s = float(fine.sizes_m_s.sum())
        # A coarser grid is rotated so that it includes the line along which most of the ΔV is spent.
        lines = fine.sizes_m_s * np.exp(2j * self.theory.reference.at(fine.days, locations_rad))
        anchors_rad = np.angle([lines[fine.leaving].sum(), lines[~fine.leaving].sum()]) / 2
        max_revs = int((np.ptp(locations_rad) / math.tau - 0.6) // 2)
        for locations in _GRIDS:
            pass_m_s = _MAX_FILL * self.theory.m_s_per_rad * math.tau / locations
            series = fine
            revs = 1
            if total_m_s / pass_m_s > max_burns:
                continue
            while revs <= max_revs:
                for _ in range(2):  # the burns change the phase, so their times are recomputed on each pass
                    locations_rad = self._locations_rad(series)
                    series = self._on_grid(locations_rad, locations, anchors_rad, revs)
                if (needed := math.ceil(series.sizes_m_s.max() / pass_m_s)) <= revs:
                    return self._pruned(series, locations_rad, pass_m_s)
                if locations == _GRIDS[-1] and revs == max_revs:
                    series = self._capped(series, locations_rad, pass_m_s * revs)
                    if series.sizes_m_s.max() <= pass_m_s * revs:
                        return self._retimed(series, locations_rad)
                if locations == _GRIDS[0] or revs == max_revs:
                    break
                revs = min(math.ceil(1.03 * needed), max_revs)
        raise InsufficientThrust(total_m_s, too_many=total_m_s / pass_m_s > max_burns)

    def _locations_rad(self, series: BurnSeries) -> np.ndarray:
        """Predict the mean longitude at each sample time, if these burns replaced the reference trajectory's."""
        reference = self.theory.reference
        executed = self.theory.executed
        gained_rad = reference.gained_rad(series.days, series.parts_m_s[:, 1])
        gained_rad -= reference.gained_rad(executed.days, executed.parts_m_s[:, 1])
        fractions = (reference.days - reference.days[0]) / np.ptp(reference.days)
        return np.maximum.accumulate(
            reference.locations_rad + gained_rad + (self.phase_rad - gained_rad[-1]) * fractions
        )

    def _on_grid(self, locations_rad: np.ndarray, locations: int, anchors_rad: np.ndarray, revs: int) -> BurnSeries:
        """Return the minimum-ΔV burns at evenly spaced points of the orbit, each repeated on `revs` revolutions."""
        grid_rad = math.tau * np.arange(locations) / locations
        turns_rad = math.tau * np.arange(revs)
        margin_rad = math.pi / locations if self.theory.m_s_per_rad < math.inf else 0.01
        first_rad, last_rad = locations_rad[0] + margin_rad, locations_rad[-1] - margin_rad
        leaving = first_rad + (anchors_rad[0] + grid_rad - first_rad)[:, None] % math.tau + turns_rad
        arriving = last_rad - (last_rad - anchors_rad[1] - grid_rad)[:, None] % math.tau - turns_rad
        days = np.interp(np.concatenate([leaving, arriving]).ravel(), locations_rad, self.theory.reference.days)
        each = np.arange(2 * locations)
        unsized = BurnSeries(np.zeros((2 * locations, 3)), each < locations, np.repeat(each, revs), days)
        return self._sized(
            self._sized(unsized, locations_rad, 40), locations_rad, 20, warm=True
        )  # again, with the burn arcs known

    def _sized(self, series: BurnSeries, locations_rad: np.ndarray, iterations: int, warm: bool = False) -> BurnSeries:
        """Size the burns to produce the required change with the least ΔV, by iteratively reweighted least squares."""
        jacobian = self.theory.jacobian(series, locations_rad)
        weights = series.sizes_m_s + 1e-4 * series.sizes_m_s.sum() + _MIN_M_S if warm else np.ones(len(jacobian))
        for _ in range(iterations):
            dv_rtn_m_s = minimum_norm_inverse(jacobian, weights) @ self.wanted
            weights = np.linalg.norm(dv_rtn_m_s, axis=1) + _MIN_M_S
        residual = np.einsum("sij,sj->i", jacobian, dv_rtn_m_s) - self.wanted
        if (
            np.linalg.norm(residual) > 1e-3 * np.linalg.norm(self.wanted) + _MIN_M_S
        ):  # these locations cannot produce the offset
            dv_rtn_m_s = np.full_like(dv_rtn_m_s, 1e9)
        return replace(series, dv_rtn_m_s=dv_rtn_m_s)

    def _capped(self, series: BurnSeries, locations_rad: np.ndarray, max_m_s: float) -> BurnSeries:
        """Redistribute the ΔV, to try to bring each series of repeated burns below the engine's limit `max_m_s`.

        The least-squares solution is repeated with a growing penalty on each series that exceeds the limit.
        """
        prices = np.ones(len(series.leaving))
        for _ in range(8):
            jacobian = self.theory.jacobian(series, locations_rad)
            for _ in range(25):
                prices = np.clip(prices * np.sqrt(series.sizes_m_s / (0.97 * max_m_s)), 1, 1e3)
                weights = (series.sizes_m_s + 0.01 * max_m_s) / prices
                series = replace(series, dv_rtn_m_s=minimum_norm_inverse(jacobian, weights) @ self.wanted)
        return series

    def _corrected(self, series: BurnSeries, locations_rad: np.ndarray) -> BurnSeries:
        """Add to the burns the minimum-norm correction that makes them produce the required change in the orbit."""
        jacobian = self.theory.jacobian(series, locations_rad)
        sizes_m_s = series.sizes_m_s
        residual = self.wanted - np.einsum("sij,sj->i", jacobian, series.dv_rtn_m_s)
        steps_m_s = minimum_norm_inverse(jacobian, sizes_m_s + 1e-3 * sizes_m_s.sum() + _MIN_M_S) @ residual
        return replace(series, dv_rtn_m_s=series.dv_rtn_m_s + steps_m_s)

    def _retimed(self, series: BurnSeries, locations_rad: np.ndarray) -> BurnSeries:
        """Iterate the burn times and sizes until they are consistent, keeping each burn at its location."""
        reference = self.theory.reference
        own_rad = reference.at(series.days, locations_rad)
        for _ in range(3):
            series = self._corrected(series, locations_rad)
            locations_rad = self._locations_rad(series)
            series = replace(series, days=np.interp(own_rad, locations_rad, reference.days))
        return self._corrected(series, locations_rad)

    def _pruned(self, series: BurnSeries, locations_rad: np.ndarray, pass_m_s: float) -> BurnSeries:
        """Remove the burns that save almost no ΔV, but keep enough to control all six elements."""
        max_m_s = _MAX_COST_RATIO * series.sizes_m_s.sum() + 1e-3
        kept = np.ones(len(series.leaving), bool)
        for index in np.argsort(series.sizes_m_s):
            trial = kept.copy()
            trial[index] = False
            rest = series.only(np.arange(kept.sum()) != kept[:index].sum())
            if trial.sum() < 3 or not _is_controllable(self.theory.jacobian(rest, locations_rad)):
                continue
            negligible = series.sizes_m_s[kept[:index].sum()] < 1e-3 * max_m_s
            rest = self._sized(rest, locations_rad, 1 if negligible else 12, warm=True)
            if rest.sizes_m_s.sum() <= max_m_s and (rest.sizes_m_s <= pass_m_s * rest.counts).all():
                series = rest
                kept = trial
        needed = np.ceil((1.2 * series.sizes_m_s + 0.02 * series.sizes_m_s.max()) / pass_m_s).clip(1)
        parts = np.arange(len(series.days)) % series.counts[0] < needed[series.owners]
        fewer = self._retimed(replace(series, owners=series.owners[parts], days=series.days[parts]), locations_rad)
        return (
            fewer if (fewer.sizes_m_s <= 1.1 * pass_m_s * fewer.counts).all() else self._retimed(series, locations_rad)
        )


def minimum_norm_inverse(jacobian: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the weighted pseudo-inverse of the Jacobian of the final relative elements with respect to the burns.

    It maps a change in those elements to the burns that produce it with the least sum of |ΔV|² / weight. It is indexed
    [burn series, RTN axis, relative element], where a series is one burn repeated on successive revolutions.
    """
    weighted = jacobian * weights[:, None, None]
    normal = np.einsum("sij,skj->ik", weighted, jacobian)
    return weighted.transpose(0, 2, 1) @ np.linalg.inv(normal + 1e-13 * normal.trace() * np.eye(len(normal)))


def _is_controllable(jacobian: np.ndarray) -> bool:
    """Return whether burns with this Jacobian can control each of the final relative elements independently."""
    return bool(np.linalg.svd(np.hstack(list(jacobian)), compute_uv=False)[jacobian.shape[1] - 1] > _MIN_SINGULAR_VALUE)
