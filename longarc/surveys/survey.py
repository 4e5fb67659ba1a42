"""`Survey`, the result of running one task for every object of a catalogue, and the parts that all surveys share."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.version import __version__
from longarc.core.viewable import Viewable
from longarc.propagator.assumptions import run_sentences
from longarc.propagator.many.objects import Crafts
from longarc.propagator.many.run import BatchRun
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import DEFAULT_AREA_TO_MASS, Spacecraft, is_default, measured_by
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.provenance import craft_document, elements_document, forces_document
from longarc.propagator.regions import REGIONS
from longarc.propagator.result import Result

_CENSUS_DATES = 101
_CRAFT_WORDS = {
    "given": "as given in the options or the file",
    "fitted": "fitted to earlier orbits",
    "inferred": "inferred from the element set's decay rate",
    "default": f"the default A/m of {DEFAULT_AREA_TO_MASS:g} m²/kg, because none was given",
    "guessed": "the default A/m as a guess, because the element set shows no credible decay",
}


@dataclass(frozen=True, eq=False, repr=False)
class Survey(Viewable):
    """A record for each object of a catalogue. `write` saves it as a table of these `columns`, and `plot` draws it."""

    _view = "many"

    columns: tuple[str, ...]
    run: BatchRun
    run_settings: Mapping[str, Any]  # the inputs, as they open the JSON document
    _run_assumptions: Sequence[str]  # about the forces and the space weather
    census_tt_days: np.ndarray | None

    def __len__(self) -> int:
        return self.run.total

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Yield each object's record in order: its values of the `columns`, its orbit, spacecraft and warnings."""
        return self.run.records()

    @property
    def counts(self) -> dict[str, int]:
        """The number of objects with each outcome, keyed by the outcome's name.

        The keys "failed", "unreadable" and "not_run" count the objects with no result, and "total" counts all objects.
        """
        return self.run.counts

    @property
    def failures(self) -> list[dict[str, Any]]:
        """The name, source and "cause" of each object that has no result."""
        return self.run.failures

    @property
    def warnings(self) -> tuple[str, ...]:
        """One example of each kind of warning that the objects gave, with the number of other objects that gave it."""
        return self.run.warnings

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Sentences that state where the spacecraft came from, and the method, the forces and the space weather."""
        parts = [
            f"for {self._crafts[kind]:,} of the objects, {words}"
            for kind, words in _CRAFT_WORDS.items()
            if self._crafts[kind]
        ]
        method = self.run.method_sentences(self.run_settings.get("method"))
        spacecraft = [f"Spacecraft: {'; '.join(parts)}."] if parts else []
        return (*spacecraft, *method, *self._run_assumptions)

    @cached_property
    def _crafts(self) -> Counter[str | None]:
        return Counter(record.get("craft_from") for record in self)

    @cached_property
    def _document(self) -> dict[str, Any]:
        crafts = {kind: self._crafts[kind] for kind in _CRAFT_WORDS}
        return run_document(self.run, self.run_settings, craft_from=crafts, assumptions=self.assumptions)

    def __repr__(self) -> str:
        counts = "".join(f", {count:,} {name}" for name, count in list(self.counts.items())[1:] if count)
        return f"<Survey of {len(self):,} object{'s' * (len(self) != 1)}{counts}>"


def given_craft(craft: Crafts) -> dict[str, Any]:
    """Return the spacecraft properties that the user gave for all objects, as they appear in the JSON document."""
    return craft_document(craft) if isinstance(craft, Spacecraft) else getattr(craft, "given", {})


def run_settings_of(
    document_format: tuple[str, int], source: str | None, craft: Mapping[str, Any], forces: Forces
) -> dict[str, Any]:
    """Return the fields that open every survey's JSON document. `document_format` is the format's name and version."""
    name, version = document_format
    provenance = {"format": name, "version": version, "longarc": __version__, "source": source}
    return provenance | {"craft": craft, "forces": forces_document(forces)}


def run_assumptions(orbits: Sequence[Orbit], forces: Forces, years: float) -> list[str]:
    """Return the sentences that state the forces and the space weather assumed for these orbits over this span."""
    return run_sentences(forces, [orbit.tt_days for orbit in orbits if hasattr(orbit, "tt_days")] or [0.0], years)


def input_fields(result: Result, warnings: Sequence[str]) -> dict[str, Any]:
    """Return the fields that end an object's record: its initial orbit, its spacecraft and its warnings."""
    craft = result.craft
    kind = ("guessed" if craft.warnings else "default") if is_default(craft) else measured_by(craft) or "given"
    return {
        "orbit": elements_document(result.orbit),
        "craft": craft_document(craft),
        "craft_from": kind,
        "warnings": warnings,
    }


def census_tt_days(orbits: Sequence[Orbit], years: float) -> np.ndarray:
    """Return the evenly spaced dates at which a survey's plot counts the objects in orbit.

    They run from the 5th percentile of the orbits' epochs to `years` after the 95th, so that outliers do not extend
    them.
    """
    epochs = [orbit.tt_days for orbit in orbits if isinstance(orbit, Orbit)] or [0.0]
    first, last = np.percentile(epochs, [5, 95], method="nearest")
    return np.linspace(first, last + max(years * YEAR_DAYS, 1e-3), _CENSUS_DATES)


def track_of(result: Result, census: np.ndarray) -> dict[str, object]:
    """Return one object's elements on the dates `census`, at which a survey's plot counts the objects in orbit.

    The entry `first` is the index of the first such date on which the object is in orbit, and the elements start there.
    """
    if not len(result.days):
        return {}
    days = census - result.orbit.tt_days
    step_days = census[1] - census[0]
    # Allow one step at each end, so that slightly different epochs do not show as objects arriving and leaving.
    last_days = result.days[-1] + (step_days if result.outcome == "completed" else 0)
    first, stop = np.searchsorted(days, [-step_days, last_days])

    def at_censuses(values: np.ndarray, decimals: int) -> list[float]:
        return np.interp(days[first:stop], result.days, values).round(decimals).tolist()

    altitudes_km = np.interp(days[first:stop], result.days, result.a_km - EARTH_RADIUS_KM).astype(int).tolist()
    track = {"first": int(first), "altitude_km": altitudes_km}
    if result.apogee_km[0] <= REGIONS["leo"].highest_km:
        return track
    track |= {
        "regime": result.orbit.regime,
        "e": at_censuses(result.e, 5),
        "i_of_date_deg": at_censuses(result.i_of_date_deg, 2),
    }
    return track | {
        "longitude_deg": round(float(result.longitude_deg[-1]), 2),
        "a_km": round(float(result.a_km[-1]), 2),
    }


def run_document(run: BatchRun, settings: Mapping[str, Any], **more: Any) -> dict[str, Any]:
    ending = {"warnings": run.warnings, "failures": run.failures}
    if run.observed_weather:
        settings = {**settings, "observed_weather_fingerprint": run.observed_weather}
    return {**settings, "complete": run.complete, "counts": run.counts, **more, **ending}
