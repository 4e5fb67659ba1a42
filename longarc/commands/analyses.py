"""The commands that propagate, fit and assess: each chooses its library function and delivers the result."""

import io
import sys
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import longarc
from longarc.commands.batch import refuse_for_many, run_batch, warn_of_batch_options
from longarc.commands.invocation import Invocation
from longarc.commands.output_files import Output, check_output, write_outputs
from longarc.commands.terminal import progress
from longarc.core.errors import InputError, warnings_ignored, whole
from longarc.core.text.strings import spelt
from longarc.options.inputs import (
    AREA_KEYS,
    ELEMENT_KEYS,
    POPULATION_FILE_KEYS,
    SELECTION_KEYS,
    SPACECRAFT_KEYS,
    TABLE,
    TRAJECTORY,
)
from longarc.options.option import read_population
from longarc.options.table import DEFAULT_SAMPLES

if TYPE_CHECKING:
    from longarc.scenario.settings import Settings


def forecast(run: Invocation) -> None:
    """Propagate one orbit, optionally beside the numerical method, or every orbit of a file."""
    orbits = run.orbits()
    craft = run.settings.craft
    if len(orbits) > 1:
        from longarc.surveys.forecasts import recorder_for
        from longarc.writers.write import format_for

        refuse_for_many(len(orbits), plan=run.values["plan"], compare=run.values["compare"])
        holds: Any = TRAJECTORY
        encode = format_for("--output", run.values["output"], holds).encode if run.values["output"] else None
        call = partial(longarc.forecast_many, orbits, craft, **run.arguments(), _recorder=recorder_for(encode, craft))
        run_batch(run, "Forecasting", call)
        return
    warn_of_batch_options(run)
    arguments: dict[str, Any] = run.arguments() | {"craft": craft(orbits[0])}
    if run.values["compare"]:
        with progress("Forecasting") as callback:
            comparison = longarc.compare(orbits[0], **arguments, progress=callback)
        write_outputs(
            Output("--plot", run.values["plot"], comparison),
            Output("--output", run.values["output"], comparison.result),
        )
        run.show(comparison)
    else:
        with progress("Forecasting") as callback:
            result = longarc.forecast(orbits[0], **arguments, progress=callback)
        run.deliver(result)


def lifetime(run: Invocation) -> None:
    """Predict the re-entry of one object, or of every object in a file."""
    orbits = run.orbits()
    craft = run.settings.craft
    if len(orbits) > 1:
        refuse_for_many(len(orbits), **{name: run.values[name] for name in ("plan", "sweep", "atmospheres")})
        for_many = {name: value for name, value in run.arguments().items() if name not in ("sweep", "atmospheres")}
        run_batch(run, "Predicting", partial(longarc.lifetime_many, orbits, craft, **for_many))
        return
    warn_of_batch_options(run)
    arguments: dict[str, Any] = {"samples": DEFAULT_SAMPLES, "workers": run.values["workers"]} | run.arguments()
    with progress("Sampling", counts=True) as callback:
        result = longarc.lifetime(orbits[0], craft(orbits[0]), **arguments, progress=callback)
    run.deliver(result)


def fit(run: Invocation) -> None:
    """Fit the drag of one object to its history or, with `--earlier`, of every object to its earlier orbit."""
    if run.values["earlier"]:
        if given := run.settings.given(("since", "until", "plot", "mass_kg", "area_m2")):
            raise InputError(
                f"{spelt(given)} is for one object's history, and does not go with --earlier.", field=given
            )
        run.deliver(run.orbits())
        return
    with progress("Reading"):
        orbits = run.settings.history()
    latest = max(orbits, key=lambda orbit: orbit.tt_days)
    craft = _known_spacecraft(latest, run.values["mass_kg"], run.values["area_m2"])
    arguments = run.arguments()
    with progress("Fitting"):
        result = longarc.fit_history(orbits, craft=craft, **arguments)
    run.deliver(result)


def _known_spacecraft(
    latest: "longarc.Orbit", mass_kg: float | None, area_m2: float | None
) -> "longarc.Spacecraft | None":
    """Return the spacecraft from which a fit starts, with the mass and area that are known. None if neither is."""
    from longarc.propagator.model.spacecraft import DEFAULT_AREA_TO_MASS, GUESSED_DRAG_SIGMA

    if mass_kg is None and area_m2 is None:
        return None
    base = latest.craft or longarc.Spacecraft(area_to_mass=DEFAULT_AREA_TO_MASS, drag_sigma=GUESSED_DRAG_SIGMA)
    area_m2 = base.area_m2 if area_m2 is None else area_m2
    ratio: Any = base.area_to_mass if area_m2 is None else None
    mass_kg = base.mass_kg if mass_kg is None else mass_kg
    return replace(base, area_to_mass=ratio, area_m2=area_m2, mass_kg=mass_kg)


def assess(run: Invocation) -> None:
    """Assess a mission against disposal rules, and exit with status 1 if a requirement is not met."""
    arguments = run.arguments()
    with run.planning("Assessing") as callback:
        result = longarc.assess(*run.settings.orbit_and_craft(), **arguments, progress=callback)
    # The scenario's warnings have been printed already, and belong in the saved record too.
    result = replace(result, warnings=(*result.warnings, *run.scenario_warnings), _command=run.reproducing_command())
    run.deliver(result)
    if not result.passed:
        sys.exit(1)


