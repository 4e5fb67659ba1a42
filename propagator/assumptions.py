"""Saying, in sentences, what a forecast assumed."""

from collections.abc import Sequence

from longarc.core.constants import YEAR_DAYS
from longarc.ephemeris.atmosphere.terms import HIGHEST_KM
from longarc.ephemeris.bodies import EARTH
from longarc.ephemeris.time import to_mjd
from longarc.propagator.events.propagation import Trajectory
from longarc.propagator.forces.zonal import MOST_CHOSEN_DEGREE
from longarc.propagator.methods.dynamics import Dynamics
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import DEFAULT_AREA_TO_MASS, Spacecraft


def run_sentences(forces: Forces, epochs_tt_days: Sequence[float], years: float) -> list[str]:
    """For many objects: the forces, and the weather from the first epoch to the end of the last span."""
    first, last = min(epochs_tt_days), max(epochs_tt_days) + years * YEAR_DAYS
    weather = forces.weather.coverage(to_mjd(first), to_mjd(last)) if forces.drag else ()
    dynamics = Dynamics(first, Spacecraft(area_to_mass=DEFAULT_AREA_TO_MASS), forces)
    return [forces_sentence(dynamics), *(f"Weather: {sentence}" for sentence in weather)]


def craft_sentence(craft: Spacecraft) -> str:
    cd = "by altitude" if isinstance(craft.cd, str) else f"{craft.cd:g}"
    mass = "" if craft.mass_kg is None else f"{craft.mass_kg:g} kg, "
    lit = "" if craft.srp_area_m2 is None else f" on {craft.srp_area_m2:g} m²"
    return f"Spacecraft: {mass}A/m {craft.area_to_mass:.4g} m²/kg, Cd {cd}, Cr {craft.cr:.3g}{lit} ({craft.source})."


def forces_sentence(dynamics: Dynamics) -> str:
    forces, field = dynamics.forces, dynamics.field
    if dynamics.body != EARTH:
        return f"Forces: {field.name} to degree {field.degree}, and no other."
    chosen = f"the degree that the orbit needs (at most {min(field.degree, MOST_CHOSEN_DEGREE)})"
    parts = {
        f"{field.name} to {chosen if forces.gravity_degree is None else f'degree {forces.gravity_degree}'}": True,
        "Sun": forces.sun,
        "Moon": forces.moon,
        "solid tides": forces.tides and (forces.sun or forces.moon),
        "radiation pressure with shadow": forces.srp,
        f"drag by NRLMSISE-00{' corrected to real decays' * dynamics.corrects_density}": dynamics.has_drag,
    }
    return " ".join([f"Forces: {', '.join(name for name, on in parts.items() if on)}.", *field.notes])


def weather_span(dynamics: Dynamics, trajectory: Trajectory) -> tuple[int, int] | None:
    """The first and last days on which the weather mattered, if it did."""
    if not dynamics.has_drag or trajectory.reach_km()[0] > HIGHEST_KM:
        return None
    return to_mjd(dynamics.epoch_tt_days), to_mjd(dynamics.epoch_tt_days + trajectory.end.days[0])


def assumptions(dynamics: Dynamics, trajectory: Trajectory) -> tuple[str, ...]:
    span = weather_span(dynamics, trajectory)
    weather = [f"Weather: {sentence}" for sentence in dynamics.forces.weather.coverage(*span)] if span else []
    return (craft_sentence(dynamics.craft), forces_sentence(dynamics), *weather)
