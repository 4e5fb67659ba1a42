"""The mission that is assessed, and the orbit that it has when it ends.

Whether a mission is held and can manoeuvre, where the user has not said.
"""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from longarc.core.constants import EARTH_GM_KM3_S2, YEAR_DAYS
from longarc.core.errors import InputError, one_of
from longarc.debris.exposure import OrbitHistory, concatenated_histories, orbit_history_of
from longarc.debris.objects import Objects, shipped
from longarc.ephemeris.frames import rotation_to_gcrf
from longarc.ephemeris.time import to_tt_days
from longarc.maneuvers.station_keeping.low_orbit import MAX_E
from longarc.maneuvers.station_keeping.plan import Band, Bands, band_compliance
from longarc.maneuvers.station_keeping.plan import integration_states as steps_of
from longarc.maneuvers.targeting.formulas import delta_v_aboard_m_s, without_propellant_limit
from longarc.mission.station_keeping import band_is_violated, default_bands
from longarc.propagator.dynamics import Segment
from longarc.propagator.events.hook import ControlHook, Hook
from longarc.propagator.forecast import forecast, start_of
from longarc.propagator.lifetime.sampling import LifetimeCase
from longarc.propagator.model import elements
from longarc.propagator.model.burns import AreaChange
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, orbit_of_row
from longarc.propagator.orbits.states import State
from longarc.propagator.orbits.synchronous import sun_synchronous_i_deg
from longarc.propagator.regions import REGIONS, osculating_extremes_km
from longarc.propagator.result import Result

_SUN_DEG_DAY = 360 / 365.24219
_SYNCHRONOUS_WITHIN = 0.03  # of the Sun's rate: about a quarter of a degree of inclination
_FLAT_BELOW_DEG = 1.0  # the node of such an orbit has no steady drift to follow
_NODE_STEP_DAYS = 5.0
_HELD_POINTS = 100  # enough to draw the risk as it grows
_SAME_AREA = 1.001  # allows for the rounding of a printed area


