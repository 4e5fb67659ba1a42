"""`longarc.Scenario`."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Any, TypeVar

from longarc.assessment import Assessment, assess
from longarc.core.errors import InputError, warn_user
from longarc.core.text.strings import choice
from longarc.debris.evolution.evolve import evolve
from longarc.debris.evolution.future import Future
from longarc.debris.risk import Risk
from longarc.maneuvers.disposal.plan import plan_disposal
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
from longarc.scenario.creating import create_scenario
from longarc.scenario.environment import evolve_arguments
from longarc.scenario.file import ScenarioFile, is_scenario, read_scenario
from longarc.scenario.filling import Filling, cautions, filling
from longarc.scenario.keys import DEFAULT_SAMPLES, EVOLVE_TAKES, OWN, SECTION_OF, SHARED, TYPED_ORBIT, as_setting
from longarc.scenario.settings import Settings, orbit_sigmas, population_in
from longarc.scenario.weather import pinned, set_weather, weather_flag

T = TypeVar("T")


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A case in one file: its orbit, spacecraft, mission, disposal, forces and weather.

    Each of its tasks gives what the command of that name does.
    """

    _file: ScenarioFile
    _typed: Mapping[str, Any]

    @classmethod
    def load(cls, path: str | os.PathLike[str], **settings: Any) -> "Scenario":
        """Read a scenario that this or any earlier release saved.

        Parameters
        ----------
        path
            Its file. Paths in it start from that file's folder.
        settings
            Keys to lay over its own, as flags are, such as `altitude_km=600`.
        """
        scenario = cls._load(path, {key: as_setting(key, value) for key, value in settings.items()})
        _ = scenario._filling  # so that a missing or changed pin is refused now
        return scenario

    @classmethod
    def _load(cls, path: Any, typed: Mapping[str, Any]) -> "Scenario":
        if not is_scenario(path):
            raise InputError(f"{path} is not a scenario. `longarc init` writes one.")
        typed = {key: value for key, value in typed.items() if value is not None}
        file = read_scenario(path, typed.get("encoding"))
        for_source = () if "source" in file.values else ("day_first", "decimal_comma", "encoding", "sheet", "state")
        return cls(file, {key: value for key, value in typed.items() if key not in for_source})

    @classmethod
    def create(cls, path: str | os.PathLike[str], **settings: Any) -> "Scenario":
        """Write a commented scenario with its weather pinned, as `longarc init` does.

        Parameters
        ----------
        path
            The new file, whose name ends in .toml.
        settings
            Its keys. An orbit or a spacecraft that is missing gets an example, with a warning.
        """
        if examples := create_scenario(
            Path(path), Settings({key: as_setting(key, value) for key, value in settings.items()})
        ):
            warn_user(f"{path}: these keys hold examples, for you to replace: {', '.join(examples)}.")
        return cls.load(path)

    @classmethod
    def pin(cls, path: str | os.PathLike[str], weather: str | None = None) -> "Scenario":
        """Save a scenario's weather data beside it, so that no later update changes its answers.

        Parameters
        ----------
        path
            Its file, in which only the weather's keys are changed.
        weather
            A name, as `Weather.named` takes, to pin in place of its own. "observed" renews a pin.
        """
        file = cls._load(path, {})._file
        new = pinned(weather_flag(file) if weather is None else weather, file.beside("."))
        if new != {key: file.values[key] for key in ("weather", "fingerprint") if key in file.values}:
            set_weather(file, new)
        return cls._load(path, {})

    @property
    def path(self) -> str:
        return self._file.path

    @property
    def settings(self) -> Mapping[str, Any]:
        """Every key that is set, such as "mission_years", "rules" and "strategy"."""
        return MappingProxyType({**self._file.values, **self._typed})

    @cached_property
    def orbits(self) -> Catalog:
        """Each with its spacecraft, if the scenario or its source gives one."""
        with self._filling.naming_lines():
            found, craft_of = self._settings.orbits(), self._settings.craft
            return replace(
                found, _orbits=tuple(orbit.labelled(craft=craft_of(orbit) or orbit.craft) for orbit in found)
            )

    @property
    def orbit(self) -> Orbit:
        if len(self.orbits) > 1:
            raise InputError(
                f"{self.path} has {len(self.orbits):,} orbits. Pick one with name or number, or use `orbits`."
            )
        return self.orbits[0]

    @property
    def craft(self) -> Spacecraft:
        return craft_for(self.orbit, None, self.forces)

    @property
    def forces(self) -> Forces:
        """With the scenario's weather."""
        with self._filling.naming_lines():
            return self._settings.forces

    @property
    def plan(self) -> Plan | None:
        """The saved plan that it names, if any."""
        path = self._settings.values.get("plan")
        return Plan.load(path) if path else None

    @property
    def mission_years(self) -> float:
        return float(self.settings.get("mission_years", 0.0))

    def forecast(self, **options: Any) -> Result:
        """The orbit from its epoch: for 100 years, unless the options say otherwise.

        Parameters
        ----------
        options
            Arguments of `longarc.forecast`, which take the place of the scenario's.
        """
        return self._run("forecast", forecast, {} if options.keys() & {"at", "at_days"} else {"years": 100}, options)

    def lifetime(self, **options: Any) -> Lifetime:
        """The re-entry and its spread.

        Parameters
        ----------
        options
            Arguments of `longarc.lifetime`, which take the place of the scenario's.
        """
        return self._run("lifetime", lifetime, {"samples": DEFAULT_SAMPLES}, options)

    def plan_disposal(self, **options: Any) -> PropagatedPlan:
        """The disposal, from the orbit's epoch.

        Parameters
        ----------
        options
            Arguments of `longarc.plan_disposal`, which take the place of the scenario's.
        """
        if options.get("probability", self.settings.get("probability")) is None:
            options.setdefault("samples", None)  # they only judge a probability
        return self._run("dispose", plan_disposal, {}, options)

    def assess(self, **options: Any) -> Assessment:
        """The mission and its disposal, against its rules.

        Parameters
        ----------
        options
            Arguments of `longarc.assess`, which take the place of the scenario's.
        """
        found = self._run("assess", assess, {}, options)
        return replace(found, warnings=(*found.warnings, *self._cautions("assess")))

    def collision_risk(self, **options: Any) -> Risk:
        """The probability of a collision, through the mission and its disposal.

        Parameters
        ----------
        options
            Arguments of `longarc.collision_risk`, which take the place of the scenario's.
        """
        return self._run("risk", collision_risk, {}, options)

    def evolve(self, **options: Any) -> Future:
        """The future of its population: the source, or else the shipped one.

        Parameters
        ----------
        options
            Arguments of `longarc.evolve`, which take the place of the scenario's.
        """
        for caution in cautions(self._file, self._typed, EVOLVE_TAKES, "evolve"):
            warn_user(caution)
        with self._filling.naming_lines():
            return evolve(**evolve_arguments(self._settings) | options)

    def _run(self, command: str, task: Callable[..., T], defaults: dict[str, Any], options: dict[str, Any]) -> T:
        for caution in self._cautions(command):
            warn_user(caution)
        own = self._settings.given(OWN[command])
        own |= {key: choice(own[key]) for key in own.keys() & {"strategy", "burns", "mission", "method"}}
        own |= {
            key: orbit_sigmas(own[key]) if key == "orbit_sigma" else self.plan
            for key in own.keys() & {"orbit_sigma", "plan"}
        }
        if command == "assess":
            own["disposal"] = own.pop("plan", own.pop("strategy", None))
        with self._filling.naming_lines():
            files = own.pop("population", None), own.pop("population_properties", None)
            if any(files) and "population" not in options:
                own["population"] = population_in(*files)
            return task(self.orbit, **defaults | {"forces": self.forces} | own | options)

    def _cautions(self, command: str) -> tuple[str, ...]:
        return cautions(self._file, self._typed, {*SHARED, *OWN[command]}, command)

    @cached_property
    def _filling(self) -> Filling:
        has_orbit = "environment" not in map(SECTION_OF.get, self.settings) or self.settings.keys() & TYPED_ORBIT
        return filling(self._file, self._typed, SECTION_OF if has_orbit else SECTION_OF.keys() - TYPED_ORBIT)

    @cached_property
    def _settings(self) -> Settings:
        return Settings(
            {**self._filling.values, **self._typed} | ({"name": None} if self._filling.element_set else {}),
            self._filling.element_set,
        )

    def __repr__(self) -> str:
        return f"<Scenario {self.path}: {', '.join(self.settings)}>"
