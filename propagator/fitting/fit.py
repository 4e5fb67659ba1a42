"""The spacecraft that decays as an object's past orbits did.

Fitting one object of a catalogue to its earlier orbits, with nobody to look at the answer.

Two orbits cannot show a manoeuvre between them, and a catalogue is full of satellites that manoeuvre. So the fit is set
against the later element set's own decay, which is a second and independent measurement.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, expect, positive
from longarc.core.viewable import Viewable
from longarc.ephemeris.time import Duration, Epoch
from longarc.propagator.fitting.estimate import (
    FitEvidence,
    FittedParameter,
    fit_drag,
    fit_srp,
    long_arcs,
    source_of,
    warnings_of,
    why_no_fit,
)
from longarc.propagator.fitting.screening import (
    LeftOut,
    ObservedArcs,
    ScreenedHistory,
    date_of,
    every_state,
    history_of,
    later_than,
    rough_area_to_mass,
    screen,
)
from longarc.propagator.forecast import forecast
from longarc.propagator.inferred_craft import (
    BALLOON_AREA_TO_MASS,
    MAX_DRAG_PERIGEE_KM,
    MIN_USUAL_AREA_TO_MASS,
    WARNING_SIGMA,
    MeasuredDrag,
    measured_drag,
    weather_note,
    with_observed_weather,
)
from longarc.propagator.mean.rates import rough_scale_height
from longarc.propagator.model.forces import Forces, checked_forces
from longarc.propagator.model.spacecraft import (
    DEFAULT_AREA_TO_MASS,
    DEFAULT_CD,
    GUESSED_DRAG_SIGMA,
    Spacecraft,
    drag_coefficient,
    measured_by,
)
from longarc.propagator.orbits.orbit import Orbit, describe, element_set_of
from longarc.propagator.result import Result

_CREDIBLE_CR = (0.4, 3.0)  # wider than physics allows, since it takes up any error in the assumed Cd
_UNSEEN_DRAG_SIGMA = 0.3  # of an area that is known only through an assumed Cr
_MAX_TILT_DEG = 2.0
_STEEP_AIR_KM, _ECCENTRIC_KM = 200.0, 300.0  # of perigee, above which its error hardly matters; and of apogee above it
_PERIGEE_SIGMA_KM = 3.0  # of one element set, as in a lifetime's samples


class _Fitted(NamedTuple):
    arcs: ObservedArcs
    drag: FittedParameter | None
    srp: FittedParameter | None


class _Own(NamedTuple):
    value: float
    weight: float


def fit(
    orbits: Iterable[Orbit],
    *,
    forces: Forces | None = None,
    craft: Spacecraft | None = None,
    since: Epoch | None = None,
    until: Epoch | None = None,
) -> Spacecraft:
    """Find the spacecraft that decays as two or more orbits of one object did.

    Outliers are left out, and the fit starts after the last manoeuvre. For a balloon or a high orbit, `cr` is fitted
    too. The result's `drag_sigma` is its uncertainty, and its `source` and `warnings` say what was done.

    Parameters
    ----------
    orbits
        The object's history, in any order.
    forces
        Those that it met, with the weather.
    craft
        What is known, by default from the orbits' file. The mass and the engine are kept. If it has an `area_m2`, so is
        that, and `cd` is fitted in its place.
    since, until
        Use no orbit before the one date, or after the other.
    """
    return _fit(history_of(orbits, since, until), checked_forces(forces), craft)[0]


@dataclass(frozen=True, eq=False)
class Fit(Viewable):
    """A fit with its evidence. `result` is the forecast of the fitted `craft` from the latest good `orbit`."""

    _view = "fit"

    result: Result
    _evidence: FitEvidence
    _given: int
    _later: Sequence[Orbit]  # those that `until` kept from the fit

    @property
    def craft(self) -> Spacecraft:
        return self.result.craft

    @property
    def orbit(self) -> Orbit:
        return self.result.orbit.labelled(craft=self.craft)

    @property
    def left_out(self) -> tuple[tuple[Orbit, str], ...]:
        """Each orbit that was not used, with the reason."""
        return self._evidence.left_out

    @property
    def manoeuvres(self) -> tuple[tuple[Orbit, Orbit], ...]:
        """The orbits before and after each jump."""
        return self._evidence.manoeuvres


def fit_history(
    orbits: Iterable[Orbit],
    *,
    forces: Forces | None = None,
    craft: Spacecraft | None = None,
    since: Epoch | None = None,
    until: Epoch | None = None,
    max_years: Duration = 100,
) -> Fit:
    """As `fit`, with the evidence and a forecast, which `plot` draws.

    Parameters
    ----------
    orbits, craft, since, until
        As in `fit`.
    forces
        Those of the forecast. The fit is made in the weather that was observed, even if these name a scenario.
    max_years
        How far to forecast, in years.
    """
    forces, years = checked_forces(forces), positive("max_years", max_years)
    orbits = list(orbits) if isinstance(orbits, Iterator) else every_state(orbits)
    fitted, evidence = _fit(
        history_of(orbits, since, until), replace(with_observed_weather(forces), drag=forces.drag), craft
    )
    fitted = replace(fitted, source=fitted.source + weather_note(forces))
    ahead, given = forecast(evidence.kept[-1], fitted, years=years, forces=forces), list(orbits)
    return Fit(ahead, evidence, len(given), () if until is None else later_than(given, until))


def _fit(
    history: tuple[list[Orbit], list[LeftOut]], forces: Forces, craft: Spacecraft | None
) -> tuple[Spacecraft, FitEvidence]:
    usable, left_out = history
    base = usable[-1].craft if craft is None else expect("craft", craft, Spacecraft)
    base = base or Spacecraft(area_to_mass=DEFAULT_AREA_TO_MASS, drag_sigma=GUESSED_DRAG_SIGMA)
    if not forces.drag or base.cd == 0:
        raise InputError(
            f"drag cannot be fitted with {'a Cd of zero' if forces.drag else 'drag switched off'}.", field="drag"
        )

    screened = screen(ObservedArcs(usable, forces), partial(_craft_with, base))
    kept = screened.arcs.orbits
    kept_days = set(screened.arcs.tt_days)
    left_out += [LeftOut(orbit, "an outlier") for orbit in usable if orbit.tt_days not in kept_days]
    fitted = _latest_span(screened, base)
    evidence = FitEvidence(
        fitted.drag,
        fitted.srp,
        fitted.arcs,
        tuple(kept),
        tuple(sorted(left_out, key=lambda each: each.orbit.tt_days)),
        tuple((kept[index], kept[index + 1]) for index in screened.breaks),
    )
    drag, source = fitted.drag, source_of(evidence)
    if drag and not fitted.srp and (own := _own_area_to_mass(kept[-1], base, forces, drag.sigma)):
        drag = drag._replace(value=drag.value ** (1 - own.weight) * own.value**own.weight)
        source += ", and averaged with the last element set's own, as perigee is so low"
    found = _fitted_craft(base, drag, fitted.srp)
    return replace(found, source=source, warnings=warnings_of(evidence, found)), evidence


def _own_area_to_mass(last: Orbit, base: Spacecraft, forces: Forces, fit_sigma: float) -> _Own | None:
    """What the last element set's own decay says, where the error in its perigee matters as much as the drag does.

    A fit averages over the errors of many perigees, but a forecast starts from the last alone, and down here a
    kilometre is up to a tenth of the density. The set's own drag is wrong by just as much the other way, though noisy.
    So each counts by the inverse of its variance.
    """
    element_set = element_set_of(last)
    if element_set is None or last.perigee_km > _STEEP_AIR_KM or last.apogee_km - last.perigee_km < _ECCENTRIC_KM:
        return None
    own = measured_drag(last, element_set, forces)
    usual_cd, cd = (drag_coefficient(each, np.array(last.perigee_km)) for each in (Spacecraft(area_to_mass=1.0), base))
    if not own.is_credible:
        return None
    scale_height_km = rough_scale_height(max)(last.perigee_km)
    spoilt = fit_sigma**2 + (_PERIGEE_SIGMA_KM / scale_height_km) ** 2
    return _Own(own.area_to_mass * float(usual_cd / cd), spoilt / (spoilt + own.sigma**2))


def _keeps_area(base: Spacecraft) -> bool:
    return bool(base.area_m2 and base.srp_area_to_mass) and not isinstance(base.cd, str)


def _craft_with(base: Spacecraft, ratio: float, srp: float | None = None) -> Spacecraft:
    """A trial craft with this A/m for drag and this Cr·A/m for sunlight, which by default follows from the area."""
    srp = _assumed_srp(base, ratio) if srp is None else srp
    return Spacecraft(mass_kg=1.0, area_m2=ratio, srp_area_m2=srp, cd=base.cd, cr=1.0)


def _assumed_srp(base: Spacecraft, ratio: float) -> float:
    return base.cr * (base.srp_area_to_mass if _keeps_area(base) else ratio)


def _fitted_craft(base: Spacecraft, drag: FittedParameter | None, srp: FittedParameter | None) -> Spacecraft:
    if _keeps_area(base):
        cd = float(base.cd) * drag.value / base.area_to_mass if drag else base.cd
        cr = srp.value / base.srp_area_to_mass if srp else base.cr
        try:
            return replace(base, cd=cd, cr=cr, drag_sigma=drag.sigma if drag else base.drag_sigma)
        except InputError:
            raise InputError(
                f"with {base.area_m2:g} m² and {base.mass_kg:g} kg, these orbits need a Cd of {cd:.3g} and a Cr of "
                f"{cr:.3g}, which cannot be. Check both, or leave out the area to have it fitted."
            ) from None
    ratio, cr, sigma = base.area_to_mass, base.cr, base.drag_sigma
    if drag:
        ratio, cr, sigma = drag.value, srp.value / drag.value if srp else cr, drag.sigma
    elif srp:
        ratio, sigma = srp.value / cr, math.hypot(srp.sigma, _UNSEEN_DRAG_SIGMA)
    area_m2 = None if base.mass_kg is None else ratio * base.mass_kg
    return replace(base, area_to_mass=ratio, area_m2=area_m2, srp_area_m2=None, cr=cr, drag_sigma=sigma)


def _latest_span(screened: ScreenedHistory, base: Spacecraft) -> _Fitted:
    """The fit to the orbits since the last manoeuvre or, if those say too little, to the latest stretch that serves."""
    edges = [0, *(index + 1 for index in screened.breaks), len(screened.arcs.orbits)]
    for first, stop in reversed(list(pairwise(edges))):
        if stop - first < 2:
            continue
        arcs = screened.arcs.through(np.arange(first, stop))
        noise_km = math.hypot(screened.noise_km[first], screened.noise_km[stop - 2]) / math.sqrt(2)
        fitted = _fit_span(arcs, base, noise_km)
        if fitted.drag or fitted.srp or _ruled_by_sun_and_moon(arcs, base, noise_km):
            return fitted
    raise InputError(why_no_fit(screened))


def _ruled_by_sun_and_moon(arcs: ObservedArcs, base: Spacecraft, noise_km: float) -> bool:
    """Whether the orbit is eccentric, and has kept clear of the air for years: its fall is no matter of drag."""
    unseen = DEFAULT_AREA_TO_MASS * arcs.unit_decay_km(base).sum() < 10 * noise_km
    return bool(unseen and arcs.e[-1] > 0.25 and arcs.days.sum() > YEAR_DAYS)


def _fit_span(whole: ObservedArcs, base: Spacecraft, noise_km: float) -> _Fitted:
    arcs, ratio = long_arcs(whole), rough_area_to_mass(whole, whole.unit_decay_km(base))
    _check_same_plane(arcs, _craft_with(base, ratio))

    def drag_under(srp: float, guess: float) -> FittedParameter | None:
        """Sunlight is held still while drag is varied, so that only drag can pass for decay."""
        return fit_drag(arcs, partial(_craft_with, base, srp=srp), guess, noise_km)

    drag = drag_under(_assumed_srp(base, ratio), ratio)
    ratio = drag.value if drag else ratio
    is_high = whole.orbits[0].regime != "leo" or whole.orbits[0].perigee_km > MAX_DRAG_PERIGEE_KM
    if arcs.forces.srp and base.cr and (is_high or ratio > BALLOON_AREA_TO_MASS):
        srp = fit_srp(arcs, partial(_craft_with, base, ratio), _assumed_srp(base, ratio))
        srp = srp and fit_srp(arcs, partial(_craft_with, base, ratio), srp.value)
        if srp:
            both = drag_under(srp.value, ratio)
            if both and _CREDIBLE_CR[0] <= srp.value / both.value <= _CREDIBLE_CR[1]:
                return _Fitted(whole, both, srp)
            if not (both and both.sigma < WARNING_SIGMA):  # else the two disagree, and drag is the better known
                return _Fitted(whole, None, srp)
    return _Fitted(whole, drag and drag_under(_assumed_srp(base, ratio), ratio), None)


def _check_same_plane(arcs: ObservedArcs, craft: Spacecraft) -> None:
    """Two orbits alone cannot be screened, but a tilt that nothing explains gives them away."""
    if len(arcs.days) > 1:
        return
    first, last = arcs.orbits
    tilt_deg = abs(arcs.residuals(craft).i_deg[0])
    if tilt_deg > _MAX_TILT_DEG * (1 if first.regime == "leo" else 5):
        raise InputError(
            f"{describe(last)}: its inclination on {date_of(last)} is {tilt_deg:.1f}° from where the orbit of "
            f"{date_of(first)} leads. These are different objects, or there was a manoeuvre between them."
        )


_MAX_SIGMAS = 3.5  # between the two measurements
# Why an object is not fitted, in the words of a summary.
UNMATCHED, ABOVE_ATMOSPHERE = "with no earlier orbit", "above the air"
NO_FIT, DISAGREES = "with no decay that drag explains", "with signs of a manoeuvre"
NO_BETTER = "known better from the later element set alone"


class NotFittedError(InputError):
    """`kind` is one of the reasons above, and the message gives the particulars."""

    def __init__(self, kind: str, message: str) -> None:
        super().__init__(message)
        self.kind = kind


def fit_to_earlier(earlier: Sequence[Orbit], later: Orbit, forces: Forces) -> Spacecraft:
    """The craft that decays from the earlier orbits to the later one, unless there is a reason not to trust it."""
    if not earlier:
        raise NotFittedError(UNMATCHED, "the earlier catalogue has no orbit of it from an earlier date.")
    try:
        if later.regime != "leo" and min(orbit.perigee_km for orbit in (*earlier, later)) > MAX_DRAG_PERIGEE_KM:
            raise NotFittedError(ABOVE_ATMOSPHERE, f"with perigee at {later.perigee_km:,.0f} km, it shows no drag.")
        craft = fit(
            [*(orbit.labelled(name=later.name, number=later.number) for orbit in earlier), later], forces=forces
        )
    except NotFittedError:
        raise
    except InputError as error:
        cause = str(error).removeprefix(f"{describe(later)}: ").replace(describe(later, where=False), "it", 1)
        raise NotFittedError(NO_FIT, cause) from None
    if measured_by(craft) is None:
        raise NotFittedError(NO_FIT, f"it shows no decay since {date_of(earlier[0])}.")
    element_set = element_set_of(later)
    return _checked_against(measured_drag(later, element_set, forces), craft, later) if element_set else craft


def _checked_against(own: MeasuredDrag, craft: Spacecraft, later: Orbit) -> Spacecraft:
    ratio, sigma = craft.area_to_mass, craft.drag_sigma or 0.0
    if not isinstance(craft.cd, str):
        ratio *= craft.cd / DEFAULT_CD
    # A set that shows no decay still bounds the drag from above, through its noise.
    least = own.area_to_mass - _MAX_SIGMAS * own.noise
    most = max(own.area_to_mass, 0.0) + _MAX_SIGMAS * own.noise
    factor = math.exp(_MAX_SIGMAS * math.hypot(own.least_sigma, sigma))
    if not least / factor <= ratio <= most * factor:
        shown = f"needs {own.area_to_mass:.2g}" if own.area_to_mass > 0 else "shows none"
        raise NotFittedError(
            DISAGREES,
            f"the decay between its orbits needs an A/m of {ratio:.2g} m²/kg, but its own element set {shown}. "
            "Did it manoeuvre, or change its area?",
        )
    if later.craft is None and own.is_credible and sigma > max(own.sigma, WARNING_SIGMA):
        raise NotFittedError(NO_BETTER, f"a fit would be good only to {sigma:.0%}.")
    if ratio < MIN_USUAL_AREA_TO_MASS:
        doubt = (
            f"The fit gives an A/m of only {ratio:.2g} m²/kg. If the satellite has kept its height, that is too low."
        )
        return replace(craft, warnings=(*craft.warnings, doubt))
    return craft
