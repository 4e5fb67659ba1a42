"""A validated disposal request, and the rules for which strategies apply to it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal, get_args

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, checked_span_years, finite, one_of, whole, within
from longarc.core.progress import Progress, checked_progress
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import ephemeris_span_tt_days
from longarc.maneuvers.navigation.stable import GraveyardPlacement, Side
from longarc.maneuvers.targeting.dispersions import MAX_SIGMA
from longarc.maneuvers.targeting.formulas import NEAR_CIRCULAR_E, delta_v_aboard_m_s, without_propellant_limit
from longarc.maneuvers.targeting.scheduler import MAX_PARTS, Burns, BurnScheduler
from longarc.maneuvers.targeting.timing import TwoBodyCoast
from longarc.maneuvers.targeting.trial import TrialPropagator
from longarc.propagator.forecast import ForecastCase, start_of
from longarc.propagator.model.burns import Step
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.orbits.states import State
from longarc.propagator.regions import REGIONS
from longarc.propagator.result import Result

DEFAULT_YEARS = 25.0
DEFAULT_SAMPLES = 200
RESONANT_YEARS = 200.0  # NASA-STD-8719.14, 4.6-3
_LUNISOLAR_PERIGEE_FROM_KM = 4500.0  # of apogee altitude. With perigee in the atmosphere, e is then over 0.25
_MAX_SAMPLES = 10_000_000
_MIN_TOLERANCE_DAYS = 0.01
_MAX_CLEARANCE_KM = 5000.0
ECCENTRIC_FROM_E = 0.25

DESCENTS = ("elliptic", "circular", "sail")
GRAVEYARDS = ("graveyard", "lowest-graveyard")
NAVIGATION = ("stable", "resonant")
Strategy = Literal[
    "auto", "elliptic", "circular", "sail", "direct", "lunisolar", "stable", "resonant", "graveyard", "lowest-graveyard"
]
STRATEGIES = get_args(Strategy)
# "auto" lists these but never chooses them: a sail is new hardware, and the lowest graveyard is below the IADC height.
SHOWN_ONLY = ("sail", "lowest-graveyard")

_INCLINED_FROM_DEG = 30.0  # an inactive geostationary satellite stays below about 15°
_LUNISOLAR_FROM_KM = 10_000.0  # of apogee: below it the Sun and Moon move perigee by a few km at most


@dataclass(frozen=True)
class DisposalRequest:
    """The arguments of `plan_disposal`. Make one with `checked_request`."""

    orbit: Orbit
    craft: Spacecraft
    forces: Forces
    within_years: float | None = None
    probability: float | None = None
    samples: int = 0
    seed: int = 0
    burns: Burns = "auto"
    split: int | None = None
    closed_loop: bool = False
    max_delta_v_m_s: float = math.inf
    burn_sigma: float | None = None
    tolerance_days: float | None = None
    graveyard_side: Side = "either"
    min_clearance_km: float = 0.0
    progress: Progress | None = None

    @property
    def years(self) -> float:
        """The time allowed for a descent, in years."""
        return self.within_years or DEFAULT_YEARS

    @property
    def resonant_years(self) -> float:
        """The time allowed for a resonant disposal, in years."""
        return self.within_years or RESONANT_YEARS

    @property
    def placement(self) -> GraveyardPlacement:
        return GraveyardPlacement(self.graveyard_side, self.min_clearance_km)

    @property
    def deadline_days(self) -> float:
        return self.years * YEAR_DAYS

    @property
    def early_days(self) -> float:
        """How long before the deadline a re-entry may be: by default a day, and at most a tenth of the time allowed."""
        return min(self.tolerance_days or 1.0, self.deadline_days / 10)

    @property
    def has_lunisolar_perigee(self) -> bool:
        """Whether apogee is so high that the Sun and Moon make the perigee of a descent oscillate."""
        return bool(self.start.apogee_km > _LUNISOLAR_PERIGEE_FROM_KM)

    @property
    def available_m_s(self) -> float:
        """The smaller of the user's limit on ΔV and the ΔV that the propellant gives."""
        return min(self.max_delta_v_m_s, delta_v_aboard_m_s(self.craft))

    @cached_property
    def start(self) -> State:
        """The state at the orbit's epoch, which gives its mean elements."""
        return State(start_of(self.orbit, self.craft, self.forces))

    @cached_property
    def trial_craft(self) -> Spacecraft:
        """The spacecraft with unlimited propellant. The limits are applied to a plan once it is found."""
        return without_propellant_limit(self.craft)

    @property
    def propagator(self) -> TrialPropagator:
        return TrialPropagator(self.orbit, self.trial_craft, self.forces)

    @cached_property
    def scheduler(self) -> BurnScheduler:
        """The scheduler that turns impulses into the requested kind of burn: impulsive, finite or low-thrust."""
        return BurnScheduler(self.propagator, TwoBodyCoast.of(self.start).period_days, self.burns, self.split)

    def years_in_ephemeris(self, years: float) -> float:
        """This span in years, shortened if necessary to end within the ephemeris."""
        return min(years, (ephemeris_span_tt_days()[1] - self.orbit.tt_days - 1) / YEAR_DAYS)

    def propagate(self, steps: Iterable[Step], years: float, step_days: float | None = None) -> Result:
        """Propagate the request's orbit for this many years, executing these burns and area changes."""
        return self.propagator.trajectory(steps, years=years, step_days=step_days)


