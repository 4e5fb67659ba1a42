"""`longarc.Scenario`, which runs the analyses of a scenario file from Python."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Any, TypeVar

from longarc.assessment import Assessment, assess
from longarc.core.errors import InputError, warn_user
from longarc.debris.evolution.evolve import evolve
from longarc.debris.evolution.future import Future
from longarc.debris.risk import Risk
from longarc.maneuvers.disposal.plan import plan_disposal
from longarc.options import table
from longarc.options.inputs import ELEMENT_KEYS
from longarc.options.option import Option, library_arguments, scenario_keys
from longarc.propagator.forecast import craft_for, forecast
from longarc.propagator.lifetime.lifetime import lifetime
from longarc.propagator.lifetime.result import Lifetime
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import PropagatedPlan, Result
from longarc.readers.catalog import Catalog
from longarc.risk import collision_risk
from longarc.scenario.evolution import evolve_arguments
from longarc.scenario.file import ScenarioFile, checked_setting, is_scenario, read_scenario
from longarc.scenario.merging import ScenarioValues, inactive_keys, scenario_values, scenario_warnings
from longarc.scenario.settings import Settings
from longarc.scenario.writing import create_scenario, pin_weather, set_weather, verified_weather

T = TypeVar("T")


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A scenario file, which holds an orbit, a spacecraft, a mission, a disposal, forces and space weather.

    Each analysis method returns the same result as the corresponding command does for that file.
    """

    _file: ScenarioFile
    _overrides: Mapping[str, Any]

    @classmethod
    def load(cls, path: str | os.PathLike[str], **settings: Any) -> "Scenario":
        """Read a scenario that this or any earlier release saved.

        Parameters
        ----------
        path
            The scenario file. Paths in it are relative to its folder.
        settings
            Keys that override the file's, as flags do, such as `altitude_km=600`.
        """
        scenario = cls._load(path, {key: checked_setting(key, value) for key, value in settings.items()})
        _ = scenario._supplied  # so that a missing or changed pin is reported on loading
        return scenario

    @classmethod
    def _load(cls, path: Any, overrides: Mapping[str, Any]) -> "Scenario":
        if not is_scenario(path):
            raise InputError(f"{path} is not a scenario. `longarc init` writes one.")
        overrides = {key: value for key, value in overrides.items() if value is not None}
        file = read_scenario(path, overrides.get("encoding"))
        for_source = () if "source" in file.values else ("day_first", "decimal_comma", "encoding", "sheet", "state")
        return cls(file, {key: value for key, value in overrides.items() if key not in for_source})

    @classmethod
    def create(cls, path: str | os.PathLike[str], **settings: Any) -> "Scenario":
        """Write a commented scenario with its weather pinned, as `longarc init` does.

        Parameters
        ----------
        path
            The new file, whose name ends in .toml.
        settings
            The keys to write. A missing orbit or spacecraft is filled in with an example, with a warning.
        """
        values = {key: checked_setting(key, value) for key, value in settings.items()}
        if examples := create_scenario(Path(path), Settings(values)):
            warn_user(f"{path}: these keys hold examples, for you to replace: {', '.join(examples)}.")
        return cls.load(path)

    @classmethod
    def pin(cls, path: str | os.PathLike[str], weather: str | None = None) -> "Scenario":
        """Save a scenario's space weather data beside it, so that no later update changes its results.

        Parameters
        ----------
        path
            The scenario file, in which only the weather's keys are changed.
        weather
            A name, as `Weather.named` takes, to pin in place of the scenario's. "observed" renews a pin.
        """
        file = cls._load(path, {})._file
        new = pin_weather(verified_weather(file) if weather is None else weather, file.resolve("."))
        if new != {key: file.values[key] for key in ("weather", "fingerprint") if key in file.values}:
            set_weather(file, new)
        return cls._load(path, {})

    @property
    def path(self) -> str:
        """The path of the scenario file, as it was given."""
        return self._file.path

    @property
    def settings(self) -> Mapping[str, Any]:
        """Every key that is set, such as "mission_years", "rules" and "strategy"."""
        return MappingProxyType({**self._file.values, **self._overrides})

    @cached_property
    def orbits(self) -> Catalog:
        """The scenario's orbits, each with its spacecraft if the scenario or its source gives one."""
        with self._supplied.locating_errors():
            found = self._settings.orbits()
            craft_of = self._settings.craft
            return replace(
                found, _orbits=tuple(orbit.labelled(craft=craft_of(orbit) or orbit.craft) for orbit in found)
            )

    @property
    def orbit(self) -> Orbit:
        """The scenario's orbit. It is an error if the scenario selects more than one."""
        if len(self.orbits) > 1:
            raise InputError(
                f"{self.path} has {len(self.orbits):,} orbits. Pick one with name or number, or use `orbits`."
            )
        return self.orbits[0]

    @property
    def craft(self) -> Spacecraft:
        """The spacecraft that is propagated on the scenario's orbit."""
        return craft_for(self.orbit, None, self.forces)

    @property
    def forces(self) -> Forces:
        """The scenario's force model, with its space weather."""
        with self._supplied.locating_errors():
            return self._settings.forces

    @property
    def plan(self) -> Plan | None:
        """The saved plan that the scenario names, if any."""
        path = self._settings.values.get("plan")
        return Plan.load(path) if path else None

    @property
    def mission_years(self) -> float:
        """The duration of the mission, or 0 if the scenario has none."""
        return float(self.settings.get("mission_years", 0.0))

    def forecast(self, **options: Any) -> Result:
        """Propagate the orbit from its epoch, for 100 years unless the options give other times.

        Parameters
        ----------
        options
            Arguments of `longarc.forecast`, which override the scenario's.
        """
        defaults = {} if options.keys() & {"at", "at_days"} else {"years": table.YEARS.default}
        return self._run("forecast", table.FORECAST, forecast, defaults, options)

    def lifetime(self, **options: Any) -> Lifetime:
        """Predict the re-entry date and its uncertainty.

        Parameters
        ----------
        options
            Arguments of `longarc.lifetime`, which override the scenario's.
        """
        return self._run("lifetime", table.LIFETIME, lifetime, {"samples": table.DEFAULT_SAMPLES}, options)

    def plan_disposal(self, **options: Any) -> PropagatedPlan:
        """Plan the disposal, starting from the orbit's epoch.

        Parameters
        ----------
        options
            Arguments of `longarc.plan_disposal`, which override the scenario's.
        """
        return self._run("dispose", table.DISPOSE, plan_disposal, {}, options)

    def assess(self, **options: Any) -> Assessment:
        """Assess the mission and its disposal against the scenario's rules.

        Parameters
        ----------
        options
            Arguments of `longarc.assess`, which override the scenario's.
        """
        found = self._run("assess", table.ASSESS, assess, {}, options)
        return replace(found, warnings=(*found.warnings, *self._warnings("assess", table.ASSESS)))

    def collision_risk(self, **options: Any) -> Risk:
        """Compute the probability of a collision during the mission and its disposal.

        Parameters
        ----------
        options
            Arguments of `longarc.collision_risk`, which override the scenario's.
        """
        return self._run("risk", table.RISK, collision_risk, {}, options)

    def evolve(self, **options: Any) -> Future:
        """Simulate the evolution of the population in the scenario's source, or of the shipped population.

        Parameters
        ----------
        options
            Arguments of `longarc.evolve`, which override the scenario's.
        """
        for message in self._warnings("evolve", table.EVOLVE):
            warn_user(message)
        with self._supplied.locating_errors():
            return evolve(**evolve_arguments(self._settings) | options)

    def _run(
        self,
        command: str,
        accepted: tuple[Option, ...],
        function: Callable[..., T],
        defaults: dict[str, Any],
        options: dict[str, Any],
    ) -> T:
        """Call a library function as its command would. `options` override the scenario, which overrides `defaults`."""
        for message in self._warnings(command, accepted):
            warn_user(message)
        values = self._settings.given(scenario_keys(accepted) - inactive_keys(accepted, {**self.settings, **options}))
        if "population" in options:
            values |= {"population": None, "population_properties": None}  # so that their files are not read
        if command == "assess" and values.get("plan") and values.get("strategy"):
            warn_user(f"{self.path}: both plan and strategy are given. The plan is used, and the strategy is not.")
            values["strategy"] = None
        with self._supplied.locating_errors():
            arguments = library_arguments(accepted, values)
            return function(self.orbit, **defaults | {"forces": self.forces} | arguments | options)

    def _warnings(self, command: str, accepted: tuple[Option, ...]) -> tuple[str, ...]:
        return scenario_warnings(self._file, self._overrides, scenario_keys(accepted), command)

    @cached_property
    def _supplied(self) -> ScenarioValues:
        is_for_evolve = any(table.SECTION_OF[key] == "environment" for key in self.settings)
        needs_orbit = not is_for_evolve or self.settings.keys() & ELEMENT_KEYS
        return scenario_values(
            self._file, self._overrides, table.KEYS if needs_orbit else table.KEYS.keys() - ELEMENT_KEYS
        )

    @cached_property
    def _settings(self) -> Settings:
        values = {**self._supplied.values, **self._overrides}
        if self._supplied.element_set:
            values["name"] = None  # it has named the TLE's orbit, and must not also select by name
        return Settings(values, self._supplied.element_set)

    def __repr__(self) -> str:
        return f"<Scenario {self.path}: {', '.join(self.settings)}>"
