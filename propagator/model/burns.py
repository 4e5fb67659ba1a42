"""The steps of a manoeuvre plan: impulsive or finite burns, low-thrust arcs, and changes of area."""

import math
from dataclasses import KW_ONLY, dataclass
from datetime import datetime
from typing import Literal, get_args

from longarc.core.errors import MAX_SPEED_M_S, InputError, one_of, positive, three_numbers, within
from longarc.ephemeris.time import Duration, Epoch, check_in_ephemeris, to_datetime, to_tt_days

PlaceName = Literal["perigee", "apogee", "ascending_node", "descending_node"]
Steering = Literal["raise", "lower", "increase_e", "decrease_e", "increase_i", "decrease_i"]
PLACES, STEERINGS = get_args(PlaceName), get_args(Steering)
_MAX_THRUST_DAYS = 1e12  # so that a very large duration can be given to mean "no limit"


def _set_fields(step: object, epoch: Epoch, **fields: object) -> None:
    """Validate the epoch of a burn or other entry of a plan, and assign it and the other fields of the
    frozen object.
    """
    tt_days = to_tt_days(epoch)
    check_in_ephemeris(f"the {type(step).__name__}'s epoch", tt_days)
    for name, value in {"epoch": to_datetime(tt_days), **fields}.items():
        object.__setattr__(step, name, value)


@dataclass(frozen=True, init=False)
class Burn:
    """A manoeuvre, given as a change of velocity in the radial, transverse and normal (RTN) directions.

    Parameters
    ----------
    epoch
        The date of the burn, in any form that `Orbit.from_elements` accepts.
    dv_rtn_m_s
        The radial, transverse and normal components of the ΔV, in m/s.
    at
        Delay the burn until the spacecraft next reaches this point of the orbit: "perigee", "apogee", "ascending_node",
        "descending_node", or an argument of latitude in degrees.
    finite
        If true, the burn lasts as long as the spacecraft's thrust and mass require. It starts at `epoch`, or is centred
        on the point `at` if that is given. If false, the burn is impulsive.
    split
        Divide the ΔV among this many revolutions.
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
        _set_fields(self, epoch, dv_rtn_m_s=dv, at=at, finite=bool(finite), split=int(float(split)))

    @property
    def delta_v_m_s(self) -> float:
        return math.hypot(*self.dv_rtn_m_s)


@dataclass(frozen=True, init=False)
class LowThrust:
    """A period of low thrust, at the spacecraft's `thrust_n`, under a steering law.

    Thrust starts at `epoch`, and ends when `days` have passed or `delta_v_m_s` has been spent, whichever comes first.

    Parameters
    ----------
    epoch
        The start date, in any form that `Orbit.from_elements` accepts.
    steering
        The steering law: "raise" or "lower" the orbit, or "increase_e", "decrease_e", "increase_i" or "decrease_i" to
        change the eccentricity or inclination.
    days, delta_v_m_s
        The maximum duration in days, and the maximum ΔV in m/s. Give either or both.
    sunlit_only
        If true, the engine is off while the spacecraft is in the Earth's shadow.
    arc_deg
        Thrust only within an arc centred on each apogee, of this length in degrees of mean anomaly, in order to "raise"
        or "lower" perigee.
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
            raise InputError("low thrust needs an end condition. Give days, delta_v_m_s or both.")
        if sunlit_only not in (True, False):
            raise InputError(f"sunlit_only must be true or false, not {sunlit_only!r}.")
        days = None if days is None else within("days", days, 0, _MAX_THRUST_DAYS)
        delta_v_m_s = None if delta_v_m_s is None else within("delta_v_m_s", delta_v_m_s, 0, MAX_SPEED_M_S)
        arc_deg = None if arc_deg is None else within("arc_deg", arc_deg, 1, 330)
        if arc_deg and (sunlit_only or steering not in ("raise", "lower")):
            raise InputError('arc_deg needs the steering "raise" or "lower", and cannot be used with sunlit_only.')
        limits = {"days": days, "delta_v_m_s": delta_v_m_s, "arc_deg": arc_deg}
        _set_fields(self, epoch, steering=steering, sunlit_only=bool(sunlit_only), **limits)


@dataclass(frozen=True, init=False)
class AreaChange:
    """A change in the spacecraft's cross-sectional area, such as the deployment of a drag sail.

    Parameters
    ----------
    epoch
        The date from which the new area applies, in any form that `Orbit.from_elements` accepts.
    area_m2, area_to_mass
        The new drag area in m², or the new area-to-mass ratio in m²/kg. Give exactly one.
    srp_area_m2
        The new area for solar radiation pressure, in m², if it differs from the drag area.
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
        _set_fields(
            self, epoch, **{name: None if size is None else positive(name, size) for name, size in given.items()}
        )

    @property
    def delta_v_m_s(self) -> float:
        return 0.0


Step = Burn | LowThrust | AreaChange