def checked_request(
    orbit: Orbit, craft: Spacecraft | None = None, *, forces: Forces | None = None, **options: Any
) -> DisposalRequest:
    """Build a request, or raise an `InputError` that names the fault. An option that is None keeps its default."""
    case = ForecastCase.checked(orbit, craft, forces)
    given = {name: value for name, value in options.items() if value is not None}
    if orbit.central_body != EARTH:
        raise InputError(
            f"disposal is planned only about the Earth, and this orbit is about {orbit.central_body.name}."
        )
    checked = {name: _CHECKS[name](name, value) for name, value in given.items() if name != "samples"}
    samples = _checked_samples(checked.get("probability"), given.get("samples"))
    request = DisposalRequest(orbit, case.craft, case.forces, samples=samples, **checked)
    _check_engine(request.craft, request.burns, request.split)
    return replace(request, burns="impulsive") if _missing_engine_fields(request.craft) else request


def _checked_boolean(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r}.", field=name)
    return bool(value)


def _checked_burn_sigma(name: str, value: Any) -> float:
    if (sigma := within(name, value, 0, math.inf)) > MAX_SIGMA:
        raise InputError(
            f"{name} must be at most {MAX_SIGMA:g}, not {sigma:g}. It is a fraction: write 1% as 0.01.", field=name
        )
    return sigma


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "within_years": checked_span_years,
    "probability": finite,
    "seed": partial(whole, low=0),
    "burns": partial(one_of, choices=get_args(Burns)),
    "split": partial(whole, low=1, high=MAX_PARTS),
    "closed_loop": _checked_boolean,
    "max_delta_v_m_s": partial(within, low=0, high=math.inf),
    "burn_sigma": _checked_burn_sigma,
    "tolerance_days": partial(within, low=_MIN_TOLERANCE_DAYS, high=math.inf),
    "graveyard_side": partial(one_of, choices=get_args(Side)),
    "min_clearance_km": partial(within, low=0, high=_MAX_CLEARANCE_KM),
    "progress": lambda _, progress: checked_progress(progress),
}


def _checked_samples(probability: float | None, samples: int | None) -> int:
    """The number of Monte Carlo samples: as given, if that can resolve the probability, or else a default that can."""
    if probability is None:
        if samples is not None:
            raise InputError("samples are drawn only to meet a probability. Give one, such as 0.9.", field="samples")
        return 0
    if not 0 < probability < 1:
        hint = f" Write {probability:g}% as {probability / 100:g}." if 1 < probability < 100 else ""
        raise InputError(f"probability must be between 0 and 1, not {probability:g}.{hint}", field="probability")
    if min(probability, 1 - probability) < 1 / _MAX_SAMPLES:
        raise InputError(
            f"probability must be at least {1 / _MAX_SAMPLES:g} away from 0 and 1, not {probability}.",
            field="probability",
        )
    min_samples = math.ceil(1 / min(probability, 1 - probability) - 1e-6)
    if samples is None and min_samples > 10_000:
        raise InputError(
            f"a probability of {probability} needs {min_samples:,} samples or more. Give samples explicitly to confirm."
        )
    samples = max(DEFAULT_SAMPLES, 2 * min_samples) if samples is None else whole("samples", samples, 1, _MAX_SAMPLES)
    if samples < min_samples:
        raise InputError(f"{samples} samples cannot show a probability of {probability:g}. Give {min_samples} or more.")
    return samples


def _missing_engine_fields(craft: Spacecraft) -> list[str]:
    return [name for name in ("mass_kg", "thrust_n", "isp_s") if getattr(craft, name) is None]


def _check_engine(craft: Spacecraft, burns: str, split: int | None) -> None:
    if burns in ("finite", "low-thrust") and (missing := _missing_engine_fields(craft)):
        raise InputError(f"{burns} burns need an engine. Give the spacecraft {', '.join(missing)}.")
    if craft.propellant_kg is not None and craft.isp_s is None:
        raise InputError(
            "propellant_kg cannot limit the plan without the engine's specific impulse. Give isp_s.",
            field=("propellant_kg", "isp_s"),
        )
    if burns == "low-thrust" and split is not None:
        raise InputError(
            "split applies to impulsive or finite burns; low thrust is not split. Leave one out.", field="split"
        )


