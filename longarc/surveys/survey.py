"""The result of one task for every object of a catalogue, and the running of it.

What a figure of many objects keeps of each: a few elements, at dates that all of them share.
"""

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

_CRAFT_WORDS = {
    "given": "as the flags or the file give",
    "fitted": "fitted to earlier orbits",
    "inferred": "inferred from the element set's decay rate",
    "default": f"the default A/m of {DEFAULT_AREA_TO_MASS:g} m²/kg, as nothing tells it",
    "guessed": "that default as a guess, since the element set shows no credible decay",
}


@dataclass(frozen=True, eq=False, repr=False)
class Survey(Viewable):
    """A record for each object of a catalogue. `write` saves it as a table of these `columns`, and `plot` draws it."""

    _view = "many"

    columns: tuple[str, ...]
    run: BatchRun
    run_settings: Mapping[str, Any]  # how it was made
    _run_assumptions: Sequence[str]  # of the forces and the weather
    census_tt_days: np.ndarray | None

    def __len__(self) -> int:
        return self.run.total

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Each object's record, in order: the `columns` that it has, its orbit, its spacecraft and its warnings."""
        return self.run.records()

    @property
    def counts(self) -> dict[str, int]:
        """How many objects had each outcome, "failed", were "unreadable" or were "not_run", and their "total"."""
        return self.run.counts

    @property
    def failures(self) -> list[dict[str, Any]]:
        """Each object that has no answer, with its "cause"."""
        return self.run.failures

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.run.warnings

    @property
    def assumptions(self) -> tuple[str, ...]:
        parts = [f"for {self._crafts[kind]:,}, {words}" for kind, words in _CRAFT_WORDS.items() if self._crafts[kind]]
        method = self.run.method_sentences(self.run_settings.get("method"))
        return (*[f"Spacecraft: {'; '.join(parts)}."] * bool(parts), *method, *self._run_assumptions)

    @cached_property
    def _crafts(self) -> Counter[str | None]:
        return Counter(note.get("craft_from") for note in self)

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
    """What went into one object's run, for the end of its note."""
    craft = result.craft
    kind = ("guessed" if craft.warnings else "default") if is_default(craft) else measured_by(craft) or "given"
    return {
        "orbit": elements_document(result.orbit),
        "craft": craft_document(craft),
        "craft_from": kind,
        "warnings": warnings,
    }


_CENSUSES = 101


def census_tt_days(orbits: Sequence[Orbit], years: float) -> np.ndarray:
    """The dates at which the population is counted. A few stale element sets do not stretch them."""
    epochs = [orbit.tt_days for orbit in orbits if isinstance(orbit, Orbit)] or [0.0]
    first, last = np.percentile(epochs, [5, 95], method="nearest")
    return np.linspace(first, last + max(years * YEAR_DAYS, 1e-3), _CENSUSES)


def track_of(result: Result, census: np.ndarray) -> dict[str, object]:
    """The `first` census at which the object is in orbit, and its elements at that one and those that follow."""
    if not len(result.days):
        return {}
    days, step_days = census - result.orbit.tt_days, census[1] - census[0]
    # Epochs differ a little, and that must not show as a population which arrives and leaves at the ends.
    last_days = result.days[-1] + (step_days if result.outcome == "completed" else 0)
    first, stop = np.searchsorted(days, [-step_days, last_days])

    def at_censuses(values: np.ndarray, decimals: int) -> list[float]:
        return np.interp(days[first:stop], result.days, values).round(decimals).tolist()

    heights_km = np.interp(days[first:stop], result.days, result.a_km - EARTH_RADIUS_KM).astype(int).tolist()
    track = {"first": int(first), "altitude_km": heights_km}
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