@dataclass(frozen=True)
class Mission:
    """A satellite that works for `years` from the orbit's epoch, in an orbit that is `held` or left to decay.

    `bands` and `hooks` are the user's own way to hold it. With `has_passive_hooks`, the hooks make no burn, and
    so leave that unsaid. The craft is as it is at the epoch.
    """

    _: KW_ONLY
    orbit: Orbit
    craft: Spacecraft
    forces: Forces
    years: float
    is_maintained: bool
    manoeuvrable: bool
    bands: Bands = field(default_factory=Bands)
    hooks: tuple[Hook, ...] = ()
    has_passive_hooks: bool = False
    sail_m2: float | None = None
    population: Objects | None = None  # what it may hit, if not the shipped one

    @cached_property
    def start(self) -> State:
        return State(start_of(self.orbit, self.craft, self.forces))

    @property
    def hazards(self) -> Objects:
        return shipped() if self.population is None else self.population

    @property
    def maintained_days(self) -> int:
        """Whole days, so that a geostationary satellite is over the same longitude at the same hour."""
        return math.floor(self.years * YEAR_DAYS) if self.is_maintained else 0

    @property
    def unmaintained_years(self) -> float:
        """How much of the mission is still to run when the orbit is let go."""
        return 0.0 if self.is_maintained else self.years

    @property
    def has_explicit_station_keeping(self) -> bool:
        """Whether the user has said how the orbit is held."""
        return bool(self.bands.given or (self.hooks and not self.has_passive_hooks))

    @cached_property
    def maintained_bands(self) -> tuple[Band, ...]:
        if not self.maintained_days:
            return ()
        bands = self.bands if self.has_explicit_station_keeping else default_bands(self.start)
        return bands.about(self.start, self.orbit.epoch + timedelta(days=self.maintained_days))

    @cached_property
    def station_keeping_case(self) -> LifetimeCase:
        """The held years, with no end to the propellant, so as to find what they need."""
        hooks = (*(band.hook for band in self.maintained_bands), *self.hooks)
        craft = without_propellant_limit(self.craft)
        return LifetimeCase(self.orbit, craft, self.forces, Plan(), self.maintained_days / YEAR_DAYS, hooks)

    @cached_property
    def _station_keeping(self) -> tuple[Result | None, str]:
        """The nominal propagation, and the reason if a band's controller gave up.

        The local time or latitude is then left free, so that the rest of the station-keeping is still propagated.
        """
        if not (self.maintained_days and self.station_keeping_case.hooks):
            return None, ""
        case, failure = self.station_keeping_case, ""
        for count in range(len(self.maintained_bands), -1, -1):
            hooks = (*(band.hook for band in self.maintained_bands[:count]), *self.hooks)
            try:
                return replace(case, hooks=hooks).propagate() if hooks else None, failure
            except InputError as error:
                if not count:  # the user's own hooks are at fault
                    raise
                failure = failure or f"Station-keeping cannot be carried out: {error}"
        return None, failure

    @property
    def station_keeping_result(self) -> Result | None:
        """The nominal propagation of the station-keeping, if there is any and it is known how it is done."""
        return self._station_keeping[0]

    @cached_property
    def station_keeping_failure(self) -> str:
        """Why the orbit cannot be maintained even with enough propellant, if that is so."""
        kept, failure = self._station_keeping
        if failure or not kept:
            return failure
        if (
            self.has_explicit_station_keeping
            or any(band_is_violated(band, kept) for band in self.maintained_bands)
            or not self.is_propagated_to_end
        ):
            return band_compliance(kept, self.maintained_bands)[1]
        return ""

    @property
    def depletion_date(self) -> datetime | None:
        """The date of the first burn of the keeping for which there is too little propellant."""
        events = self.station_keeping_result.events if self.station_keeping_result else ()
        over = np.cumsum([event.delta_v_m_s for event in events]) > delta_v_aboard_m_s(self.craft)
        return events[int(over.argmax())].epoch if over.any() else None

    @cached_property
    def craft_after_station_keeping(self) -> Spacecraft:
        """The craft as the orbit is let go, lighter by what the keeping has burnt."""
        craft = self.craft
        if (craft.isp_s is None and not self.hooks) or not self.station_keeping_result:
            return craft
        end = self.station_keeping_result.final
        dynamics = replace(end.dynamics, craft=replace(end.dynamics.craft, propellant_kg=craft.propellant_kg))
        dry_kg = 0.0 if craft.propellant_kg is None else dynamics.start_mass - craft.propellant_kg
        return dynamics.craft_at(max(float(end.propagated_mass), dry_kg))

    @cached_property
    def craft_with_sail(self) -> Spacecraft:
        """The craft for which a disposal is planned."""
        craft = self.craft_after_station_keeping
        if self.sail_m2 is None or craft.mass_kg is None:
            return craft
        srp_area_m2 = craft.srp_area_m2 and craft.srp_area_m2 + self.sail_m2
        area_m2 = craft.area_to_mass * craft.mass_kg + self.sail_m2
        return replace(craft, area_m2=area_m2, area_to_mass=area_m2 / craft.mass_kg, srp_area_m2=srp_area_m2)

    def with_sail(self, plan: Plan) -> Plan:
        """The plan, with the user's own sail opened at the mission's end, unless it changes the area itself."""
        if self.sail_m2 is None or any(isinstance(step, AreaChange) for step in plan.burns):
            return plan
        craft, epoch = (
            self.craft_with_sail,
            self.orbit_after_station_keeping.epoch + timedelta(days=self.unmaintained_years * YEAR_DAYS),
        )
        return replace(
            plan, burns=(AreaChange(epoch, area_m2=craft.area_m2, srp_area_m2=craft.srp_area_m2), *plan.burns)
        )

    def check_sail(self, plan: Plan) -> None:
        """Refuse a plan that opens more area than the spacecraft and its declared sail have."""
        craft = self.craft_with_sail
        if self.sail_m2 is None or craft.mass_kg is None:
            return
        declared_m2 = craft.area_to_mass * craft.mass_kg
        for step in plan.burns:
            if not isinstance(step, AreaChange):
                continue
            area_m2 = step.area_m2 or (step.area_to_mass or 0.0) * craft.mass_kg
            if area_m2 > declared_m2 * _SAME_AREA:
                raise InputError(
                    f"the plan changes the area to {area_m2:.4g} m², but with sail_m2 of {self.sail_m2:g} the "
                    f"spacecraft has {declared_m2:.4g} m². Leave out sail_m2, or give the sail that the plan needs.",
                    field="sail_m2",
                )

    def check_follows(self, plan: Plan, advice: str) -> None:
        if (
            plan.burns
            and self.maintained_days
            and to_tt_days(plan.burns[0].epoch) < self.orbit_after_station_keeping.tt_days - 1e-8
        ):
            raise InputError(
                f"the plan starts on {plan.burns[0].epoch:%Y-%m-%d}, but the orbit is held until "
                f"{self.orbit_after_station_keeping.epoch:%Y-%m-%d}. {advice}"
            )

    def path_with(self, outlines: Iterable[Segment]) -> OrbitHistory:
        """The held years, and then a forecast from the orbit's release. Days count from the epoch."""
        free = orbit_history_of(outlines, self.maintained_days)
        return concatenated_histories(self._held_path, free) if self.maintained_days else free

    @cached_property
    def _held_path(self) -> OrbitHistory:
        if self.station_keeping_result and self.is_propagated_to_end:
            return orbit_history_of(self.station_keeping_result.trajectory.outlines())
        start = OrbitHistory(*(np.repeat(each, _HELD_POINTS) for each in orbit_history_of(self.start.segments)))
        return start._replace(days=np.linspace(0, self.maintained_days, _HELD_POINTS))

    def unable_to_manoeuvre(self) -> "Mission":
        other = replace(self, manoeuvrable=False)
        vars(other)["_station_keeping"] = self._station_keeping
        return other

    def with_unlimited_propellant(self) -> "Mission":
        other = replace(self, craft=without_propellant_limit(self.craft))
        vars(other)["_station_keeping"] = self._station_keeping  # which does not depend on the tank
        return other

    @property
    def is_propagated_to_end(self) -> bool:
        """Whether the station-keeping was propagated to the end of the mission."""
        return bool(self.station_keeping_result and self.station_keeping_result.outcome == "completed")

    @cached_property
    def top_of_band_km(self) -> float | None:
        """The highest mean altitude reached, if an altitude band was maintained to the end of the mission."""
        if (
            not self.station_keeping_result
            or self.station_keeping_failure
            or all(band.name != "altitude" for band in self.maintained_bands)
        ):
            return None
        return float(steps_of(self.station_keeping_result).altitude_km.max())

    @property
    def has_assumed_eccentric_orbit(self) -> bool:
        """Whether an eccentric orbit is taken to keep its perigee and apogee, with no model of how that is done."""
        return bool(self.maintained_days and not self.station_keeping_case.hooks and self.start.e > MAX_E)

    @cached_property
    def orbit_after_station_keeping(self) -> Orbit:
        """The orbit from which the disposal and the decay start: the last state of the station-keeping.

        The place within an altitude band depends on the date of the last burn, and so on the weather. The semi-major
        axis is therefore set to the highest that was reached, and the other elements stay as propagated.
        """
        if not self.maintained_days:
            return self.orbit
        if not (self.station_keeping_result and self.is_propagated_to_end):
            return self._precessed()
        final = self.station_keeping_result.final
        orbit = final.orbit
        if self.top_of_band_km is not None:
            row = np.array(final.mean_equinoctial)
            row[elements.A] += self.top_of_band_km - final.altitude_km
            orbit = orbit_of_row(orbit.tt_days, row, True)
        return orbit.labelled(name=self.orbit.name, number=self.orbit.number, craft=self.craft_after_station_keeping)

    def _precessed(self) -> Orbit:
        """The initial mean orbit at the end of the mission, for want of a propagation of its station-keeping.

        The node precesses, and so does the perigee of an eccentric orbit: no engine could afford to stop either.
        """
        angles, sun_deg = self._angles_of_date, _SUN_DEG_DAY * self.maintained_days
        follows_the_sun = self._is_sun_synchronous or angles["i_deg"] < _FLAT_BELOW_DEG
        node_deg_day, perigee_deg_day = self._precession_deg_day(self.maintained_days)
        turn_deg = sun_deg if follows_the_sun else node_deg_day * self.maintained_days
        perigee_turn_deg = 0.0
        if self.start.e > MAX_E:
            is_retrograde = angles["i_deg"] > 90
            unmade_turn_deg = node_deg_day * self.maintained_days - turn_deg
            perigee_turn_deg = perigee_deg_day * self.maintained_days + (-1 if is_retrograde else 1) * unmade_turn_deg
        turned = {
            "raan_deg": (angles["raan_deg"] + turn_deg) % 360,
            "argp_deg": (angles["argp_deg"] + perigee_turn_deg) % 360,
            "mean_anomaly_deg": (angles["mean_anomaly_deg"] + sun_deg - turn_deg - perigee_turn_deg) % 360,
        }
        return self._orbit_on(self.orbit.epoch + timedelta(days=self.maintained_days), 0.0, angles | turned)

    @cached_property
    def orbit_at_mission_end(self) -> Orbit | None:
        """The orbit from which a disposal is planned, or None if the satellite is down by then."""
        if not self.unmaintained_years:
            return self.orbit_after_station_keeping
        days = self.unmaintained_years * YEAR_DAYS
        result = forecast(self.orbit, self.craft, at_days=[days], forces=self.forces, plan=Plan(), hooks=self.hooks)
        return result.final.orbit if result.outcome == "completed" else None

    def moved(self, perigee_km: float) -> "Mission":
        """The same mission in an orbit moved up or down as a whole. A Sun-synchronous one stays so."""

        def orbit_at(i_deg: float) -> Orbit:
            angles = self._angles_of_date | {"i_deg": i_deg}
            return self._orbit_on(self.orbit.epoch, perigee_km - self.start.perigee_km, angles)

        i_deg = self._angles_of_date["i_deg"]
        if self._is_sun_synchronous:
            i_deg = sun_synchronous_i_deg(
                lambda i_deg: orbit_at(i_deg).equinoctial, orbit_at(i_deg).tt_days, is_mean=True
            )
        return replace(self, orbit=orbit_at(i_deg))

    @cached_property
    def _angles_of_date(self) -> dict[str, float]:
        row = elements.rotated(
            self.start.mean_equinoctial, rotation_to_gcrf("TOD", self.orbit.tt_days).T, EARTH_GM_KM3_S2
        )
        raan_deg = elements.raan_deg(row)
        argp_deg = elements.argp_deg(row, raan_deg)
        return {
            "i_deg": float(elements.inclination_deg(row)),
            "raan_deg": float(raan_deg),
            "argp_deg": float(argp_deg),
            "mean_anomaly_deg": float(elements.mean_anomaly_deg(row, raan_deg, argp_deg)),
        }

    def _orbit_on(self, epoch: datetime, raised_km: float, angles: dict[str, float]) -> Orbit:
        perigee_km, apogee_km = float(self.start.perigee_km) + raised_km, float(self.start.apogee_km) + raised_km
        orbit = Orbit.from_altitudes(epoch, perigee_km, apogee_km, **angles)  # type: ignore[arg-type]
        return orbit.labelled(name=self.orbit.name, number=self.orbit.number, craft=self.craft)

    @cached_property
    def _is_sun_synchronous(self) -> bool:
        return self.start.i_deg > 90 and abs(self._precession_deg_day(30)[0] / _SUN_DEG_DAY - 1) < _SYNCHRONOUS_WITHIN

    def _precession_deg_day(self, days: float) -> tuple[float, float]:
        """The mean rates of the node and the argument of perigee with no drag, over this span or while it lasts."""
        forces = replace(self.forces, drag=False)
        result = forecast(
            self.orbit, self.craft, years=days / YEAR_DAYS, step_days=_NODE_STEP_DAYS, forces=forces, plan=Plan()
        )
        if not result.days[-1]:
            return 0.0, 0.0
        node_deg = np.unwrap(result.raan_deg, period=360)
        # The longitude of perigee stays smooth where the node of a nearly equatorial orbit jumps.
        sign = -1 if self.start.i_deg > 90 else 1
        perigee_deg = np.unwrap(result.argp_deg + sign * node_deg, period=360) - sign * node_deg
        span_days = float(result.days[-1])
        return float(node_deg[-1] - node_deg[0]) / span_days, float(perigee_deg[-1] - perigee_deg[0]) / span_days


