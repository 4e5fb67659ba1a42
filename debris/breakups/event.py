"""One break-up event: validating its description, generating its fragments, and propagating the decay of
their cloud.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, expect, one_of, positive, whole, within
from longarc.core.progress import Progress
from longarc.debris.breakups import fragments
from longarc.debris.breakups.fragments import CATASTROPHIC_J_G, BreakupSettings
from longarc.debris.objects import DEBRIS, MODELLED, Objects, changed, objects_of
from longarc.debris.rates import flux_on
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import Epoch, to_iso, to_tt_days
from longarc.propagator.forces.layout import RUNNING
from longarc.propagator.forecast import craft_for, forecast, start_of
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft, has_guessed_mass
from longarc.propagator.orbits.orbit import Orbit, describe, orbit_from_equinoctial
from longarc.propagator.secular import layout
from longarc.propagator.secular.environment import MonthlyEnvironment
from longarc.propagator.secular.states import SecularStates

PARENTS = ("payload", "stage")
_MAX_KG = 1e7  # over twenty times the space station
_MAX_IMPACT_KM_S = 80.0  # no meteoroid is faster
_MIN_HYPERVELOCITY_KM_S = 3.0
_SCALES = (0.01, 100.0)
_NOTED_SHORTFALL = 0.1  # a warning is given if a larger fraction of the fragments is omitted for lack of mass
_AT_ONCE = 200_000  # fragments' orbits are computed this many at a time, to limit the memory used


@dataclass(frozen=True)
class Breakup:
    """A validated description of a break-up. `orbit` is the parent's mean orbit at the moment of the event."""

    orbit: Orbit
    parent: str
    mass_kg: float
    projectile_kg: float | None
    impact_km_s: float | None
    sampling: BreakupSettings
    seed: int
    input_warnings: tuple[str, ...] = ()

    @classmethod
    def checked(
        cls, orbit: Orbit, parent: Any, mass_kg: Any, projectile_kg: Any, impact_km_s: Any, sampling: Any, seed: Any
    ) -> Self:
        """Validate the user's arguments. If `mass_kg` is None, the mass of the orbit's spacecraft is used."""
        craft = orbit.craft if mass_kg is None else None
        if mass_kg is None and (mass_kg := craft and craft.mass_kg) is None:
            raise InputError(f"{describe(orbit)}: the parent's mass is not known. Give mass_kg.", field="mass_kg")
        if (projectile_kg is None) != (impact_km_s is None):
            raise InputError(
                "a collision needs both projectile_kg and impact_km_s. An explosion takes neither.",
                field=("projectile_kg", "impact_km_s"),
            )
        if projectile_kg is not None:
            projectile_kg, impact_km_s = _mass("projectile_kg", projectile_kg), positive("impact_km_s", impact_km_s)
            if impact_km_s > _MAX_IMPACT_KM_S:
                raise InputError(
                    f"impact_km_s is {impact_km_s:g}, faster than any meteoroid. Is it in m/s?", field="impact_km_s"
                )
        scales = (within(name, getattr(sampling, name), *_SCALES) for name in BreakupSettings._fields[1:])
        sampling = BreakupSettings(positive("smallest_m", sampling.smallest_m), *scales)
        guess = f"The parent's mass is a guess, {mass_kg} kg. Give mass_kg."
        input_warnings = (guess,) if craft and has_guessed_mass(craft) else ()
        body = one_of("parent", parent, PARENTS), _mass("mass_kg", mass_kg)
        return cls(orbit, *body, projectile_kg, impact_km_s, sampling, whole("seed", seed, 0), input_warnings)

    @property
    def energy_j_g(self) -> float | None:
        if self.projectile_kg is None or self.impact_km_s is None:
            return None
        return fragments.specific_energy_j_g(self.mass_kg, self.projectile_kg, self.impact_km_s)

    @property
    def kind(self) -> str:
        if self.energy_j_g is None:
            return "explosion"
        return "catastrophic collision" if self.energy_j_g >= CATASTROPHIC_J_G else "non-catastrophic collision"

    @property
    def title(self) -> str:
        name = describe(self.orbit, where=False) if self.orbit.name or self.orbit.number is not None else None
        body = f"{name} ({self.mass_kg:,.6g} kg)" if name else f"a {self.parent} of {self.mass_kg:,.6g} kg"
        return f"{self.kind.capitalize()} of {body} on {self.orbit.epoch:%Y-%m-%d}"


