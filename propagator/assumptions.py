"""The sentences that state a forecast's assumptions: the spacecraft, the forces, the space weather and the methods
used.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from longarc.core.constants import J2000_MJD, YEAR_DAYS
from longarc.ephemeris.atmosphere.corrections import MAX_SIMULATED_PPM, last_fitted_day, year_beyond_simulations
from longarc.ephemeris.atmosphere.registry import atmosphere_named
from longarc.ephemeris.atmosphere.table import HIGHEST_KM, clamped_weather_sentences
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import to_mjd
from longarc.ephemeris.weather.days import iso, mjd_of
from longarc.ephemeris.weather.sources import Recorded
from longarc.propagator.arcs import Method
from longarc.propagator.dynamics import Dynamics, year_of
from longarc.propagator.events.propagation import StoredArc, Trajectory
from longarc.propagator.forces.geopotential import MAX_CHOSEN_DEGREE
from longarc.propagator.mean.validity import REASONS
from longarc.propagator.model.force_table import force_phrases
from longarc.propagator.model.forces import Forces, cooling_of, corrects_density
from longarc.propagator.model.spacecraft import DEFAULT_AREA_TO_MASS, Spacecraft
from longarc.propagator.secular.arc import NAMES


def run_sentences(forces: Forces, epochs_tt_days: Sequence[float], years: float) -> list[str]:
    """Describe the forces, and the space weather from the earliest epoch to the latest end, for a run over many
    objects.
    """
    first, last = min(epochs_tt_days), max(epochs_tt_days) + years * YEAR_DAYS
    span = to_mjd(first), to_mjd(last)
    weather = (
        [*forces.weather.coverage(*span), *clamped_weather_sentences(forces.weather, *span)] if forces.drag else []
    )
    dynamics = Dynamics(first, Spacecraft(area_to_mass=DEFAULT_AREA_TO_MASS), forces)
    return [forces_sentence(dynamics), *(f"Space weather: {sentence}" for sentence in weather)]


def run_warnings(forces: Forces, epoch_tt_days: float, years: float, perigee_km: Iterable[float]) -> tuple[str, ...]:
    """Return the space weather's warnings for objects that share an epoch, if any of them is low enough to
    feel drag.
    """
    if not forces.drag or min(perigee_km, default=HIGHEST_KM) >= HIGHEST_KM:
        return ()
    return forces.weather.warnings(to_mjd(epoch_tt_days), to_mjd(epoch_tt_days + years * YEAR_DAYS))


def craft_sentence(craft: Spacecraft) -> str:
    cd = "by altitude" if isinstance(craft.cd, str) else f"{craft.cd:g}"
    mass = "" if craft.mass_kg is None else f"{craft.mass_kg:g} kg, "
    lit = "" if craft.srp_area_m2 is None else f" on {craft.srp_area_m2:g} m²"
    return f"Spacecraft: {mass}A/m {craft.area_to_mass:.4g} m²/kg, Cd {cd}, Cr {craft.cr:.3g}{lit} ({craft.source})."


def forces_sentence(dynamics: Dynamics) -> str:
    forces, field = dynamics.forces, dynamics.field
    if dynamics.body != EARTH:
        return f"Forces: {field.name} to degree {field.degree}, and no other."
    chosen = f"a degree chosen for the orbit (at most {min(field.degree, MAX_CHOSEN_DEGREE)})"
    gravity = f"{field.name} to {chosen if forces.gravity_degree is None else f'degree {forces.gravity_degree}'}"
    parts = [gravity, *force_phrases(forces, atmosphere_phrase(forces), dynamics.has_drag)]
    notes = atmosphere_named(forces.atmosphere).notes if dynamics.has_drag else ()
    return " ".join([f"Forces: {', '.join(parts)}.", *field.notes, *notes])


def atmosphere_phrase(forces: Forces) -> str:
    """Name the atmosphere model and the corrections applied to it."""
    changes = ["calibrated to observed decays"] if corrects_density(forces) else []
    if cooling := cooling_of(forces):
        changes.append(f"reduced for CO₂ cooling under {str(cooling).replace('ssp', 'SSP')}")
    elif changes:
        changes.append("with no CO₂ trend")
    return f"{atmosphere_named(forces.atmosphere).title} {' and '.join(changes) or 'as published'}"


def weather_span(dynamics: Dynamics, trajectory: Trajectory) -> tuple[int, int] | None:
    """Return the first and last MJD of the trajectory, or None if space weather did not affect it."""
    if not dynamics.has_drag or trajectory.reach_km()[0] > HIGHEST_KM:
        return None
    return to_mjd(dynamics.epoch_tt_days), to_mjd(dynamics.epoch_tt_days + trajectory.end.days[0])


def density_warnings(forces: Forces, span: tuple[int, int]) -> tuple[str, ...]:
    """Warn where the density used in this span is clamped or extrapolated, or was calibrated on data later than a
    hindcast's date.
    """
    found = clamped_weather_sentences(forces.weather, *span)
    source, cooling = forces.weather._source, cooling_of(forces)
    known_until_mjd = source.known_until_mjd if isinstance(source, Recorded) else None
    if corrects_density(forces) and known_until_mjd is not None and known_until_mjd <= mjd_of(last_fitted_day()):
        found.append(
            f"The weather is as known on {iso(known_until_mjd)}, but the density correction has seen later data: it "
            f"was fitted to decays until {last_fitted_day()}. For a blind test, switch density_correction off."
        )
    if cooling and (year := year_beyond_simulations(cooling.scenario)) < year_of(span[1] + 1 - J2000_MJD):
        found.append(
            f"From {year:.0f}, {cooling.scenario.replace('ssp', 'SSP')} has more CO₂ than the {MAX_SIMULATED_PPM:g} "
            "ppm up to which its effect on density was simulated, so the density is extrapolated."
        )
    return tuple(found)


def assumptions(dynamics: Dynamics, trajectory: Trajectory) -> tuple[str, ...]:
    span = weather_span(dynamics, trajectory)
    weather = [f"Space weather: {sentence}" for sentence in dynamics.forces.weather.coverage(*span)] if span else []
    return (craft_sentence(dynamics.craft), forces_sentence(dynamics), *weather)


class MethodSpan(NamedTuple):
    """A span of days propagated by one method. If the method was chosen because averaging is invalid there, `reason`
    says why.
    """

    method: Method
    first_days: float
    last_days: float
    reason: str


def method_spans(trajectory: Trajectory) -> tuple[MethodSpan, ...]:
    spans = [stored for stored in trajectory.arcs if stored.end_days > stored.start.days[0]] or trajectory.arcs[-1:]
    found = []
    for (method, reason), group in groupby(spans, _method_and_reason):
        arcs = list(group)
        found.append(MethodSpan(method, float(arcs[0].start.days[0]), float(arcs[-1].end_days), reason))
    return tuple(found)


def _method_and_reason(stored: StoredArc) -> tuple[Method, str]:
    return NAMES[stored.method], "" if stored.method.is_mean else REASONS.get(stored.violation, "")


def method_words(spans: Sequence[MethodSpan]) -> str:
    """Name the methods used, as in "mean method" or "mean and revolution methods"."""
    names = sorted({stretch.method for stretch in spans})
    return f"{' and '.join(names)} {'methods' if len(names) > 1 else 'method'}"


def handed_over_days(spans: Sequence[MethodSpan]) -> float | None:
    """Return the first day of a secular forecast that was propagated by another method, or None."""
    return next((stretch.first_days for stretch in spans if stretch.method != "secular"), None)


def secular_sentence(handed_over: int, total: int, noun: str) -> str:
    """Return the sentence that says a run used the secular method, and how many items the mean method had to finish."""
    how = f"{handed_over:,} of {total:,} {noun}s were handed to the mean method where monthly averaging is invalid"
    return f"Method: secular (averaged over each month); {how if handed_over else f'no {noun} needed another method'}."