MissionKind = Literal["held", "decaying"]
# A lenient bound on one avoidance manoeuvre: 0.01 m/s moves a low satellite 2.6 km along its track in a day.


def resolve_mission(
    idle: Mission, years: float, kind: str | None, manoeuvrable: bool | None, disposal: Plan | str | None
) -> Mission:
    """The mission. A plan that is given changes no default, so that a remedy is judged as it was found."""
    if kind is not None:
        one_of("mission", kind, get_args(MissionKind))
    if manoeuvrable not in (None, True, False):
        raise InputError(f"manoeuvrable must be true or false, not {manoeuvrable!r}.", field="manoeuvrable")
    craft, above_leo = idle.craft, lowest_km(idle.start) > REGIONS["leo"].highest_km
    is_held_without_hooks = kind == "held" or bool(manoeuvrable) or has_engine(craft) or above_leo
    if manoeuvrable is None:
        holds = years > 0 and (kind == "held" or (kind is None and (above_leo or idle.has_explicit_station_keeping)))
        manoeuvrable = has_engine(craft) or holds or (isinstance(disposal, str) and disposal != "sail")
    held = bool(manoeuvrable) if kind is None else kind == "held"
    if craft.propellant_kg == 0:
        manoeuvrable = False
        held = held and (kind == "held" or idle.has_explicit_station_keeping)
    working = replace(idle, years=years, is_maintained=held, manoeuvrable=bool(manoeuvrable))
    if idle.bands.given and not working.maintained_days:
        raise InputError(
            f"{next(iter(idle.bands.given))} is for a mission that is held, with mission_years of a day or more.",
            field="mission_years",
        )
    if is_held_without_hooks and _has_passive_hooks(working):
        return replace(working, has_passive_hooks=True)
    return working


def _has_passive_hooks(mission: Mission) -> bool:
    """Whether hooks alone are given for a maintained orbit, and they neither are controllers nor execute any step."""
    if mission.bands.given or not mission.hooks or any(isinstance(hook, ControlHook) for hook in mission.hooks):
        return False
    return mission.station_keeping_result is not None and not any(
        event.burn for event in mission.station_keeping_result.events
    )


def has_engine(craft: Spacecraft) -> bool:
    return bool(craft.thrust_n or craft.isp_s or craft.propellant_kg)


def lowest_km(state: State) -> float:
    """The lower of the mean perigee and the least osculating altitude on this revolution."""
    return float(np.minimum(state.perigee_km, osculating_extremes_km(state.segments[0])[0][0]))
