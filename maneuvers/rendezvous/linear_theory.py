"""The burns that make a given offset most cheaply, in the linear theory of a track.

A series is one burn repeated at one place on successive revolutions: the first ones of the time allowed, or the last.
Its parts are as few as the engine allows, and one if burns are impulses. The least total ΔV over a ring of places is
found by iteratively reweighted least squares [1], which leaves most places unused.

[1] Gorodnitsky and Rao, Sparse signal reconstruction from limited data using FOCUSS, IEEE Transactions on Signal
    Processing 45 (1997).

What a small burn anywhere along a flown near-circular orbit does to the offset at its end.

Gauss's equations for a circular orbit give the change at the burn. The secular rates from J2 [1] carry it to the end.

[1] Vallado, Fundamentals of Astrodynamics and Applications, section 9.6.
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


class ReferenceTrajectory:
    """Mean rows of one flight, at times close enough together for its turns to be counted.

    A place is a mean longitude, counted on through whole turns, in the axes that the precessing plane has at the end.
    """

    def __init__(self, propagator: RendezvousPropagator, days: np.ndarray, rows: np.ndarray) -> None:
        self.days, self.end = days, rows[-1]
        sense, a_km = self.end[SENSE], rows[:, A]
        latitude_rate, node_rate = propagator.rates_rad_day(rows)
        rough_rad = -self._to_end(latitude_rate + sense * node_rate)
        steps_rad = np.diff(rough_rad)
        steps_rad += (np.diff(rows[:, LONGITUDE]) - steps_rad + math.pi) % math.tau - math.pi
        longitudes_rad = rows[0, LONGITUDE] % math.tau + np.concatenate([[0.0], np.cumsum(steps_rad)])
        self.swept_rad = float(steps_rad.sum())
        self.places_rad = longitudes_rad + sense * self._to_end(node_rate)
        self.motions_rad_day = math.tau / elements.period_days(a_km, propagator.gm_km3_s2)
        self.speeds_m_s = 1e3 * np.sqrt(propagator.gm_km3_s2 / a_km)

        tilts_rad = np.radians(elements.inclination_deg(rows))
        cos, sin = np.cos(tilts_rad), np.sin(tilts_rad)
        circular = j2_rates(a_km, 0.0, cos, propagator.gm_km3_s2, propagator.oblateness_km2)
        turning, perigee_rate = circular.scale, circular.perigee
        self._perigee_rad = self._to_end(perigee_rate)
        lead_per_growth = -1.5 * self.motions_rad_day - 3.5 * turning * (3 * cos**2 - 1)
        # How the node times sin i, the lead and the perigee at the end answer to growth, and to tilt.
        per_growth = (-3.5 * node_rate * sin, lead_per_growth, -3.5 * (perigee_rate + node_rate * cos))
        per_tilt = (turning * sin**2, -7 * turning * cos * sin, -4 * turning * cos * sin)
        self._per_growth, self._per_tilt = ([self._to_end(rate) for rate in rates] for rates in (per_growth, per_tilt))
        self._node_rad = sense * math.radians(float(elements.raan_deg(self.end)))

    def _to_end(self, rates: np.ndarray) -> np.ndarray:
        """The integral from each time to the last."""
        parts = np.diff(self.days) * (rates[1:] + rates[:-1]) / 2
        return np.concatenate([np.cumsum(parts[::-1])[::-1], [0.0]])

    def at(self, days: np.ndarray, values: np.ndarray) -> np.ndarray:
        return np.interp(days, self.days, values)

    def influence(self, days: np.ndarray, places_rad: np.ndarray, arcs_rad: np.ndarray | float = 0.0) -> np.ndarray:
        """For burns at these times and places, each over an arc: [..., part of the offset, r t or n], per m/s."""
        direction = np.exp(1j * places_rad) * np.sinc(arcs_rad / math.tau)
        carried = direction * np.exp(1j * self.at(days, self._perigee_rad))
        node = np.exp(1j * self._node_rad)
        tilt, eccentricity = (direction / node).real, complex(self.end[K], self.end[H])
        node_a, lead_a, perigee_a = (2 * self.at(days, each) for each in self._per_growth)
        node_i, lead_i, perigee_i = (tilt * self.at(days, each) for each in self._per_tilt)
        zero = np.zeros_like(tilt)
        shape = np.stack(
            [-1j * carried, 2 * carried + 1j * eccentricity * perigee_a, 1j * eccentricity * perigee_i], -1
        )
        turn = np.stack([zero, 1j * node * node_a, direction + 1j * node * node_i], -1)
        growth, lead = np.stack([zero, zero + 2, zero], -1), np.stack([zero - 2, lead_a, lead_i], -1)
        parts = np.stack([growth, shape.real, shape.imag, turn.real, turn.imag, lead], -2)
        return parts / self.at(days, self.speeds_m_s)[..., None, None]

    def gained_rad(self, days: np.ndarray, transverse_m_s: np.ndarray) -> np.ndarray:
        """How far along-track burns at these times have moved the craft along its orbit, by each time of the track."""
        rates = -3 * transverse_m_s * self.at(days, self.motions_rad_day / self.speeds_m_s)
        return np.maximum(self.days[:, None] - days, 0.0) @ rates


_FINE_PLACES = 24
_RINGS = (12, 6, 4)  # places in a revolution; fewer leave room for longer burns
_FILL = 0.8  # of the arc between two places: the rest is room for corrections
_NEEDLESS = 1.002  # a series is dropped if the rest cost no more than this many times as much
_MIN_M_S = 1e-6
_WEAKEST = 0.25  # the least that a m/s must do, in scaled offset, in the direction that is hardest to steer


@dataclass(frozen=True)
class BurnSeries:
    """Several series. Each has a row in `dv_rtn_m_s`, its whole size; each part has an entry in `owners` and `days`."""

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
        return (self.dv_rtn_m_s / self.counts[:, None])[self.owners]

    def only(self, kept: np.ndarray) -> "BurnSeries":
        parts = kept[self.owners]
        owners = (np.cumsum(kept) - 1)[self.owners[parts]]
        return BurnSeries(self.dv_rtn_m_s[kept], self.leaving[kept], owners, self.days[parts])


@dataclass(frozen=True)
class LinearBurnModel:
    """The linear theory about a track, which was flown with the burns `flown`.

    With `keeps_shape`, new burns give the drift orbit the eccentricity that those gave it. Otherwise one burn would do
    for a pair, and could take perigee into the air.
    """

    track: ReferenceTrajectory
    flown: BurnSeries
    acceleration_m_s2: float
    keeps_shape: bool

    @property
    def m_s_per_rad(self) -> float:
        """What the engine gives over a radian of the orbit."""
        return self.acceleration_m_s2 * DAY_S / float(self.track.motions_rad_day.max())

    def scaled(self, miss: np.ndarray) -> np.ndarray:
        """An offset, in about the m/s that it takes to make each part."""
        return np.append(miss, [0.0, 0.0] * self.keeps_shape) * self._scales

    @property
    def _scales(self) -> np.ndarray:
        scales = np.full(8 if self.keeps_shape else 6, self.track.speeds_m_s[-1])
        scales[PHASE] /= self.track.swept_rad
        return scales

    def columns(self, series: BurnSeries, places_rad: np.ndarray, m_s_per_rad: float | None = None) -> np.ndarray:
        """[series, part of the scaled offset, r t or n], with the craft at these places at the track's times."""
        arcs_rad = np.minimum(np.linalg.norm(series.parts_m_s, axis=1) / (m_s_per_rad or self.m_s_per_rad), 2.0)
        parts = self.track.influence(series.days, self.track.at(series.days, places_rad), arcs_rad)
        columns = np.zeros((len(series.leaving), 6, 3))
        np.add.at(columns, series.owners, parts / series.counts[series.owners, None, None])
        if self.keeps_shape:
            columns = np.concatenate([columns, columns[:, ECCENTRICITY] * series.leaving[:, None, None]], axis=1)
        return columns * self._scales[:, None]

    def cheapest(self, miss: np.ndarray, as_impulses: bool = False, most_burns: int = MAX_BURNS) -> BurnSeries:
        """New burns that take up this miss as well. `as_impulses` says how the old ones were flown."""
        made = self.columns(self.flown, self.track.places_rad, math.inf if as_impulses else None)
        wanted = np.einsum("sij,sj->i", made, self.flown.dv_rtn_m_s) + self.scaled(miss)
        return _Design(self, wanted, float(miss[PHASE])).cheapest(most_burns)