class BreakupOutcome(NamedTuple):
    """The fragments that remain in orbit, and the number and mass of those that do not."""

    objects: Objects
    lost: int
    lost_kg: float
    remnant_kg: float
    warnings: tuple[str, ...]


def _mass(name: str, value: Any) -> float:
    if (mass_kg := positive(name, value)) > _MAX_KG:
        raise InputError(f"{name} is {mass_kg:g}, far more than anything in orbit. Is it in grams?", field=name)
    return mass_kg


def parent_orbit(orbit: Any, craft: Any, at: Epoch | None, forces: Forces) -> Orbit:
    """Return the parent's mean orbit at its epoch, or propagated to the date `at` if that is given."""
    orbit = expect("orbit", orbit, Orbit)
    if orbit.central_body != EARTH:
        raise InputError(f"{describe(orbit)}: break-ups are modelled only about the Earth.")
    craft = orbit.craft if craft is None else expect("craft", craft, Spacecraft)
    if at is not None and (days := to_tt_days(at) - orbit.tt_days):
        if days < 0:
            raise InputError(
                f"the break-up, {to_iso(to_tt_days(at))}, is before the orbit's epoch, {to_iso(orbit.tt_days)}."
            )
        result = forecast(orbit, craft, at_days=[days], forces=forces)
        if result.outcome != "completed":
            ending = f"{result.outcome.replace('_', ' ')} on {result.final.epoch:%Y-%m-%d}"
            raise InputError(f"{describe(orbit)}: its forecast ends before the break-up ({ending}).")
        tt_days, row, craft = orbit.tt_days + days, result.final.mean_equinoctial, craft and result.final.orbit.craft
    else:
        tt_days, row = orbit.tt_days, start_of(orbit, craft_for(orbit, craft, forces), forces).mean()[0]
    return orbit_from_equinoctial(
        tt_days, row, True, name=orbit.name, number=orbit.number, origin=orbit.origin, craft=craft
    )


def outcome_of(event: Breakup) -> BreakupOutcome:
    rng, is_stage = np.random.default_rng(event.seed), event.parent == "stage"
    if event.projectile_kg is None or event.impact_km_s is None:
        made = fragments.explode(event.mass_kg, is_stage, rng, event.sampling)
    else:
        made = fragments.collide(event.mass_kg, is_stage, event.projectile_kg, event.impact_km_s, rng, event.sampling)
    batches = np.array_split(made.kick_km_s, math.ceil(len(made) / _AT_ONCE) or 1)
    parts = (fragments.fragment_elements(event.orbit.equinoctial, batch) for batch in batches)
    rows, stays = map(np.concatenate, zip(*parts, strict=True))
    objects = objects_of(
        event.orbit.tt_days,
        rows,
        kinds=DEBRIS,
        mass_kg=made.mass_kg[stays],
        diameter_m=made.diameter_m[stays],
        area_to_mass=made.area_to_mass[stays],
        inferred=MODELLED,
        source=f"the {event.title[0].lower()}{event.title[1:]}",
    )
    lost_kg = float(made.mass_kg[~stays].sum())
    return BreakupOutcome(objects, len(made) - len(rows), lost_kg, made.remnant_kg, _warnings(event, made))


