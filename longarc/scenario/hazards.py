"""What `longarc risk` is asked about: one satellite, or a whole population."""

import io
from pathlib import Path
from typing import Any

from longarc.core.errors import InputError, warnings_ignored
from longarc.core.text.decoding import load
from longarc.populations.population import Population
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.time_series import by_object
from longarc.scenario.keys import POPULATION_FILE, SECTIONS, TYPED_ORBIT
from longarc.scenario.settings import Settings, population_in

_PICKING = ("name", "number", "regime", "where", "earlier", "state")


def subject_of(settings: Settings, population: Path | None, properties: Path | None) -> Orbit | Population:
    """The one orbit that the settings give. If they give many it is those, and if none the population."""
    source = settings.values.get("source")
    if source is None and not settings.given({*TYPED_ORBIT, *SECTIONS["spacecraft"], *_PICKING, "properties"}):
        found = population_in(population, properties)
        return Population() if found is None else found
    if source is None or settings.element_set:
        return settings.orbit()
    piped = load(source) if source == "-" else None

    def afresh() -> Settings:
        """Standard input can be read only once."""
        if piped is None:
            return settings
        return settings.changed(source=io.BytesIO(piped) if isinstance(piped, bytes) else io.StringIO(piped))

    with warnings_ignored():  # the file is read again below, and warns then
        orbits = afresh().changed(properties=None).orbits()
    if len(by_object(orbits)) == 1:
        return afresh().orbit()
    if population or properties:
        raise InputError(
            f"--population is what one satellite may hit, but {source} holds {len(orbits):,} orbits. Pick one with "
            "--name or --number. To rank them all, give their table as --properties."
        )
    picked: dict[str, Any] = {"source": orbits} if settings.given(_PICKING) else {}
    return Population.read(**afresh().given({*POPULATION_FILE, "epoch"}) | picked)
