"""The definition of a mission, the propagation of its station-keeping, and the orbit that it has when it ends."""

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
from longarc.maneuvers.station_keeping.low_orbit import MAX_E, AltitudeHook
from longarc.maneuvers.station_keeping.plan import Band, Bands, band_compliance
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
from longarc.propagator.orbits.orbit import Orbit, orbit_from_equinoctial
from longarc.propagator.orbits.states import State
from longarc.propagator.orbits.synchronous import sun_synchronous_i_deg
from longarc.propagator.regions import REGIONS, osculating_extremes_km
from longarc.propagator.result import Result

_SUN_DEG_DAY = 360 / 365.24219
_SYNCHRONOUS_WITHIN = 0.03  # as a fraction of the Sun's rate: about a quarter of a degree of inclination
_EQUATORIAL_BELOW_DEG = 1.0  # the node of a nearly equatorial orbit has no steady precession rate
_NODE_STEP_DAYS = 5.0
_MAINTAINED_PATH_POINTS = 100  # enough to plot the cumulative collision probability
_AREA_TOLERANCE = 1.001  # a ratio that allows for the rounding of a printed area

MissionKind = Literal["held", "decaying"]


@dataclass(frozen=True)
class Mission:
    """A spacecraft that operates for `years` from the orbit's epoch, with station-keeping if `is_maintained`.

    `craft` is the spacecraft at the epoch. The user can specify the station-keeping by `bands`, which are tolerances on
    the orbit, or by `hooks`, which are actions triggered by events during the propagation. If the hooks execute no
    burn, `has_passive_hooks` is true and the default station-keeping is assumed as well.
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
    population: Objects | None = None  # the objects that it may collide with; None for the shipped population

    @cached_property
    def start(self) -> State:
        """The state at the epoch."""
        return State(start_of(self.orbit, self.craft, self.forces))

    @property
    def hazards(self) -> Objects:
        """The population of orbiting objects against which the collision probability is computed."""
        return shipped() if self.population is None else self.population

    @property
    def maintained_days(self) -> int:
        """The duration of station-keeping, or zero if there is none.

        It is a whole number of days, so that a geostationary satellite ends over the same longitude at the same hour.
        """
        return math.floor(self.years * YEAR_DAYS) if self.is_maintained else 0

    @property
    def unmaintained_years(self) -> float:
        """The years of the mission that have no station-keeping: either all of them or none."""
        return 0.0 if self.is_maintained else self.years

    @property
    def has_explicit_station_keeping(self) -> bool:
        """Whether the user specified the station-keeping, by tolerance bands or by event handlers that burn."""
        return bool(self.bands.given or (self.hooks and not self.has_passive_hooks))

    @cached_property
    def maintained_bands(self) -> tuple[Band, ...]:
        """The tolerance bands that station-keeping maintains: the user's, or else the defaults for the orbit."""
        if not self.maintained_days:
            return ()
        bands = self.bands if self.has_explicit_station_keeping else default_bands(self.start)
        return bands.about(self.start, self.orbit.epoch + timedelta(days=self.maintained_days))

    @cached_property
    def station_keeping_case(self) -> LifetimeCase:
        """The inputs for propagating the station-keeping. Propellant is unlimited, so as to find how much is needed."""
        hooks = (*(band.hook for band in self.maintained_bands), *self.hooks)
        craft = without_propellant_limit(self.craft)
        return LifetimeCase(self.orbit, craft, self.forces, Plan(), self.maintained_days / YEAR_DAYS, hooks)

    @cached_property
    def _station_keeping(self) -> tuple[Result | None, str]:
        """The nominal propagation of the station-keeping, and the reason if the controller of a band failed.

        After a failure the local time or latitude band is dropped, so that the other bands are still propagated.
        """
        if not (self.maintained_days and self.station_keeping_case.hooks):
            return None, ""
        case = self.station_keeping_case
        failure = ""
        for count in range(len(self.maintained_bands), -1, -1):
            hooks = (*(band.hook for band in self.maintained_bands[:count]), *self.hooks)
            try:
                return replace(case, hooks=hooks).propagate() if hooks else None, failure
            except InputError as error:
                if not count:  # no band is left, so the error comes from the user's own hooks
                    raise
                failure = failure or f"Station-keeping cannot be carried out: {error}"
        return None, failure

    @property
    def station_keeping_result(self) -> Result | None:
        """The nominal propagation of the station-keeping phase.

        It is None if the mission has no station-keeping, or if station-keeping is not modelled for this orbit.
        """
        return self._station_keeping[0]

    @cached_property
    def station_keeping_failure(self) -> str:
        """The reason why the orbit cannot be maintained even with unlimited propellant, or "" if it can be."""
        result, failure = self._station_keeping
        if failure or not result:
            return failure
        if (
            self.has_explicit_station_keeping
            or any(band_is_violated(band, result) for band in self.maintained_bands)
            or not self.is_propagated_to_end
        ):
            return band_compliance(result, self.maintained_bands)[1]
        return ""

    @property
    def depletion_date(self) -> datetime | None:
        """The date of the first station-keeping burn for which there is too little propellant, or None."""
        events = self.station_keeping_result.events if self.station_keeping_result else ()
        is_unaffordable = np.cumsum([event.delta_v_m_s for event in events]) > delta_v_aboard_m_s(self.craft)
        return events[int(is_unaffordable.argmax())].epoch if is_unaffordable.any() else None

    @cached_property
    def craft_after_station_keeping(self) -> Spacecraft:
        """The spacecraft at the end of station-keeping, lighter by the propellant that was used."""
        craft = self.craft
        if (craft.isp_s is None and not self.hooks) or not self.station_keeping_result:
            return craft
        end = self.station_keeping_result.final
        dynamics = replace(end.dynamics, craft=replace(end.dynamics.craft, propellant_kg=craft.propellant_kg))
        dry_kg = 0.0 if craft.propellant_kg is None else dynamics.start_mass - craft.propellant_kg
        return dynamics.craft_at(max(float(end.propagated_mass), dry_kg))

    @cached_property
    def craft_with_sail(self) -> Spacecraft:
        """The spacecraft for which a disposal is planned: as station-keeping leaves it, with its drag sail deployed."""
        craft = self.craft_after_station_keeping
        if self.sail_m2 is None or craft.mass_kg is None:
            return craft
        srp_area_m2 = craft.srp_area_m2 and craft.srp_area_m2 + self.sail_m2
        area_m2 = craft.area_to_mass * craft.mass_kg + self.sail_m2
        return replace(craft, area_m2=area_m2, area_to_mass=area_m2 / craft.mass_kg, srp_area_m2=srp_area_m2)

    def with_sail(self, plan: Plan) -> Plan:
        """Return the plan with the user's drag sail deployed at the end of the mission.

        A plan that has an area change of its own is returned unchanged.
        """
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
        """Raise InputError if the plan deploys more area than the spacecraft and its declared drag sail have."""
        craft = self.craft_with_sail
        if self.sail_m2 is None or craft.mass_kg is None:
            return
        declared_m2 = craft.area_to_mass * craft.mass_kg
        for step in plan.burns:
            if not isinstance(step, AreaChange):
                continue
            area_m2 = step.area_m2 or (step.area_to_mass or 0.0) * craft.mass_kg
            if area_m2 > declared_m2 * _AREA_TOLERANCE:
                raise InputError(
                    f"the plan changes the area to {area_m2:.4g} m², but with sail_m2 of {self.sail_m2:g} the "
                    f"spacecraft has {declared_m2:.4g} m². Leave out sail_m2, or give the sail that the plan needs.",
                    field="sail_m2",
                )

    def check_follows(self, plan: Plan, advice: str) -> None:
        """Raise InputError, ending with `advice`, if the plan starts before station-keeping ends."""
        if (
            plan.burns
            and self.maintained_days
            and to_tt_days(plan.burns[0].epoch) < self.orbit_after_station_keeping.tt_days - 1e-8
        ):
            raise InputError(
                f"the plan starts on {plan.burns[0].epoch:%Y-%m-%d}, but station-keeping continues until "
                f"{self.orbit_after_station_keeping.epoch:%Y-%m-%d}. {advice}"
            )

    def path_with(self, outlines: Iterable[Segment]) -> OrbitHistory:
        """Return the orbit history of the whole mission, along which the debris flux is integrated.

        It is the station-keeping phase followed by `outlines`, the segments of the later forecast. Its days count from
        the epoch.
        """
        unmaintained = orbit_history_of(outlines, self.maintained_days)
        return concatenated_histories(self._maintained_path, unmaintained) if self.maintained_days else unmaintained

    @cached_property
    def _maintained_path(self) -> OrbitHistory:
        if self.station_keeping_result and self.is_propagated_to_end:
            return orbit_history_of(self.station_keeping_result.trajectory.outlines())
        start = OrbitHistory(
            *(np.repeat(each, _MAINTAINED_PATH_POINTS) for each in orbit_history_of(self.start.segments))
        )
        return start._replace(days=np.linspace(0, self.maintained_days, _MAINTAINED_PATH_POINTS))

    def unable_to_manoeuvre(self) -> "Mission":
        """Return a copy that cannot avoid collisions. It shares the station-keeping that was already propagated."""
        other = replace(self, manoeuvrable=False)
        vars(other)["_station_keeping"] = self._station_keeping
        return other

    def with_unlimited_propellant(self) -> "Mission":
        """Return a copy with unlimited propellant. It shares the station-keeping that was already propagated."""
        other = replace(self, craft=without_propellant_limit(self.craft))
        vars(other)["_station_keeping"] = self._station_keeping  # which is propagated with unlimited propellant anyway
        return other

    @property
    def is_propagated_to_end(self) -> bool:
        """Whether the station-keeping was propagated to the end of the mission."""
        return bool(self.station_keeping_result and self.station_keeping_result.outcome == "completed")

    @cached_property
    def top_of_band_km(self) -> float | None:
        """The highest mean altitude at which the mission may end, or None unless an altitude band was maintained."""
        result = self.station_keeping_result
        hooks = [hook for hook in self.station_keeping_case.hooks if isinstance(hook, AltitudeHook)]
        if not (hooks and result and self.is_propagated_to_end) or self.station_keeping_failure:
            return None
        last = max(hooks, key=lambda hook: hook.end_tt_days)
        if last in self.hooks and abs(last.last_state(result).altitude_km - last.altitude_km) > last.band_km:
            return None  # the user's hooks leave the orbit outside the band, which may be what they are meant to do
        return float(result.final.altitude_km) + last.headroom_km(result)

    @property
    def has_assumed_orbit(self) -> bool:
        """Whether the orbit is assumed to keep its perigee and apogee, with no model of the burns that do so."""
        return bool(self.maintained_days and not self.station_keeping_case.hooks)

    @cached_property
    def orbit_after_station_keeping(self) -> Orbit:
        """The orbit at the end of station-keeping, or the initial orbit if there is no station-keeping.

        The position within an altitude band depends on the date of the last burn, and so on the space weather. The
        semi-major axis is therefore set to the highest that is possible, and the other elements stay as propagated.
        """
        if not self.maintained_days:
            return self.orbit
        if not (self.station_keeping_result and self.is_propagated_to_end):
            return self._precessed()
        final = self.station_keeping_result.final
        orbit = final.orbit
        if self.top_of_band_km is not None:
            equinoctial = np.array(final.mean_equinoctial)
            equinoctial[elements.A] += self.top_of_band_km - final.altitude_km
            orbit = orbit_from_equinoctial(orbit.tt_days, equinoctial, True)
        return orbit.labelled(name=self.orbit.name, number=self.orbit.number, craft=self.craft_after_station_keeping)

    def _precessed(self) -> Orbit:
        """Advance the initial mean orbit to the end of the mission, when its station-keeping was not propagated.

        The node precesses, and so does the perigee of an eccentric orbit: stopping either would take too much ΔV.
        """
        angles = self._angles_of_date
        sun_deg = _SUN_DEG_DAY * self.maintained_days
        follows_the_sun = self._is_sun_synchronous or angles["i_deg"] < _EQUATORIAL_BELOW_DEG
        node_deg_day, perigee_deg_day = self._precession_deg_day(self.maintained_days)
        node_shift_deg = sun_deg if follows_the_sun else node_deg_day * self.maintained_days
        perigee_shift_deg = 0.0
        if self.start.e > MAX_E:
            is_retrograde = angles["i_deg"] > 90
            omitted_shift_deg = node_deg_day * self.maintained_days - node_shift_deg
            perigee_shift_deg = (
                perigee_deg_day * self.maintained_days + (-1 if is_retrograde else 1) * omitted_shift_deg
            )
        shifted = {
            "raan_deg": (angles["raan_deg"] + node_shift_deg) % 360,
            "argp_deg": (angles["argp_deg"] + perigee_shift_deg) % 360,
            "mean_anomaly_deg": (angles["mean_anomaly_deg"] + sun_deg - node_shift_deg - perigee_shift_deg) % 360,
        }
        return self._orbit_on(self.orbit.epoch + timedelta(days=self.maintained_days), 0.0, angles | shifted)

    @cached_property
    def orbit_at_mission_end(self) -> Orbit | None:
        """The orbit from which a disposal is planned, or None if the spacecraft has re-entered by then."""
        if not self.unmaintained_years:
            return self.orbit_after_station_keeping
        days = self.unmaintained_years * YEAR_DAYS
        result = forecast(self.orbit, self.craft, at_days=[days], forces=self.forces, plan=Plan(), hooks=self.hooks)
        return result.final.orbit if result.outcome == "completed" else None

    def moved(self, perigee_km: float) -> "Mission":
        """Return the same mission with perigee and apogee both shifted, so that perigee is at this altitude.

        The inclination of a Sun-synchronous orbit is adjusted to keep it Sun-synchronous.
        """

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
        """The angular mean elements at the epoch, relative to the true equator and equinox of date."""
        equinoctial = elements.rotated(
            self.start.mean_equinoctial, rotation_to_gcrf("TOD", self.orbit.tt_days).T, EARTH_GM_KM3_S2
        )
        raan_deg = elements.raan_deg(equinoctial)
        argp_deg = elements.argp_deg(equinoctial, raan_deg)
        return {
            "i_deg": float(elements.inclination_deg(equinoctial)),
            "raan_deg": float(raan_deg),
            "argp_deg": float(argp_deg),
            "mean_anomaly_deg": float(elements.mean_anomaly_deg(equinoctial, raan_deg, argp_deg)),
        }

    def _orbit_on(self, epoch: datetime, raised_km: float, angles: dict[str, float]) -> Orbit:
        perigee_km, apogee_km = float(self.start.perigee_km) + raised_km, float(self.start.apogee_km) + raised_km
        orbit = Orbit.from_altitudes(epoch, perigee_km, apogee_km, **angles)  # type: ignore[arg-type]
        return orbit.labelled(name=self.orbit.name, number=self.orbit.number, craft=self.craft)

    @cached_property
    def _is_sun_synchronous(self) -> bool:
        return self.start.i_deg > 90 and abs(self._precession_deg_day(30)[0] / _SUN_DEG_DAY - 1) < _SYNCHRONOUS_WITHIN

    def _precession_deg_day(self, days: float) -> tuple[float, float]:
        """Return the mean rates of the node and of the argument of perigee, from a propagation without drag.

        The rates are averaged over `days`, or up to re-entry if that comes first.
        """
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


