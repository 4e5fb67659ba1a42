"""Reading the orbits in any source, with the format recognised from the content."""

import os
from collections.abc import Iterable, Iterator
from typing import Any

from longarc.core.errors import InputError
from longarc.core.registry import members
from longarc.core.text import limits
from longarc.core.text.decoding import is_pasted, name_of
from longarc.core.text.strings import tidy
from longarc.ephemeris.time import to_tt_days
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.catalog import Catalog
from longarc.readers.content import Content, OrbitFormat, ParsedItem
from longarc.readers.fields.orbits import missing_fields
from longarc.readers.fields.reference_systems import utc_text
from longarc.readers.reading import Location, Reading, Rejection, list_rejections
from longarc.readers.tables.structured import is_data_frame
from longarc.readers.time_series import ObjectEphemeris, checked_state, chosen_orbits, chosen_states, evenly_spaced

_MAX_EPHEMERIDES_KEPT = 200  # the number of ephemerides that a catalogue keeps for a fit
_MAX_STATES_KEPT = 2000  # in each of those ephemerides


def read_orbits(source: Any, **options: Any) -> Catalog:
    """Return the catalogue of orbits in a source that is not a scenario. The options are the fields of `Reading`."""
    if isinstance(source, list | tuple) and len(source) > 1 and all(isinstance(line, str) for line in source):
        source = "\n".join(line.rstrip("\r\n") for line in source)
    is_path = isinstance(source, str | os.PathLike) and not is_pasted(source)
    is_file = isinstance(source, str | os.PathLike) or hasattr(source, "read") or is_data_frame(source)
    if options.get("epoch") is not None:
        options["epoch"] = utc_text(to_tt_days(options["epoch"]))
    reading = Reading(name_of(source) if is_file else "the satellites", **options)
    choice = checked_state(reading.state)
    try:
        found = list(_from_file(source, reading) if is_file else _from_skyfield(source, reading))
        outcomes, ephemerides = _with_states_chosen(found, reading)
    except InputError as error:
        raise InputError(f"{reading.file}: {error}") from None

    orbits = [outcome for outcome in outcomes if not isinstance(outcome, Rejection)]
    rejected = [outcome for outcome in outcomes if isinstance(outcome, Rejection)]
    if not outcomes:
        raise InputError(f"{reading.file}: there are no orbits in it.")
    if not orbits:
        others = f" None of the {len(rejected):,} records could be read." if len(rejected) > 1 else ""
        raise InputError(f"{rejected[0]}{others}")
    if reading.epoch is not None and "epoch" not in reading.used_options:
        raise InputError(
            f"{reading.file}: its orbits have their own epochs. --epoch (epoch= in Python or a scenario) applies only "
            "to an orbit given by flags or keys, or a table with no epoch column."
        )
    if rejected:
        reading.notes.insert(0, f"{len(rejected):,} of {len(outcomes):,} records left out:{list_rejections(rejected)}")
    if choice is not None and choice != "all" and not any(isinstance(each, ObjectEphemeris) for each in found):
        orbits = chosen_orbits(orbits, choice, reading)
    reading.warn()
    path = os.fspath(source) if is_path else None
    return Catalog(tuple(orbits), tuple(rejected), source=path, _ephemerides=ephemerides)


def _with_states_chosen(
    found: list[ParsedItem], reading: Reading
) -> tuple[list[Orbit | Rejection], dict[tuple[str, str], ObjectEphemeris]]:
    """Replace each ephemeris by its selected state, and return the ephemerides that are kept for `longarc.fit`.

    An ephemeris is kept only if the user selected no state.
    """
    count = sum(isinstance(each, ObjectEphemeris) for each in found)
    outcomes: list[Orbit | Rejection] = []
    kept = {}
    for each in found:
        if not isinstance(each, ObjectEphemeris):
            outcomes.append(each)
            continue
        outcomes += chosen_states(each, reading, count)
        limits.RECORDS.check(len(outcomes))
        if reading.state is None and count <= _MAX_EPHEMERIDES_KEPT and isinstance(orbit := outcomes[-1], Orbit):
            kept[orbit.origin, orbit.name] = each._replace(states=evenly_spaced(each.states, _MAX_STATES_KEPT))
    return outcomes, kept


def _from_file(source: Any, reading: Reading) -> Iterator[ParsedItem]:
    """Return the items that the first format to recognise the content finds in it."""
    content = Content.of(source, reading, is_wanted=lambda fields: not missing_fields(fields))
    formats: list[OrbitFormat] = sorted(members("longarc.readers.formats", "FORMAT"), key=lambda each: each.priority)
    for each in formats:
        if each.recognises(content):
            return each.orbits(content)
    raise InputError(
        f"no orbits were recognised in it. longarc reads {'; '.join(each.name for each in formats if each.name)}."
    )


def _from_skyfield(source: Any, reading: Reading) -> Iterator[Orbit | Rejection]:
    from skyfield.sgp4lib import EarthSatellite

    is_many = isinstance(source, Iterable) and not isinstance(source, bytes | EarthSatellite)
    for number, satellite in enumerate(source if is_many else [source], 1):
        if not isinstance(satellite, EarthSatellite):
            container = "a list of " if is_many else ""
            raise InputError(
                "read takes a path, '-', an open file, a file's text, a DataFrame, "
                "or one or more of Skyfield's EarthSatellite, "
                f"not {container}{type(satellite).__name__}."
            )
        place = Location(reading.file, number, "item")
        name = tidy(satellite.name or "").removeprefix("0 ")
        try:
            yield Orbit.from_satrec(satellite.model, name=name, origin=str(place))
        except InputError as error:
            yield place.reject(name or None, error)
