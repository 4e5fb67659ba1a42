"""The report's charts of altitude, re-entry probability, clearance from the protected regions and space weather."""

import math
from dataclasses import replace
from textwrap import shorten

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

_CIRCULAR_WITHIN_KM = 100  # a LEO whose perigee and apogee stay this close is drawn as one altitude
_NEAR_KM = 5000  # the clearance from a region is charted if it falls below this
_FAR_APOGEE = 5  # if apogee altitude exceeds perigee altitude by this factor, perigee gets its own chart
_WEATHER_SAMPLES = 100
_WEATHER_PERIODS = 240
_PROBABILITY_POINTS = 300


def reenters(life: Lifetime) -> bool:
    """Whether the nominal forecast or any Monte Carlo sample re-enters."""
    return life.reentry is not None or bool(np.isfinite(life.samples_years).any())


class Figures:
    """The report's charts for one scenario of an assessment, nominal or dead on arrival. They share one time axis."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.life = case.lifetime
        self.result = case.result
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

    def _chart(self, name: str, title: str, caption: str, y: ChartAxis, curves: list[Curve]) -> Chart:
        name = f"{self.prefix}-{name}"
        start = self.result.orbit.epoch
        return Chart(name, title, caption, self.time, y, tuple(curves), start=start, unit_days=self.unit_days)

    def _mission_days(self) -> float:
        return (self.case.mission_years - self.case.held_years) * YEAR_DAYS

    def _mission_marks(self) -> tuple[Mark, ...]:
        ending = [Mark("End of mission", self._mission_days() / self.unit_days)] if self._mission_days() > 0 else []
        return (*ending, *(Mark("Disposal", event.days / self.unit_days) for event in self.result._actions[:1]))

    def _deadline_marks(self) -> tuple[Mark, ...]:
        """Return a mark at each re-entry deadline, labelled with the names of the rules that set it."""
        rules: dict[float, dict[str, None]] = {}
        for verdict in self.case.verdicts:
            if verdict.due_years is not None and verdict.status != NOT_APPLICABLE:
                rules.setdefault(verdict.due_years * YEAR_DAYS / self.unit_days, {})[verdict.rule] = None
        return tuple(Mark(f"{shorten(', '.join(names), 20, placeholder='…')} limit", x) for x, names in rules.items())

    def _outlines(self, from_days: float) -> list[Segment]:
        """Return the nominal trajectory's segments from `from_days` to the end of the time axis.

        A segment that ends at `from_days` is omitted.
        """
        segments = (segment for segment in self.result.trajectory.outlines() if segment.days[-1] > from_days)
        parts = (segment.part((segment.days >= from_days) & (segment.days <= self.span_days)) for segment in segments)
        return [part for part in parts if len(part.days)]

    def compact_altitude(self) -> Chart:
        """Return one compact altitude chart, for the dead-on-arrival case."""
        chart = self.altitude()[0]
        return replace(chart, title=f"{chart.title}, if {self.case.name}", short=True)

    def altitude(self) -> list[Chart]:
        """Chart the mean altitude of a near-circular LEO, or the perigee and apogee of any other orbit."""
        path = States(self._outlines(0.0) or [self.result.trajectory.end])
        perigee_km, apogee_km = above_ground(path.perigee_km), path.apogee_km
        if (apogee_km - perigee_km).max() < _CIRCULAR_WITHIN_KM and apogee_km.max() < REGIONS["leo"].highest_km:
            return [self._altitudes(path.days, altitude=(perigee_km + apogee_km) / 2)]
        both = self._altitudes(path.days, apogee=apogee_km, perigee=perigee_km)
        if apogee_km.max() < _FAR_APOGEE * perigee_km.max():
            return [both]
        return [both, replace(self._altitudes(path.days, perigee=perigee_km), short=True)]

    def _altitudes(self, days: np.ndarray, **nominal_km: np.ndarray) -> Chart:
        fan = self.life.fan
        alone = len(nominal_km) == 1
        bands = []
        lines = []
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
        y = axis_around("Mean altitude, km", "km", *reach, *self._edges_near(reach), min_span=20)
        caption = "Altitudes are from the mean elements, measured above the equatorial radius."
        if reenters(self.life):
            caption += f" Re-entry is defined as descent below {self.result.forces.reentry_km or END_KM:g} km."
        if bands:
            count = min(len(self.life.samples_years), FAN_SAMPLES)
            caption += (
                f" The bands are from {count:,} Monte Carlo samples, and a sample that has re-entered counts as 0 km."
            )
        else:
            caption += " Only the nominal forecast is shown."
        zones = tuple(ShadedBand(REGION_NAMES[name], *region[:2]) for name, region in REGIONS.items())
        wholly_in_leo = y.high < REGIONS["leo"].highest_km
        zones = tuple(zone for zone in zones if zone.low < y.high and zone.high > y.low and not wholly_in_leo)
        if any(zone.label == REGION_NAMES["geo"] for zone in zones):
            caption += f" The GEO region is protected only within {REGIONS['geo'].latitude_deg:g}° of the equator."
        title = f"{' and '.join(nominal_km).capitalize()} over time"
        chart = self._chart("-".join(nominal_km), title, caption, y, bands + lines)
        return replace(chart, zones=zones, marks=self._mission_marks(), reentered_below=1.0)

    @staticmethod
    def _edges_near(reach_km: list[np.ndarray]) -> list[float]:
        """Return the boundary altitudes of protected regions that are close enough to the curves to be drawn."""
        low_km, high_km = min(each.min() for each in reach_km), max(each.max() for each in reach_km)
        near_km = max(0.25 * (high_km - low_km), 0.02 * high_km)
        below = [region.highest_km for region in REGIONS.values() if 0 < low_km - region.highest_km < near_km]
        above = [region.lowest_km for region in REGIONS.values() if 0 < region.lowest_km - high_km < near_km]
        return below + above

    def reentry_probability(self) -> list[Chart]:
        """Chart the fraction of samples that have re-entered by each date, if any does and a rule sets a deadline."""
        life = self.life
        if not np.isfinite(life.samples_years).any() or not self._deadline_marks():
            return []
        last_years = min(self.span_days / YEAR_DAYS, life.max_years)
        years = np.linspace(0, last_years, _PROBABILITY_POINTS)
        time = years * YEAR_DAYS / self.unit_days
        share = 100 * np.array([life.probability_within(each) for each in years])
        low, high = 100 * np.array([life.probability_interval(each) for each in years]).T
        curves = [
            Curve("95% confidence interval", "plain", time, low, high),
            Curve("Samples re-entered", "first", time, share),
        ]
        caption = (
            f"The percentage of {len(life.samples_years):,} Monte Carlo samples that have re-entered. The band is the "
            "Wilson confidence interval, which allows for the finite number of samples but not for errors in the "
            "models."
        )
        y = ChartAxis("Probability, %", 0.0, 104.0, "%")
        marks = self._mission_marks() + self._deadline_marks()
        return [replace(self._chart("odds", "Probability of having re-entered", caption, y, curves), marks=marks)]

    def clearance(self) -> list[Chart]:
        """Chart the distance from each nearby protected region, once the mission and the burns are complete."""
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
            "The distance of the nominal orbit from the region. A negative value means that part of the orbit is "
            "inside. Osculating altitudes are used near the boundary and at the closest approach, and mean altitudes "
            "elsewhere."
        )
        y = axis_around("Clearance, km", "km", gap_km, -0.08 * gap_km.max(), min_span=20)
        title = f"Clearance from the {REGION_NAMES[name]}"
        zones = (ShadedBand("Inside the region", -math.inf, 0),)
        curves = [Curve("Clearance", "first", time, gap_km)]
        return replace(self._chart(f"clearance-{name}", title, caption, y, curves), zones=zones, short=True)

    def weather_coverage(self) -> tuple[str, ...]:
        """Return sentences that name the source of the space weather for each part of the charted span."""
        return self.result.forces.weather.coverage(self.first_mjd, self.first_mjd + math.ceil(self.span_days))

    def weather(self) -> list[Chart]:
        """Chart the solar flux and the geomagnetic index Ap, if drag acts on the orbit."""
        if not meets_atmosphere(self.result):
            return []
        weather = self.result.forces.weather
        days = math.ceil(self.span_days) + 1
        first_mjd = self.first_mjd
        width = max(math.ceil(days / _WEATHER_PERIODS), min(days // 20, 30), 1)
        periods = math.ceil(days / width) + 1

        def means(source: Weather) -> np.ndarray:
            """Average F10.7 and Ap over periods centred on the charted dates.

            Each row of the daily table holds the previous day's flux, so the flux is read one row later than Ap.
            """
            table = source.daily(first_mjd - width // 2, periods * width + 1)
            return np.array([table[1:, 0], table[:-1, 2]]).reshape(2, periods, width).mean(axis=2)

        count = min(len(self.life.samples_years), _WEATHER_SAMPLES)
        nominal = means(weather)
        time = np.arange(periods) * width / self.unit_days
        sampled = [means(weather.sample(self.life.seed, index)) for index in range(count)]
        low, high = np.percentile(sampled or [nominal], (5, 95), axis=0)
        observed_mjd = last_observed_mjd(weather)
        marks = () if observed_mjd is None else (Mark("Last observation", (observed_mjd - first_mjd) / self.unit_days),)
        charts = []
        kinds = [("flux", "Solar flux", "F10.7, sfu", "sfu"), ("ap", "Geomagnetic activity", "Ap", "")]
        for row, (name, title, axis_title, unit) in enumerate(kinds):
            caption = f"Averages over {width} days." if width > 1 else "Daily values."
            curves = [Curve("Nominal", "first", time, nominal[row])]
            if not np.allclose(low, high):
                curves.insert(0, Curve("5 to 95% of samples", "first", time, low[row], high[row]))
                caption += f" The band shows the spread over the first {count} Monte Carlo samples."
            y = axis_around(axis_title, unit, nominal[row], low[row], high[row], min_span=10)
            charts.append(replace(self._chart(name, title, caption, y, curves), marks=marks, short=True))
        return charts