def _warnings(event: Breakup, made: fragments.Fragments) -> tuple[str, ...]:
    found = list(event.input_warnings)
    if made.unaffordable > max(_NOTED_SHORTFALL * (len(made) + made.unaffordable), 2):
        shortfall = (
            f"The model predicts {made.unaffordable:,} more fragments than the parent's mass allows. They are "
            "omitted, starting with the largest."
        )
        if event.kind == "explosion":
            shortfall += " The model's fragment count for explosions is that of a stage of 600 to 1,000 kg."
        found.append(shortfall)
    if event.impact_km_s is not None and event.impact_km_s < _MIN_HYPERVELOCITY_KM_S:
        found.append(
            f"The model comes from hypervelocity impacts. At {event.impact_km_s:g} km/s it is an extrapolation, and "
            "it can eject fragments faster than the impact speed."
        )
    return tuple(found)


def assumptions(event: Breakup) -> tuple[str, ...]:
    smallest_m, count_scale, area_to_mass_scale = event.sampling
    factors = {"count": count_scale, "A/m": area_to_mass_scale}
    scales = [f"{factor:g} times its {name}" for name, factor in factors.items() if factor != 1]
    found = [
        f"NASA's standard break-up model for a {event.parent}, for fragments of {smallest_m:g} m and larger, "
        f"{'with ' + ' and '.join(scales) if scales else 'unscaled'}, seed {event.seed}. "
        "Real clouds differ from it by large factors, both in the number of fragments and in their rate of decay."
    ]
    if event.energy_j_g is not None:
        found.append(
            f"The collision with {event.projectile_kg:,.6g} kg at {event.impact_km_s:g} km/s gives "
            f"{event.energy_j_g:,.1f} J/g. The threshold for a catastrophic collision is {CATASTROPHIC_J_G:g} J/g. "
            "The other body's fragments follow its own orbit, and are not in this cloud."
        )
    return tuple(found)


_INTERVALS = 200  # output intervals; they lengthen with time, since a young cloud changes fastest


class FluxOrbit(NamedTuple):
    """The circular orbit on which the flux from a cloud of break-up fragments is evaluated."""

    altitude_km: float
    i_deg: float


class Decay(NamedTuple):
    years: np.ndarray
    flux: np.ndarray | None  # at each of those times, per m² and year
    lifetime_years: np.ndarray  # of each fragment; infinite if it is still in orbit
    remaining: Objects
    beyond_validity: int  # fragments that left the secular method's range of validity


def propagate_cloud(
    cloud: Objects,
    tt_days: float,
    span_years: float,
    forces: Forces,
    target: FluxOrbit | None,
    progress: Progress | None,
) -> Decay:
    """Propagate fragments that share one epoch by the secular method, and record their lifetimes and their flux on
    `target`.
    """
    years = span_years * np.linspace(0, 1, _INTERVALS + 1) ** 2
    states = SecularStates.of(tt_days, cloud._rows, cloud.area_to_mass, cd=cloud._cd, cr=cloud._cr)
    environment = MonthlyEnvironment.of(forces, tt_days, tt_days + span_years * YEAR_DAYS)
    flux, was_invalid = np.zeros(len(years)), np.zeros(len(cloud), bool)
    for index, until_tt_days in enumerate(tt_days + years * YEAR_DAYS):
        states.advance(environment, until_tt_days, guarded=True)
        if (stopped := states.violation != 0).any():
            was_invalid |= stopped
            states.table[:, layout.VIOLATION] = 0
            states.advance(environment, until_tt_days)
        if target:
            up = states[states.outcome == RUNNING]
            flux[index] = flux_on(up.a_km, up.e, up.i_deg, *target)
        if progress:
            progress(index, _INTERVALS)
    in_orbit = states.outcome == RUNNING
    lifetime_years = np.where(in_orbit, np.inf, (states.tt_days - tt_days) / YEAR_DAYS)
    remaining = changed(cloud[in_orbit], tt_days=states.tt_days[in_orbit], _rows=states[in_orbit].rows())
    return Decay(years, flux if target else None, lifetime_years, remaining, int(was_invalid.sum()))