def resolve_mission(
    base: Mission, years: float, kind: str | None, manoeuvrable: bool | None, disposal: Plan | str | None
) -> Mission:
    """Return `base` as a mission of `years`, choosing defaults for its station-keeping and its ability to manoeuvre.

    A disposal that is given as a plan changes neither default. A plan that an assessment recommended is therefore
    judged under the same assumptions when the user submits it.
    """
    if kind is not None:
        one_of("mission", kind, get_args(MissionKind))
    if manoeuvrable not in (None, True, False):
        raise InputError(f"manoeuvrable must be true or false, not {manoeuvrable!r}.", field="manoeuvrable")
    craft = base.craft
    is_above_leo = lowest_km(base.start) > REGIONS["leo"].highest_km
    is_maintained_without_hooks = kind == "held" or bool(manoeuvrable) or has_engine(craft) or is_above_leo
    if manoeuvrable is None:
        is_maintained_by_default = kind is None and (is_above_leo or base.has_explicit_station_keeping)
        has_station_keeping = years > 0 and (kind == "held" or is_maintained_by_default)
        has_disposal_burn = isinstance(disposal, str) and disposal != "sail"
        manoeuvrable = has_engine(craft) or has_station_keeping or has_disposal_burn
    is_maintained = bool(manoeuvrable) if kind is None else kind == "held"
    if craft.propellant_kg == 0:
        manoeuvrable = False
        is_maintained = is_maintained and (kind == "held" or base.has_explicit_station_keeping)
    mission = replace(base, years=years, is_maintained=is_maintained, manoeuvrable=bool(manoeuvrable))
    if base.bands.given and not mission.maintained_days:
        raise InputError(
            f'{next(iter(base.bands.given))} applies only to a mission with station-keeping ("held"), and '
            "mission_years of a day or more.",
            field="mission_years",
        )
    if is_maintained_without_hooks and _has_passive_hooks(mission):
        return replace(mission, has_passive_hooks=True)
    return mission


def _has_passive_hooks(mission: Mission) -> bool:
    """Whether the user's event handlers only observe a maintained orbit for which no tolerance bands were given.

    They do so if they neither control thrust nor execute a burn.
    """
    if mission.bands.given or not mission.hooks or any(isinstance(hook, ControlHook) for hook in mission.hooks):
        return False
    return mission.station_keeping_result is not None and not any(
        event.burn for event in mission.station_keeping_result.events
    )


def has_engine(craft: Spacecraft) -> bool:
    """Whether a thrust, a specific impulse or some propellant is given for the spacecraft."""
    return bool(craft.thrust_n or craft.isp_s or craft.propellant_kg)


def lowest_km(state: State) -> float:
    """Return the lower of the mean perigee altitude and the minimum osculating altitude on the current revolution."""
    return float(np.minimum(state.perigee_km, osculating_extremes_km(state.segments[0])[0][0]))