@dataclass(frozen=True)
class _Design:
    """The search for burns that make the scaled offset `wanted`, and end `lead_rad` ahead of the track."""

    theory: LinearBurnModel
    wanted: np.ndarray
    lead_rad: float

    def cheapest(self, most_burns: int) -> BurnSeries:
        places_rad = self._places_rad(self.theory.flown)
        fine = self._on_ring(places_rad, _FINE_PLACES, np.zeros(2), 1)
        total_m_s = float(fine.sizes_m_s.sum())
        # A coarser ring is turned so that it holds the line on which most is spent.
        lines = fine.sizes_m_s * np.exp(2j * self.theory.track.at(fine.days, places_rad))
        anchors_rad = np.angle([lines[fine.leaving].sum(), lines[~fine.leaving].sum()]) / 2
        most_revs = int((np.ptp(places_rad) / math.tau - 0.6) // 2)
        for places in _RINGS:
            pass_m_s, series, revs = _FILL * self.theory.m_s_per_rad * math.tau / places, fine, 1
            if total_m_s / pass_m_s > most_burns:
                continue
            while revs <= most_revs:
                for _ in range(2):  # burns move the craft along its orbit, so each pass dates them anew
                    places_rad = self._places_rad(series)
                    series = self._on_ring(places_rad, places, anchors_rad, revs)
                if (needed := math.ceil(series.sizes_m_s.max() / pass_m_s)) <= revs:
                    return self._thinned(series, places_rad, pass_m_s)
                if places == _RINGS[-1] and revs == most_revs:
                    series = self._capped(series, places_rad, pass_m_s * revs)
                    if series.sizes_m_s.max() <= pass_m_s * revs:
                        return self._redated(series, places_rad)
                if places == _RINGS[0] or revs == most_revs:
                    break
                revs = min(math.ceil(1.03 * needed), most_revs)
        raise InsufficientThrust(total_m_s, too_many=total_m_s / pass_m_s > most_burns)

    def _places_rad(self, series: BurnSeries) -> np.ndarray:
        """Where the craft would be at the track's times, with these burns in place of those flown."""
        track, flown = self.theory.track, self.theory.flown
        gained_rad = track.gained_rad(series.days, series.parts_m_s[:, 1])
        gained_rad -= track.gained_rad(flown.days, flown.parts_m_s[:, 1])
        shares = (track.days - track.days[0]) / np.ptp(track.days)
        return np.maximum.accumulate(track.places_rad + gained_rad + (self.lead_rad - gained_rad[-1]) * shares)

    def _on_ring(self, places_rad: np.ndarray, places: int, anchors_rad: np.ndarray, revs: int) -> BurnSeries:
        """The cheapest series of so many parts, at so many evenly spaced places."""
        ring_rad, turns_rad = math.tau * np.arange(places) / places, math.tau * np.arange(revs)
        margin_rad = math.pi / places if self.theory.m_s_per_rad < math.inf else 0.01
        first_rad, last_rad = places_rad[0] + margin_rad, places_rad[-1] - margin_rad
        leaving = first_rad + (anchors_rad[0] + ring_rad - first_rad)[:, None] % math.tau + turns_rad
        arriving = last_rad - (last_rad - anchors_rad[1] - ring_rad)[:, None] % math.tau - turns_rad
        days = np.interp(np.concatenate([leaving, arriving]).ravel(), places_rad, self.theory.track.days)
        each = np.arange(2 * places)
        unsized = BurnSeries(np.zeros((2 * places, 3)), each < places, np.repeat(each, revs), days)
        return self._sized(self._sized(unsized, places_rad, 40), places_rad, 20, warm=True)  # again, knowing the arcs

    def _sized(self, series: BurnSeries, places_rad: np.ndarray, rounds: int, warm: bool = False) -> BurnSeries:
        columns = self.theory.columns(series, places_rad)
        weights = series.sizes_m_s + 1e-4 * series.sizes_m_s.sum() + _MIN_M_S if warm else np.ones(len(columns))
        for _ in range(rounds):
            dv_rtn_m_s = minimum_norm_inverse(columns, weights) @ self.wanted
            weights = np.linalg.norm(dv_rtn_m_s, axis=1) + _MIN_M_S
        missed = np.einsum("sij,sj->i", columns, dv_rtn_m_s) - self.wanted
        if np.linalg.norm(missed) > 1e-3 * np.linalg.norm(self.wanted) + _MIN_M_S:  # these places cannot do it
            dv_rtn_m_s = np.full_like(dv_rtn_m_s, 1e9)
        return replace(series, dv_rtn_m_s=dv_rtn_m_s)

    def _capped(self, series: BurnSeries, places_rad: np.ndarray, most_m_s: float) -> BurnSeries:
        """Sizes within the engine's reach, if there are any: a place is made dearer for as long as it is overfull."""
        prices = np.ones(len(series.leaving))
        for _ in range(8):
            columns = self.theory.columns(series, places_rad)
            for _ in range(25):
                prices = np.clip(prices * np.sqrt(series.sizes_m_s / (0.97 * most_m_s)), 1, 1e3)
                weights = (series.sizes_m_s + 0.01 * most_m_s) / prices
                series = replace(series, dv_rtn_m_s=minimum_norm_inverse(columns, weights) @ self.wanted)
        return series

    def _mended(self, series: BurnSeries, places_rad: np.ndarray) -> BurnSeries:
        """The series with the least change that makes what is wanted."""
        columns, sizes_m_s = self.theory.columns(series, places_rad), series.sizes_m_s
        left = self.wanted - np.einsum("sij,sj->i", columns, series.dv_rtn_m_s)
        steps_m_s = minimum_norm_inverse(columns, sizes_m_s + 1e-3 * sizes_m_s.sum() + _MIN_M_S) @ left
        return replace(series, dv_rtn_m_s=series.dv_rtn_m_s + steps_m_s)

    def _redated(self, series: BurnSeries, places_rad: np.ndarray) -> BurnSeries:
        """The series, which was dated by these places, with dates and sizes that agree."""
        track = self.theory.track
        own_rad = track.at(series.days, places_rad)
        for _ in range(3):
            series = self._mended(series, places_rad)
            places_rad = self._places_rad(series)
            series = replace(series, days=np.interp(own_rad, places_rad, track.days))
        return self._mended(series, places_rad)

    def _thinned(self, series: BurnSeries, places_rad: np.ndarray, pass_m_s: float) -> BurnSeries:
        """Without needless series or parts. Enough stay to steer every part of the offset, for corrections."""
        most_m_s = _NEEDLESS * series.sizes_m_s.sum() + 1e-3
        kept = np.ones(len(series.leaving), bool)
        for index in np.argsort(series.sizes_m_s):
            trial = kept.copy()
            trial[index], rest = False, series.only(np.arange(kept.sum()) != kept[:index].sum())
            if trial.sum() < 3 or not _steers_all(self.theory.columns(rest, places_rad)):
                continue
            slight = series.sizes_m_s[kept[:index].sum()] < 1e-3 * most_m_s
            rest = self._sized(rest, places_rad, 1 if slight else 12, warm=True)
            if rest.sizes_m_s.sum() <= most_m_s and (rest.sizes_m_s <= pass_m_s * rest.counts).all():
                series, kept = rest, trial
        needed = np.ceil((1.2 * series.sizes_m_s + 0.02 * series.sizes_m_s.max()) / pass_m_s).clip(1)
        parts = np.arange(len(series.days)) % series.counts[0] < needed[series.owners]
        fewer = self._redated(replace(series, owners=series.owners[parts], days=series.days[parts]), places_rad)
        return fewer if (fewer.sizes_m_s <= 1.1 * pass_m_s * fewer.counts).all() else self._redated(series, places_rad)


def minimum_norm_inverse(columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """[series, r t or n, part of the offset]: the burns that make each part, with least sum of |burn|² / weight."""
    weighted = columns * weights[:, None, None]
    normal = np.einsum("sij,skj->ik", weighted, columns)
    return weighted.transpose(0, 2, 1) @ np.linalg.inv(normal + 1e-13 * normal.trace() * np.eye(len(normal)))


def _steers_all(columns: np.ndarray) -> bool:
    return bool(np.linalg.svd(np.hstack(list(columns)), compute_uv=False)[columns.shape[1] - 1] > _WEAKEST)
