"""The things that a plan can do: burn, thrust gently for a long time, and change area."""

import math
from dataclasses import KW_ONLY, dataclass
from datetime import datetime
from typing import Literal, get_args

from longarc.core.errors import MAX_SPEED_M_S, InputError, one_of, positive, three_numbers, within
from longarc.ephemeris.time import Duration, Epoch, check_in_ephemeris, to_datetime, to_tt_days

PlaceName = Literal["perigee", "apogee", "ascending_node", "descending_node"]
Steering = Literal["raise", "lower", "increase_e", "decrease_e", "increase_i", "decrease_i"]
PLACES, STEERINGS = get_args(PlaceName), get_args(Steering)
_MAX_THRUST_DAYS = 1e12  # leaves room for a large number that stands for no limit


def _dated(step: object, epoch: Epoch, **fields: object) -> None:
    """Fill in a frozen step."""
    tt_days = to_tt_days(epoch)
    check_in_ephemeris(f"the {type(step).__name__}'s epoch", tt_days)
    for name, value in {"epoch": to_datetime(tt_days), **fields}.items():
        object.__setattr__(step, name, value)


@dataclass(frozen=True, init=False)
class Burn:
    """A change of velocity along the radial, transverse and normal directions.

    Parameters
    ----------
    epoch
        The date, in any form that `Orbit.from_elements` takes.
    dv_rtn_m_s
        The three components, in m/s.
    at
        Wait from the epoch for this place: "perigee", "apogee", "ascending_node", "descending_node", or an argument of
        latitude in degrees.
    finite
        Take the time that the craft's thrust needs. The burn starts at the epoch, or is centred on the place.
    split
        Share it among this many revolutions.
    """

    epoch: datetime
    dv_rtn_m_s: tuple[float, float, float]
    _: KW_ONLY
    at: PlaceName | float | None
    finite: bool
    split: int

    def __init__(
        self,
        epoch: Epoch,
        dv_rtn_m_s: object,
        *,
        at: PlaceName | float | None = None,
        finite: bool = False,
        split: int = 1,
    ) -> None:
        if isinstance(at, str) and at not in PLACES:
            raise InputError(f"at is {at!r}; it must be one of {', '.join(PLACES)}, or an argument of latitude.")
        if at is not None and not isinstance(at, str):
            at = within("at", at, -360, 360)
        if within("split", split, 1, 100_000) % 1:
            raise InputError(f"split must be a whole number of revolutions, not {split}.")
        if finite not in (True, False):
            raise InputError(f"finite must be true or false, not {finite!r}.")
        dv = three_numbers("dv_rtn_m_s", dv_rtn_m_s)
        within("the size of each component of dv_rtn_m_s", max(map(abs, dv)), 0, MAX_SPEED_M_S)
        _dated(self, epoch, dv_rtn_m_s=dv, at=at, finite=bool(finite), split=int(float(split)))

    @property
    def delta_v_m_s(self) -> float:
        return math.hypot(*self.dv_rtn_m_s)


@dataclass(frozen=True, init=False)
class LowThrust:
    """The craft's thrust from `epoch`, until `days` have passed or `delta_v_m_s` is spent, whichever comes first.

    Parameters
    ----------
    epoch
        The date, in any form that `Orbit.from_elements` takes.
    steering
        "raise", "lower", "increase_e", "decrease_e", "increase_i" or "decrease_i".
    days, delta_v_m_s
        The limits, in days and in m/s. Give either or both.
    sunlit_only
        The engine rests in the Earth's shadow.
    arc_deg
        Thrust only in this arc of mean anomaly about each apogee, in degrees, to "raise" or "lower" perigee.
    """

    epoch: datetime
    steering: Steering
    _: KW_ONLY
    days: float | None
    delta_v_m_s: float | None
    sunlit_only: bool
    arc_deg: float | None

    def __init__(
        self,
        epoch: Epoch,
        steering: Steering,
        *,
        days: Duration | None = None,
        delta_v_m_s: float | None = None,
        sunlit_only: bool = False,
        arc_deg: float | None = None,
    ) -> None:
        one_of("steering", steering, STEERINGS)
        if days is None and delta_v_m_s is None:
            raise InputError("low thrust needs an end. Give days, delta_v_m_s or both.")
        if sunlit_only not in (True, False):
            raise InputError(f"sunlit_only must be true or false, not {sunlit_only!r}.")
        days = None if days is None else within("days", days, 0, _MAX_THRUST_DAYS)
        delta_v_m_s = None if delta_v_m_s is None else within("delta_v_m_s", delta_v_m_s, 0, MAX_SPEED_M_S)
        arc_deg = None if arc_deg is None else within("arc_deg", arc_deg, 1, 330)
        if arc_deg and (sunlit_only or steering not in ("raise", "lower")):
            raise InputError('arc_deg goes with the steering "raise" or "lower", and not with sunlit_only.')
        limits = {"days": days, "delta_v_m_s": delta_v_m_s, "arc_deg": arc_deg}
        _dated(self, epoch, steering=steering, sunlit_only=bool(sunlit_only), **limits)


@dataclass(frozen=True, init=False)
class AreaChange:
    """A new area from `epoch` on, as when a drag sail opens.

    Parameters
    ----------
    epoch
        The date, in any form that `Orbit.from_elements` takes.
    area_m2, area_to_mass
        One of the new drag area in m², and that area over the mass in m²/kg.
    srp_area_m2
        The area for radiation pressure, in m², if it differs.
    """

    epoch: datetime
    _: KW_ONLY
    area_m2: float | None
    area_to_mass: float | None
    srp_area_m2: float | None

    def __init__(
        self,
        epoch: Epoch,
        *,
        area_m2: float | None = None,
        area_to_mass: float | None = None,
        srp_area_m2: float | None = None,
    ) -> None:
        if (area_m2 is None) == (area_to_mass is None):
            raise InputError("a change of area needs one of area_m2 and area_to_mass.")
        given = {"area_m2": area_m2, "area_to_mass": area_to_mass, "srp_area_m2": srp_area_m2}
        _dated(self, epoch, **{name: None if size is None else positive(name, size) for name, size in given.items()})

    @property
    def delta_v_m_s(self) -> float:
        return 0.0


Step = Burn | LowThrust | AreaChange
