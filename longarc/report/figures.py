"""The report's charts: altitude, the odds of being down, clearance of the protected regions, and the weather."""

import math
from dataclasses import replace
from textwrap import shorten
from typing import Any

import numpy as np

from longarc.core.constants import END_KM, YEAR_DAYS
from longarc.core.text.output import time_label, time_unit
from longarc.ephemeris.time import to_mjd
from longarc.ephemeris.weather.weather import Weather, last_observed_mjd
from longarc.propagator.dynamics import Segment
from longarc.propagator.final_descent import above_ground
from longarc.propagator.lifetime.result import Lifetime, meets_atmosphere
from longarc.propagator.lifetime.statistics import FAN_SAMPLES
from longarc.propagator.orbits.states import States
from longarc.propagator.regions import REGIONS, overlap
from longarc.report.chart import Chart, ChartAxis, Curve, Mark, ShadedBand, axis_around
from longarc.report.words import REGION_NAMES
from longarc.rules.verdict import NOT_APPLICABLE, Case

_ROUND_WITHIN_KM = 100  # a low orbit whose apsides stay this close is drawn as one altitude
_NEAR_KM = 5000  # a region that the orbit comes this close to is worth a chart
_FAR_APOGEE = 5  # times the perigee's altitude, beyond which perigee needs a chart of its own
_WEATHER_SAMPLES, _WEATHER_PERIODS = 100, 240
_ODDS_POINTS = 300


def reenters(life: Lifetime) -> bool:
    """Whether any run re-entered."""
    return life.reentry is not None or bool(np.isfinite(life.samples_years).any())


