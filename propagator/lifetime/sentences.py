"""Saying what a lifetime assumed, and what its reader should beware of."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.ephemeris.atmosphere.terms import HIGHEST_KM
from longarc.ephemeris.time import to_mjd
from longarc.propagator.lifetime.atmospheres import AtmosphereLifetime
from longarc.propagator.lifetime.spread import Spread
from longarc.propagator.lifetime.sweep import Sweep
from longarc.propagator.model.spacecraft import is_default, measured_by
from longarc.propagator.result import Result
from longarc.propagator.stretches import handed_over_days, secular_sentence

_WOBBLE_KM = 100.0  # more than the true perigee can lie below the roughly known lowest mean one
_STIRRED_KM = 10_000.0  # an apogee above which the Sun and Moon rival the air


def meets_atmosphere(result: Result) -> bool:
    """Whether drag can have acted. A change of area in the plan may be what gives the craft any."""
    has_drag = any(stored.start.dynamics.has_drag for stored in result._trajectory.arcs)
    return has_drag and result._trajectory.reach_km()[0] < HIGHEST_KM + _WOBBLE_KM


def sampling(nominal: Result, spread: Spread, samples_years: np.ndarray, max_years: float) -> list[str]:
    if not len(samples_years):
        return []
    parts, weather = [], []
    if meets_atmosphere(nominal):
        default = " (a default)" if nominal.craft.drag_sigma is None else ""
        parts += [f"ln(Cd·A/m) {spread.drag_sigma:.2g}{default}", f"ln(density) {spread.density_sigma:.2g}"]
        parts += [f"ln(thinning by CO₂) {spread.co2_sigma:.2g}"] * bool(spread.co2_sigma)
        first_tt_days, longest_days = nominal.orbit._tt_days, min(samples_years.max(), max_years) * YEAR_DAYS
        span = to_mjd(first_tt_days), to_mjd(first_tt_days + longest_days)
        covered = nominal.forces.weather.sample(spread.seed, 0).coverage(*span)
        weather = [f"Weather of the samples: {sentence}" for sentence in covered]
    parts += [f"{name} {sigma:g}" for name, sigma in spread.orbit_sigma.items() if sigma]
    opening = f"Samples: {len(samples_years):,} with seed {spread.seed}."
    if not parts:
        return [f"{opening} All are the same, as there is no drag and the orbit is taken as exact."]
    exact = "" if spread.moves_orbit else " The orbit is taken as exact."
    if spread.is_calibrated:
        exact = " The orbit's are calibrated on real re-entries, since an element set gives none."
    return [f"{opening} Standard deviations: {', '.join(parts)}.{exact}", *weather]


def by_secular(nominal: Result, futures: np.ndarray, handed_over: int) -> list[str]:
    """`futures` holds that of each sample."""
    days = handed_over_days(nominal.methods)
    own = "" if days is None else f" The nominal run was handed over on day {days:,.0f}."
    if not len(futures):
        return [f"Method: secular, which is for surveys.{own}"]
    shared = f" The samples share {len(np.unique(futures)):,} futures of the weather and of CO₂."
    return [secular_sentence(handed_over, len(futures), "sample") + own + shared * bool(meets_atmosphere(nominal))]


def sweeping(sweep: Sweep | None) -> list[str]:
    if sweep is None:
        return []
    return [
        f"Sweep: {len(sweep.starts)} starts from {sweep.starts[0]:%Y-%m-%d} to {sweep.starts[-1]:%Y-%m-%d}, "
        "each with the same mean elements and the same local time of the node."
    ]


def comparing(nominal: Result, atmospheres: Sequence[AtmosphereLifetime]) -> list[str]:
    if not atmospheres:
        return []
    drag = {
        "inferred": "Cd·A/m is inferred again in each, from the same element set.",
        "fitted": "The fitted Cd·A/m is scaled in each, to give the same decay in the year before the epoch.",
    }.get(measured_by(nominal.craft) or "", "Cd·A/m is the same in each.")
    return [f"Atmospheres: each lifetime is a nominal one. {drag}"]


def overconfident(nominal: Result, spread: Spread, samples: int) -> list[str]:
    """A warning for each large uncertainty that the answer leaves out."""
    found, craft = [], nominal.craft
    if is_default(craft) and not craft.warnings and meets_atmosphere(nominal):
        found.append(
            f"The lifetime rests on a default A/m of {craft.area_to_mass:g} m²/kg, and may be several times too long "
            "or too short. Give the mass and area."
        )
    if (
        samples
        and not spread.moves_orbit
        and meets_atmosphere(nominal)
        and nominal._trajectory.reach_km()[1] > _STIRRED_KM
    ):
        found.append(
            "The Sun and Moon move this orbit's perigee, so a small error in the orbit can change its lifetime by "
            "much. The samples leave that out: give orbit_sigma."
        )
    return found


def unfinished(nominal: Result, outcomes: Counter[str], max_years: float) -> list[str]:
    """A warning for each way in which runs ended without coming down."""
    found = []
    if nominal.outcome == "completed":
        found.append(
            f"The orbit outlives max_years: after {max_years:g} years it is still up, at a mean "
            f"{nominal.final.perigee_km:,.0f} x {nominal.final.apogee_km:,.0f} km."
        )
    elif nominal.outcome == "escaped":
        found.append(f"It leaves the Earth on {nominal.final.epoch:%Y-%m-%d}, and so never re-enters.")
    elif nominal.outcome == "lunar_impact":
        found.append(f"It strikes the Moon on {nominal.final.epoch:%Y-%m-%d}, and so never re-enters.")
    elif nominal.outcome == "stopped":
        found.append(f"A hook stopped the forecast on {nominal.final.epoch:%Y-%m-%d}. The lifetime counts as infinite.")
    elif nominal.outcome == "failed":
        found.append("The lifetime is unknown, as the forecast could not be finished. It counts as infinite.")
    endings = {
        "completed": f"are still up after max_years, {max_years:g}",
        "escaped": "leave the Earth",
        "lunar_impact": "strike the Moon",
        "stopped": "were stopped by a hook",
        "failed": "could not be flown to their end",
    }
    for outcome, ending in endings.items():
        if outcomes[outcome] and not (outcome == nominal.outcome and outcomes[outcome] == outcomes.total()):
            found.append(f"{outcomes[outcome]:,} of {outcomes.total():,} samples {ending}. They count as never down.")
    return found
