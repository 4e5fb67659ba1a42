"""The result of one task for every object of a catalogue, and the running of it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.errors import InputError
from longarc.core.version import __version__
from longarc.propagator.assumptions import run_sentences
from longarc.propagator.batch.objects import Crafts
from longarc.propagator.batch.run import Run, Work
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import DEFAULT_AREA_TO_MASS, Spacecraft, is_default, measured_by
from longarc.propagator.result import Result
from longarc.records.inputs import craft_document, elements_document, forces_document
from longarc.records.runs import note_rows, run_document

if TYPE_CHECKING:
    import pandas

_CRAFT_WORDS = {
    "given": "as the flags or the file give",
    "fitted": "fitted to earlier orbits",
    "inferred": "inferred from the element set's decay rate",
    "default": f"the default A/m of {DEFAULT_AREA_TO_MASS:g} m²/kg, as nothing tells it",
    "guessed": "that default as a guess, since the element set shows no credible decay",
}


@dataclass(frozen=True, eq=False, repr=False)
class Survey:
    """A record for each object of a catalogue. `write` saves it as a table of these `columns`, and `plot` draws it."""

    columns: tuple[str, ...]
    _run: Run
    _settings: Mapping[str, Any]  # how it was made
    _assumed: Sequence[str]  # of the forces and the weather
    _census: np.ndarray | None

    def __len__(self) -> int:
        return self._run.total

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Each object's record, in order: the `columns` that it has, its orbit, its spacecraft and its warnings."""
        return self._run.notes()

    @property
    def counts(self) -> dict[str, int]:
        """How many objects had each outcome, "failed", were "unreadable" or were "not_run", and their "total"."""
        return self._run.counts

    @property
    def failures(self) -> list[dict[str, Any]]:
        """Each object that has no answer, with its "cause"."""
        return self._run.failures

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._run.warnings

    @property
    def assumptions(self) -> tuple[str, ...]:
        parts = [f"for {self._crafts[kind]:,}, {words}" for kind, words in _CRAFT_WORDS.items() if self._crafts[kind]]
        method = self._run.method_sentences(self._settings.get("method"))
        return (*[f"Spacecraft: {'; '.join(parts)}."] * bool(parts), *method, *self._assumed)

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each object."""
        try:
            import pandas
        except ImportError:
            raise InputError("to_pandas needs pandas: pip install 'longarc[pandas]'.") from None
        table = pandas.DataFrame(note_rows(self._run, self.columns), columns=list(self.columns))
        dates = [name for name in ("epoch", "reentry") if name in table]
        return table.assign(
            **{
                name: pandas.to_datetime(table[name].astype(object), format="ISO8601", utc=True).dt.as_unit("us")
                for name in dates
            }
        )

    @cached_property
    def _crafts(self) -> Counter[str | None]:
        return Counter(note.get("craft_from") for note in self)

    @cached_property
    def _document(self) -> dict[str, Any]:
        crafts = {kind: self._crafts[kind] for kind in _CRAFT_WORDS}
        return run_document(self._run, self._settings, craft_from=crafts, assumptions=self.assumptions)

    def __repr__(self) -> str:
        counts = "".join(f", {count:,} {name}" for name, count in list(self.counts.items())[1:] if count)
        return f"<Survey of {len(self):,} object{'s' * (len(self) != 1)}{counts}>"


def record_of(kind: tuple[str, int], source: str | None, craft: Crafts, forces: Forces) -> dict[str, Any]:
    """The opening of a survey's record. `kind` is its format and that format's version."""
    given = craft_document(craft) if isinstance(craft, Spacecraft) else getattr(craft, "given", {})
    made = {"format": kind[0], "version": kind[1], "longarc": __version__, "source": source}
    return made | {"craft": given, "forces": forces_document(forces)}


def assumed(work: Work, forces: Forces, years: float) -> list[str]:
    return run_sentences(
        forces, [orbit.tt_days for orbit, _ in work.items if hasattr(orbit, "tt_days")] or [0.0], years
    )


def inputs_note(result: Result, warnings: Sequence[str]) -> dict[str, Any]:
    """What went into one object's run, for the end of its note."""
    craft = result.craft
    kind = ("guessed" if craft.warnings else "default") if is_default(craft) else measured_by(craft) or "given"
    return {
        "orbit": elements_document(result.orbit),
        "craft": craft_document(craft),
        "craft_from": kind,
        "warnings": warnings,
    }