def risk(run: Invocation) -> None:
    """Compute one satellite's probability of a collision, or rank the hazards in a population."""
    top = whole("--top", run.values["top"], 0)
    settings = run.settings
    with progress("Reading"):
        subject = _risk_subject(settings)
    if isinstance(subject, longarc.Population):
        for_one = [option.name for option in run.command.options if option.is_argument] + list(SPACECRAFT_KEYS)
        refuse_for_many(len(subject), **dict.fromkeys(settings.given(for_one), True))
        with progress("Ranking"):
            hazards = longarc.collision_hazards(subject, forces=settings.forces)
        run.deliver(hazards, top=top)
        return
    arguments = run.arguments()
    with run.planning("Forecasting"):
        result = longarc.collision_risk(subject, settings.craft(subject), **arguments)
    run.deliver(result)


def _risk_subject(settings: "Settings") -> "longarc.Orbit | longarc.Population":
    """Return the one orbit that is given. For many orbits return them as a population, and for none the default one."""
    from longarc.core.text.decoding import load
    from longarc.readers.time_series import by_object

    source = settings.values.get("source")
    if source is None and not settings.given({*ELEMENT_KEYS, *SPACECRAFT_KEYS, *SELECTION_KEYS, "properties"}):
        population = read_population(settings.values)
        return longarc.Population() if population is None else population
    if source is None or settings.element_set:
        return settings.orbit()
    piped = load(source) if source == "-" else None

    def rereadable() -> "Settings":
        """Return the settings with a new copy of standard input, which itself can be read only once."""
        if piped is None:
            return settings
        return settings.changed(source=io.BytesIO(piped) if isinstance(piped, bytes) else io.StringIO(piped))

    with warnings_ignored():  # the file is read again below, and warns then
        orbits = rereadable().changed(properties=None).orbits()
    if len(by_object(orbits)) == 1:
        return rereadable().orbit()
    if settings.given(("population", "population_properties")):
        raise InputError(
            f"--population is the debris population for one satellite, but {source} holds {len(orbits):,} orbits. "
            "Pick one with --name or --number. To rank them all, give their table as --properties."
        )
    selected: dict[str, Any] = {"source": orbits} if settings.given(SELECTION_KEYS) else {}
    return longarc.Population.read(**rereadable().given({*POPULATION_FILE_KEYS, "epoch"}) | selected)


def evolve(run: Invocation) -> None:
    """Simulate the evolution of a population, and of any cases to compare with it."""
    from longarc.scenario.evolution import evolve_arguments
    from longarc.views.future import EVOLUTION_TABLES

    check_output("--output", run.values["output"], TABLE, EVOLUTION_TABLES)
    with progress("Reading"):
        arguments = evolve_arguments(run.settings)
    run_batch(run, "Evolving", partial(longarc.evolve, **arguments), lists_objects=False)


def map_grid(run: Invocation) -> None:
    """Propagate a grid of orbits in which two quantities vary."""
    arguments = run.arguments()
    if len(arguments.get("vary", ())) != 2:
        raise InputError("give --vary twice, as in --vary raan_deg=0:360:72 --vary argp_deg=0:360:72.")
    orbit, craft = _with_base_orbit(run.settings, arguments["vary"]).orbit_and_craft()
    run_batch(run, "Mapping", partial(longarc.forecast_grid, orbit, craft, **arguments), lists_objects=False)


def _with_base_orbit(settings: "Settings", vary: Mapping[str, str]) -> "Settings":
    """Complete the grid's base orbit with one value from each axis, so that a varied quantity need not be given too."""
    from longarc.propagator.grids.cells import FIXED_WHEN_VARIED, GridAxis, ellipse_of

    on_axis = {
        name: GridAxis.of(name, text).given(0 if name in ("e", "perigee_km") else -1) for name, text in vary.items()
    }
    given = settings.given({*ELEMENT_KEYS, *SPACECRAFT_KEYS})
    wanted = set() if given.keys() & AREA_KEYS else {"area_to_mass"}
    if settings.values.get("source") is not None:
        return settings.changed(**{name: on_axis[name] for name in wanted & on_axis.keys()})
    wanted |= {"epoch", "longitude_deg", "i_deg"} - given.keys()
    if "sso" in given:
        wanted.discard("i_deg")
    added: dict[str, Any] = {name: on_axis[name] for name in wanted & on_axis.keys()}
    sizes = {name: given[name] for name in given.keys() & FIXED_WHEN_VARIED.keys()}
    if len(sizes) < 2 and "altitude_km" not in sizes:
        sizes = {name: on_axis[name] for name in on_axis.keys() & FIXED_WHEN_VARIED.keys()} | sizes
        added |= sizes
        if len(sizes) == 2 and sizes.keys() != {"a_km", "altitude_km"}:
            added |= dict.fromkeys(sizes) | dict(zip(("a_km", "e"), ellipse_of(sizes, 0, 0), strict=True))
            added |= {"mean": True, "frame": given.get("frame") or (None if "a_km" in sizes else "TOD")}
    return settings.changed(**added)


def breakup(run: Invocation) -> None:
    """Generate the fragments of a break-up and, unless `--years` is 0, propagate their decay."""
    years = run.values["years"]
    flux_orbit = run.settings.given(("flux_altitude_km", "flux_i_deg"))
    if flux_orbit and not years:
        raise InputError("the flux is computed as the cloud decays, so --years must be above zero.")
    orbit, craft = run.settings.orbit_and_craft()
    arguments = run.arguments()
    with progress("Generating the fragments"):
        cloud = longarc.breakup(orbit, craft, **arguments)
    if not years:
        run.deliver(cloud)
        return
    with progress("Propagating the fragments") as callback:
        decay = cloud.decay(years, **flux_orbit, progress=callback)
    run.deliver(decay)