def strategies_for(request: DisposalRequest) -> tuple[str, ...]:
    """The strategies that "auto" tries for this orbit, the most usual first."""
    names = [name for name in _strategies_of_regime(request) if not _objection(request, name)]
    if not set(names) - set(SHOWN_ONLY):
        raise InputError(_objection(request, _strategies_of_regime(request)[0]))
    return tuple(names)


def passed_over(request: DisposalRequest) -> list[str]:
    """The reasons why "auto" skipped strategies that suit the orbit and might have been cheaper."""
    return [
        objection
        for name in _strategies_of_regime(request)
        if name not in DESCENTS and (objection := _objection(request, name))
    ]


def check_applies(request: DisposalRequest, strategy: str) -> None:
    """Raise an `InputError` if the strategy is unknown, or does not suit the orbit or the other options."""
    if not isinstance(strategy, str) or strategy not in STRATEGIES:
        raise InputError(f"strategy is {strategy!r}; it must be one of {', '.join(STRATEGIES)}.", field="strategy")

    def is_planned(name: str) -> bool:
        return name in strategies_for(request) if strategy == "auto" else name == strategy

    if request.closed_loop and not is_planned("resonant"):
        raise InputError(
            'closed_loop belongs to the "resonant" strategy, which is not being planned.', field="closed_loop"
        )
    if request.placement != GraveyardPlacement() and not is_planned("stable"):
        raise InputError(
            'graveyard_side and min_clearance_km belong to the "stable" strategy, which is not being planned.',
            field=("graveyard_side", "min_clearance_km"),
        )
    if strategy != "auto" and (objection := _objection(request, strategy)):
        raise InputError(objection)


def _strategies_of_regime(request: DisposalRequest) -> tuple[str, ...]:
    """The disposal strategies that suit the kind of orbit (LEO, MEO, near GEO or eccentric), whatever the options."""
    regime = request.orbit.regime
    if regime == "leo":
        return DESCENTS
    if _is_near_geostationary(request):
        return (*GRAVEYARDS, "resonant") if request.start.i_deg > _INCLINED_FROM_DEG else GRAVEYARDS
    if regime == "meo" and request.start.perigee_km > REGIONS["leo"].highest_km:
        return (*NAVIGATION, "elliptic", *(["circular"] if request.burns == "low-thrust" else []))
    if request.start.apogee_km > _LUNISOLAR_FROM_KM:
        return ("elliptic", "lunisolar")
    return ("elliptic", "circular") if request.burns == "low-thrust" else ("elliptic",)


def _is_near_geostationary(request: DisposalRequest) -> bool:
    """Whether the orbit is near-circular, and at about the geostationary altitude or above it."""
    return bool(request.start.e < NEAR_CIRCULAR_E and request.orbit.regime in ("geo", "heo"))


def _objection(request: DisposalRequest, strategy: str) -> str:
    """The reason why the strategy cannot be planned for this request, or an empty string if it can."""
    start = request.start
    low_thrust = request.burns == "low-thrust"
    orbit = f"this one is {start.perigee_km:,.0f} x {start.apogee_km:,.0f} km"
    if strategy in GRAVEYARDS and not _is_near_geostationary(request):
        return f'"{strategy}" is for near-circular orbits close to geostationary altitude, but {orbit}.'
    if strategy in NAVIGATION and (start.perigee_km <= REGIONS["leo"].highest_km or start.e >= ECCENTRIC_FROM_E):
        return f'"{strategy}" is for near-circular orbits above low orbit, but {orbit}.'
    if strategy == "lunisolar" and start.apogee_km <= _LUNISOLAR_FROM_KM:
        return f'"lunisolar" is for orbits with apogee above {_LUNISOLAR_FROM_KM:,.0f} km, but {orbit}.'
    if strategy == "direct" and (low_thrust or (request.split or 1) > 1):
        return '"direct" is one continuous burn. Leave out low thrust and split.'
    if strategy == "resonant" and request.closed_loop and (request.burns in ("finite", "low-thrust") or request.split):
        return "the closed loop is planned with single impulsive burns only. Leave out burns and split."
    if strategy not in DESCENTS and request.probability is not None:
        return f'"{strategy}" does not plan for a probability; {", ".join(DESCENTS)} do. Leave it out.'
    if low_thrust and strategy == "circular" and start.e >= ECCENTRIC_FROM_E:
        return f"a low-thrust spiral is for near-circular orbits, but {orbit}. Use the elliptic strategy."
    return ""