class Figures:
    """The charts of one case, which share one axis of time."""

    def __init__(self, case: Case) -> None:
        self.case, self.life, self.result = case, case.lifetime, case.result
        self.prefix = case.name.replace(" ", "-")
        self.first_mjd = to_mjd(self.result.orbit.tt_days)
        life = self.life
        if reenters(life):
            late_years = life.percentile(95) if len(life.samples_years) else 0.0
            wanted_days = 1.15 * max(float(self.result.final.days), late_years * YEAR_DAYS)
        else:
            wanted_days = case.regions_days[1]
        self.span_days = max(min(wanted_days, life.max_years * YEAR_DAYS), 0.01)
        self.unit_days, unit = time_unit(self.span_days)
        title = time_label(unit, self.result.orbit.epoch)
        self.time = ChartAxis(title, 0.0, self.span_days / self.unit_days, unit.lower(), 2)

    def _chart(self, name: str, title: str, caption: str, y: ChartAxis, curves: list[Curve], **more: Any) -> Chart:
        start, name = self.result.orbit.epoch, f"{self.prefix}-{name}"
        return Chart(name, title, caption, self.time, y, tuple(curves), start=start, unit_days=self.unit_days, **more)

    def _mission_days(self) -> float:
        return (self.case.mission_years - self.case.held_years) * YEAR_DAYS

    def _mission_marks(self) -> tuple[Mark, ...]:
        ending = [Mark("End of mission", self._mission_days() / self.unit_days)] * (self._mission_days() > 0)
        return (*ending, *(Mark("Disposal", event.days / self.unit_days) for event in self.result._actions[:1]))

    def _deadline_marks(self) -> tuple[Mark, ...]:
        """One for each date by which a rule wants it down, under the names of all the rules that do."""
        rules: dict[float, dict[str, None]] = {}
        for verdict in self.case.verdicts:
            if verdict.due_years is not None and verdict.status != NOT_APPLICABLE:
                rules.setdefault(verdict.due_years * YEAR_DAYS / self.unit_days, {})[verdict.rule] = None
        return tuple(Mark(f"{shorten(', '.join(names), 20, placeholder='…')} limit", x) for x, names in rules.items())

    def _outlines(self, from_days: float) -> list[Segment]:
        """The nominal path from a day to the end of the axis, without any leg that ends on that day."""
        legs = (leg for leg in self.result.trajectory.outlines() if leg.days[-1] > from_days)
        parts = (leg.part((leg.days >= from_days) & (leg.days <= self.span_days)) for leg in legs)
        return [part for part in parts if len(part.days)]

    def in_small(self) -> Chart:
        """The one chart that stands for a case of second rank."""
        chart = self.altitude()[0]
        return replace(chart, title=f"{chart.title}, if {self.case.name}", short=True)

    def altitude(self) -> list[Chart]:
        """One altitude for a low round orbit, and else perigee and apogee."""
        path = States(self._outlines(0.0) or [self.result.trajectory.end])
        perigee_km, apogee_km = above_ground(path.perigee_km), path.apogee_km
        if (apogee_km - perigee_km).max() < _ROUND_WITHIN_KM and apogee_km.max() < REGIONS["leo"].highest_km:
            return [self._altitudes(path.days, altitude=(perigee_km + apogee_km) / 2)]
        both = self._altitudes(path.days, apogee=apogee_km, perigee=perigee_km)
        if apogee_km.max() < _FAR_APOGEE * perigee_km.max():
            return [both]
        return [both, replace(self._altitudes(path.days, perigee=perigee_km), short=True)]

    def _altitudes(self, days: np.ndarray, **nominal_km: np.ndarray) -> Chart:
        fan, alone, bands, lines = self.life.fan, len(nominal_km) == 1, [], []
        for name, values_km in nominal_km.items():
            colour = "second" if name == "apogee" else "first"
            lines.append(Curve(f"Nominal {name}", colour, days / self.unit_days, values_km))
            if fan is None or np.array_equal((by_percent := getattr(fan, f"{name}_km"))[5], by_percent[95]):
                continue
            for low, high in [(5, 95), (25, 75)] if alone else [(5, 95)]:
                label = f"{low} to {high}% of samples" if alone else f"{name.capitalize()}, {low} to {high}%"
                style = f"{colour} inner" if low > 5 else colour
                bands.append(Curve(label, style, fan.days / self.unit_days, by_percent[low], by_percent[high]))
        reach = [*nominal_km.values(), *(edge for band in bands for edge in (band.y, band.upper) if edge is not None)]
        y = axis_around("Mean altitude, km", "km", *reach, *self._edges_near(reach), least_span=20)
        caption = "Mean elements, above the equatorial radius."
        if reenters(self.life):
            caption += f" Re-entry is the fall below {self.result.forces.reentry_km or END_KM:g} km."
        if bands:
            count = min(len(self.life.samples_years), FAN_SAMPLES)
            caption += f" Bands are of {count:,} samples; one that has re-entered counts as 0 km."
        else:
            caption += " This is the nominal flight alone."
        zones = tuple(ShadedBand(REGION_NAMES[name], *region[:2]) for name, region in REGIONS.items())
        wholly_in_leo = y.high < REGIONS["leo"].highest_km
        zones = tuple(zone for zone in zones if zone.low < y.high and zone.high > y.low and not wholly_in_leo)
        if any(zone.label == REGION_NAMES["geo"] for zone in zones):
            caption += f" The GEO region is protected only within {REGIONS['geo'].latitude_deg:g}° of the equator."
        title = f"{' and '.join(nominal_km).capitalize()} through time"
        more = {"zones": zones, "marks": self._mission_marks(), "down_below": 1.0}
        return self._chart("-".join(nominal_km), title, caption, y, bands + lines, **more)

    @staticmethod
    def _edges_near(reach_km: list[np.ndarray]) -> list[float]:
        """The edges of the regions that lie close enough to the curves to be drawn with them."""
        low_km, high_km = min(each.min() for each in reach_km), max(each.max() for each in reach_km)
        near_km = max(0.25 * (high_km - low_km), 0.02 * high_km)
        below = [region.highest_km for region in REGIONS.values() if 0 < low_km - region.highest_km < near_km]
        above = [region.lowest_km for region in REGIONS.values() if 0 < region.lowest_km - high_km < near_km]
        return below + above

    def odds(self) -> list[Chart]:
        """The share of the samples that are down by each date, if any is, and some rule has a date."""
        life = self.life
        if not np.isfinite(life.samples_years).any() or not self._deadline_marks():
            return []
        last_years = min(self.span_days / YEAR_DAYS, life.max_years)
        years = np.linspace(0, last_years, _ODDS_POINTS)
        time = years * YEAR_DAYS / self.unit_days
        share = 100 * np.array([life.probability_within(each) for each in years])
        low, high = 100 * np.array([life.probability_interval(each) for each in years]).T
        curves = [Curve("95% confidence", "plain", time, low, high), Curve("Samples down", "first", time, share)]
        caption = (
            f"The share of {len(life.samples_years):,} samples that have re-entered. The band is Wilson's interval: "
            "it allows for the finite number of samples, not for faults in the models."
        )
        y = ChartAxis("Probability, %", 0.0, 104.0, "%")
        marks = self._mission_marks() + self._deadline_marks()
        return [self._chart("odds", "Probability of having re-entered", caption, y, curves, marks=marks)]

    def clearance(self) -> list[Chart]:
        """The distance from each region that is near, once the mission and the burns are over."""
        stays = self.case.regions
        nearest = min(stays, key=lambda name: stays[name].clearance_km, default=None)
        near = [name for name, stay in stays.items() if stay.clearance_km < _NEAR_KM or name == nearest]
        return [chart for name in near if (chart := self._clearance(name))]

    def _clearance(self, name: str) -> Chart | None:
        pieces = self._outlines(self.case.regions_days[0])
        if not pieces:
            return None
        gap_km = np.concatenate([overlap(REGIONS[name], segment, exact_closest=True)[0] for segment in pieces])
        if gap_km.max() < 0:
            return None
        time = np.concatenate([segment.days for segment in pieces]) / self.unit_days
        caption = (
            "The nominal orbit's distance from the region; below zero, part of the orbit is inside. Near the edge "
            "and at the closest approach it is from osculating extremes, and elsewhere from mean ones."
        )
        y = axis_around("Clearance, km", "km", gap_km, -0.08 * gap_km.max(), least_span=20)
        title, zones = f"Clearance of the {REGION_NAMES[name]}", (ShadedBand("Inside the region", -math.inf, 0),)
        curves = [Curve("Clearance", "first", time, gap_km)]
        return self._chart(f"clearance-{name}", title, caption, y, curves, zones=zones, short=True)

    def weather_coverage(self) -> tuple[str, ...]:
        """Which weather covers which of the dates drawn."""
        return self.result.forces.weather.coverage(self.first_mjd, self.first_mjd + math.ceil(self.span_days))

    def weather(self) -> list[Chart]:
        """Solar flux and Ap, if the orbit meets the air."""
        if not meets_atmosphere(self.result):
            return []
        weather, days = self.result.forces.weather, math.ceil(self.span_days) + 1
        first_mjd = self.first_mjd
        width = max(math.ceil(days / _WEATHER_PERIODS), min(days // 20, 30), 1)
        periods = math.ceil(days / width) + 1

        def means(future: Weather) -> np.ndarray:
            """Each is centred on its date. A day's row holds the flux of the day before."""
            table = future.daily(first_mjd - width // 2, periods * width + 1)
            return np.array([table[1:, 0], table[:-1, 2]]).reshape(2, periods, width).mean(axis=2)

        count = min(len(self.life.samples_years), _WEATHER_SAMPLES)
        nominal, time = means(weather), np.arange(periods) * width / self.unit_days
        futures = [means(weather.sample(self.life.seed, index)) for index in range(count)]
        low, high = np.percentile(futures or [nominal], (5, 95), axis=0)
        observed_mjd = last_observed_mjd(weather)
        marks = () if observed_mjd is None else (Mark("Last observed", (observed_mjd - first_mjd) / self.unit_days),)
        charts = []
        kinds = [("flux", "Solar flux", "F10.7, sfu", "sfu"), ("ap", "Geomagnetic activity", "Ap", "")]
        for row, (name, title, axis_title, unit) in enumerate(kinds):
            caption = f"Means over {width} days." if width > 1 else "Daily values."
            curves = [Curve("Nominal", "first", time, nominal[row])]
            if not np.allclose(low, high):
                curves.insert(0, Curve("5 to 95% of samples", "first", time, low[row], high[row]))
                caption += f" The band is of the futures that the first {count} samples met."
            y = axis_around(axis_title, unit, nominal[row], low[row], high[row], least_span=10)
            charts.append(self._chart(name, title, caption, y, curves, marks=marks, short=True))
        return charts
