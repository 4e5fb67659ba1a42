"""The names of the disposal strategies, and the orbits and requests to which each applies."""

from typing import Literal, get_args

from longarc.core.errors import InputError
from longarc.maneuvers.disposal.request import Request
from longarc.maneuvers.disposal.trials import ECCENTRIC_FROM_E
from longarc.maneuvers.navigation.shells import Placement
from longarc.propagator.regions import REGIONS

DESCENTS = ("elliptic", "circular", "sail")
GRAVEYARDS = ("graveyard", "lowest-graveyard")
NAVIGATION = ("stable", "resonant")
Strategy = Literal[
    "auto", "elliptic", "circular", "sail", "direct", "lunisolar", "stable", "resonant", "graveyard", "lowest-graveyard"
]
STRATEGIES = get_args(Strategy)
# "auto" lists these but never takes them: one needs new hardware, and the other falls short of the standard height.
SHOWN_ONLY = ("sail", "lowest-graveyard")

_INCLINED_FROM_DEG = 30.0  # a dead geostationary satellite stays below about 15°
_ROUND_BELOW_E = 0.1
_LUNISOLAR_FROM_KM = 10_000.0  # of apogee: below it the Sun and Moon move perigee by a few km at most


def strategies_for(request: Request) -> tuple[str, ...]:
    """What "auto" tries for this orbit, the most usual first."""
    names = [name for name in _usual(request) if not _objection(request, name)]
    if not set(names) - set(SHOWN_ONLY):
        raise InputError(_objection(request, _usual(request)[0]))
    return tuple(names)


def passed_over(request: Request) -> list[str]:
    """Why "auto" did not try a strategy that suits the orbit, and might have been cheaper."""
    return [objection for name in _usual(request) if name not in DESCENTS and (objection := _objection(request, name))]


def check_applies(request: Request, strategy: str) -> None:
    if not isinstance(strategy, str) or strategy not in STRATEGIES:
        raise InputError(f"strategy is {strategy!r}; it must be one of {', '.join(STRATEGIES)}.")
    if request.closed_loop and "resonant" not in (strategies_for(request) if strategy == "auto" else [strategy]):
        raise InputError('closed_loop belongs to the "resonant" strategy, which is not being planned.')
    if request.placement != Placement() and "stable" not in (
        strategies_for(request) if strategy == "auto" else [strategy]
    ):
        raise InputError(
            'graveyard_side and min_clearance_km belong to the "stable" strategy, which is not being planned.'
        )
    if strategy != "auto" and (objection := _objection(request, strategy)):
        raise InputError(objection)


def _usual(request: Request) -> tuple[str, ...]:
    regime = request.orbit.regime
    if regime == "leo":
        return DESCENTS
    if _near_the_ring(request):
        return (*GRAVEYARDS, "resonant") if request.start.i_deg > _INCLINED_FROM_DEG else GRAVEYARDS
    if regime == "meo" and request.start.perigee_km > REGIONS["leo"].highest_km:
        return (*NAVIGATION, "elliptic", *(["circular"] if request.burns == "low-thrust" else []))
    if request.start.apogee_km > _LUNISOLAR_FROM_KM:
        return ("elliptic", "lunisolar")
    return ("elliptic", "circular") if request.burns == "low-thrust" else ("elliptic",)


def _near_the_ring(request: Request) -> bool:
    """Whether the orbit is nearly round, and about the geostationary height or above it."""
    start, regime = request.start, request.orbit.regime
    return bool(start.e < _ROUND_BELOW_E and regime in ("geo", "heo"))


def _objection(request: Request, strategy: str) -> str:
    """Why the strategy cannot be planned for this request, or nothing."""
    start, low_thrust = request.start, request.burns == "low-thrust"
    orbit = f"this one is {start.perigee_km:,.0f} x {start.apogee_km:,.0f} km"
    if strategy in GRAVEYARDS and not _near_the_ring(request):
        return f'"{strategy}" is for nearly round orbits about the geostationary height, but {orbit}.'
    if strategy in NAVIGATION and (start.perigee_km <= REGIONS["leo"].highest_km or start.e >= ECCENTRIC_FROM_E):
        return f'"{strategy}" is for nearly round orbits above low orbit, but {orbit}.'
    if strategy == "lunisolar" and start.apogee_km <= _LUNISOLAR_FROM_KM:
        return f'"lunisolar" is for orbits with apogee above {_LUNISOLAR_FROM_KM:,.0f} km, but {orbit}.'
    if strategy == "direct" and (low_thrust or (request.split or 1) > 1):
        return '"direct" is one unbroken burn. Leave out low thrust and split.'
    if strategy == "resonant" and request.closed_loop and (request.burns in ("finite", "low-thrust") or request.split):
        return "the closed loop is planned with single impulsive burns only. Leave out burns and split."
    if strategy not in DESCENTS and request.probability is not None:
        return f'"{strategy}" does not plan for a probability; {", ".join(DESCENTS)} do. Leave it out.'
    if low_thrust and strategy == "circular" and start.e >= ECCENTRIC_FROM_E:
        return f"a low-thrust spiral is for nearly round orbits, but {orbit}. Use the elliptic strategy."
    return ""
