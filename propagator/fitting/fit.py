"""Fitting a spacecraft's drag and solar radiation pressure parameters to the past orbits of one object.

`fit` and `fit_history` are the public functions. `fit_to_earlier` is the unattended form, which is applied to every
object of a catalogue. Two orbits alone cannot reveal a manoeuvre between them, and many catalogued satellites
manoeuvre, so it checks each fit against the decay rate of the later element set, which is an independent measurement.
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

_CREDIBLE_CR = (0.4, 3.0)  # wider than the physical range, because Cr absorbs any error in the assumed Cd
_ASSUMED_CR_SIGMA = 0.3  # the uncertainty of ln(A/m) when A/m is derived from Cr·A/m and an assumed Cr
_MAX_INCLINATION_RESIDUAL_DEG = 2.0
_LOW_PERIGEE_KM = 200.0  # above this altitude, an element set's error in perigee has little effect on the density
_ECCENTRIC_KM = 300.0  # an orbit counts as eccentric if its apogee is this far above its perigee
_PERIGEE_SIGMA_KM = 3.0  # the perigee uncertainty of one element set, as in a lifetime's Monte Carlo samples
_MAX_SIGMAS = 3.5  # the largest accepted difference between a fit and the later element set's own decay

# The reasons why an object of a catalogue is not fitted, worded to follow a count of objects in a summary.
UNMATCHED = "with no earlier orbit"
ABOVE_ATMOSPHERE = "above the atmosphere"
NO_FIT = "with no decay that drag explains"
DISAGREES = "with signs of a manoeuvre"
NO_BETTER = "better determined by the later element set alone"


class _SpanFit(NamedTuple):
    arcs: ObservedArcs
    drag: FittedParameter | None
    srp: FittedParameter | None


class _WeightedAreaToMass(NamedTuple):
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
    """Estimate a spacecraft's drag from two or more past orbits of one object, and return the fitted `Spacecraft`.

    Outliers are excluded, and the fit starts after the last detected manoeuvre. For a balloon-like object or a high
    orbit, the solar radiation pressure coefficient `cr` is also fitted. The returned `drag_sigma` is the uncertainty of
    the fit, and `source` and `warnings` describe how it was made.

    Parameters
    ----------
    orbits
        The object's past orbits, in any order.
    forces
        The force model, including the space weather, for the period of those orbits.
    craft
        The known properties of the spacecraft. The default is the spacecraft that was read with the orbits. Its mass
        and engine are kept. If it has an `area_m2`, that is kept too, and `cd` is fitted instead of the area.
    since, until
        Ignore the orbits before `since` and after `until`.
    """
    return _fit(history_of(orbits, since, until), checked_forces(forces), craft)[0]


@dataclass(frozen=True, eq=False)
class Fit(Viewable):
    """The result of `fit_history`: a fitted spacecraft, the data behind it, and a forecast.

    `craft` is the fitted spacecraft, `orbit` is the latest orbit that passed screening, and `result` is the forecast
    from that orbit.
    """

    _view = "fit"

    result: Result
    _evidence: FitEvidence
    _given: int
    _later: Sequence[Orbit]  # the orbits after `until`, which were not fitted

    @property
    def craft(self) -> Spacecraft:
        return self.result.craft

    @property
    def orbit(self) -> Orbit:
        return self.result.orbit.labelled(craft=self.craft)

    @property
    def left_out(self) -> tuple[tuple[Orbit, str], ...]:
        """The orbits that were excluded from the fit, each paired with the reason."""
        return self._evidence.left_out

    @property
    def manoeuvres(self) -> tuple[tuple[Orbit, Orbit], ...]:
        """The detected manoeuvres, each as the pair of orbits before and after it."""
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
    """Fit a spacecraft as `fit` does, and return it with the outliers, the manoeuvres and a forecast, as a `Fit`.

    Pass the result to `plot` to draw the history and the forecast.

    Parameters
    ----------
    orbits, craft, since, until
        As in `fit`.
    forces
        The force model for the forecast. The fit uses the observed space weather, even if these forces specify a
        weather scenario.
    max_years
        The maximum length of the forecast, in years.
    """
    forces, years = checked_forces(forces), positive("max_years", max_years)
    orbits = list(orbits) if isinstance(orbits, Iterator) else every_state(orbits)
    fitted, evidence = _fit(
        history_of(orbits, since, until), replace(with_observed_weather(forces), drag=forces.drag), craft
    )
    fitted = replace(fitted, source=fitted.source + weather_note(forces))
    prediction = forecast(evidence.kept[-1], fitted, years=years, forces=forces)
    given = list(orbits)
    return Fit(prediction, evidence, len(given), () if until is None else later_than(given, until))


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
    if drag and not fitted.srp and (own := _last_set_area_to_mass(kept[-1], base, forces, drag.sigma)):
        drag = drag._replace(value=drag.value ** (1 - own.weight) * own.value**own.weight)
        source += ", and averaged with the drag from the last element set because perigee is very low"
    found = _fitted_craft(base, drag, fitted.srp)
    return replace(found, source=source, warnings=warnings_of(evidence, found)), evidence


def _last_set_area_to_mass(
    last: Orbit, base: Spacecraft, forces: Forces, fit_sigma: float
) -> _WeightedAreaToMass | None:
    """Return the A/m implied by the last element set, and its weight, for an eccentric orbit with a very low perigee.

    A fit averages over the perigee errors of many orbits, but a forecast starts from the last orbit alone, and at these
    altitudes an error of 1 km changes the density by up to 10%. The A/m inferred from the last element set has a
    compensating error, although it is noisy. The two values are therefore weighted by the inverses of their variances.
    Returns None for any other orbit, or if the element set's A/m is not credible.
    """
    element_set = element_set_of(last)
    if element_set is None or last.perigee_km > _LOW_PERIGEE_KM or last.apogee_km - last.perigee_km < _ECCENTRIC_KM:
        return None
    own = measured_drag(last, element_set, forces)
    usual_cd, cd = (drag_coefficient(each, np.array(last.perigee_km)) for each in (Spacecraft(area_to_mass=1.0), base))
    if not own.is_credible:
        return None
    scale_height_km = rough_scale_height(max)(last.perigee_km)
    fit_variance = fit_sigma**2 + (_PERIGEE_SIGMA_KM / scale_height_km) ** 2
    return _WeightedAreaToMass(own.area_to_mass * float(usual_cd / cd), fit_variance / (fit_variance + own.sigma**2))


def _keeps_area(base: Spacecraft) -> bool:
    """Return whether the spacecraft's area is known, so that Cd and Cr are fitted instead of the area."""
    return bool(base.area_m2 and base.srp_area_to_mass) and not isinstance(base.cd, str)


def _craft_with(base: Spacecraft, ratio: float, srp: float | None = None) -> Spacecraft:
    """Return a trial spacecraft with A/m `ratio` for drag, and Cr·A/m `srp`, which by default follows from the area."""
    srp = _assumed_srp(base, ratio) if srp is None else srp
    return Spacecraft(mass_kg=1.0, area_m2=ratio, srp_area_m2=srp, cd=base.cd, cr=1.0)


def _assumed_srp(base: Spacecraft, ratio: float) -> float:
    return base.cr * (base.srp_area_to_mass if _keeps_area(base) else ratio)


def _fitted_craft(base: Spacecraft, drag: FittedParameter | None, srp: FittedParameter | None) -> Spacecraft:
    """Return the known spacecraft `base`, updated with the fitted drag and solar radiation pressure."""
    if _keeps_area(base):
        cd = float(base.cd) * drag.value / base.area_to_mass if drag else base.cd
        cr = srp.value / base.srp_area_to_mass if srp else base.cr
        try:
            return replace(base, cd=cd, cr=cr, drag_sigma=drag.sigma if drag else base.drag_sigma)
        except InputError:
            raise InputError(
                f"with {base.area_m2:g} m² and {base.mass_kg:g} kg, these orbits need a Cd of {cd:.3g} and a Cr of "
                f"{cr:.3g}, which is not physical. Check both, or leave out the area to have it fitted."
            ) from None
    ratio, cr, sigma = base.area_to_mass, base.cr, base.drag_sigma
    if drag:
        ratio, cr, sigma = drag.value, srp.value / drag.value if srp else cr, drag.sigma
    elif srp:
        ratio, sigma = srp.value / cr, math.hypot(srp.sigma, _ASSUMED_CR_SIGMA)
    area_m2 = None if base.mass_kg is None else ratio * base.mass_kg
    return replace(base, area_to_mass=ratio, area_m2=area_m2, srp_area_m2=None, cr=cr, drag_sigma=sigma)


def _latest_span(screened: ScreenedHistory, base: Spacecraft) -> _SpanFit:
    """Fit the orbits since the last manoeuvre or, if that fails, the latest earlier span that can be fitted."""
    edges = [0, *(index + 1 for index in screened.breaks), len(screened.arcs.orbits)]
    for first, stop in reversed(list(pairwise(edges))):
        if stop - first < 2:
            continue
        arcs = screened.arcs.through(np.arange(first, stop))
        noise_km = math.hypot(screened.noise_km[first], screened.noise_km[stop - 2]) / math.sqrt(2)
        fitted = _fit_span(arcs, base, noise_km)
        if fitted.drag or fitted.srp or _is_dominated_by_third_bodies(arcs, base, noise_km):
            return fitted
    raise InputError(why_no_fit(screened))


def _is_dominated_by_third_bodies(arcs: ObservedArcs, base: Spacecraft, noise_km: float) -> bool:
    """Return whether the orbit is eccentric and has had negligible drag for over a year.

    The evolution of such an orbit is governed by the Sun and Moon, so the absence of a fitted drag is not an error.
    """
    is_drag_negligible = DEFAULT_AREA_TO_MASS * arcs.unit_decay_km(base).sum() < 10 * noise_km
    return bool(is_drag_negligible and arcs.e[-1] > 0.25 and arcs.days.sum() > YEAR_DAYS)


def _fit_span(whole: ObservedArcs, base: Spacecraft, noise_km: float) -> _SpanFit:
    """Fit drag, and solar radiation pressure where it is significant, over a span with no manoeuvre."""
    arcs = long_arcs(whole)
    ratio = rough_area_to_mass(whole, whole.unit_decay_km(base))
    _check_same_plane(arcs, _craft_with(base, ratio))

    def drag_under(srp: float, guess: float) -> FittedParameter | None:
        """Fit drag with Cr·A/m fixed, so that solar radiation pressure cannot be mistaken for decay."""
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
                return _SpanFit(whole, both, srp)
            if not (both and both.sigma < WARNING_SIGMA):  # otherwise they conflict, and drag is trusted
                return _SpanFit(whole, None, srp)
    return _SpanFit(whole, drag and drag_under(_assumed_srp(base, ratio), ratio), None)


def _check_same_plane(arcs: ObservedArcs, craft: Spacecraft) -> None:
    """Raise `InputError` if a history of only two orbits has an unexplained change of inclination.

    Two orbits are too few to screen for outliers and manoeuvres, but such a change reveals a manoeuvre or a second
    object.
    """
    if len(arcs.days) > 1:
        return
    first, last = arcs.orbits
    residual_deg = abs(arcs.residuals(craft).i_deg[0])
    if residual_deg > _MAX_INCLINATION_RESIDUAL_DEG * (1 if first.regime == "leo" else 5):
        raise InputError(
            f"{describe(last)}: its inclination on {date_of(last)} is {residual_deg:.1f}° from that predicted by the "
            f"orbit of {date_of(first)}. These are different objects, or there was a manoeuvre between them."
        )


class NotFittedError(InputError):
    """An object of a catalogue was not fitted. `kind` is the category of reason, and the message gives the details."""

    def __init__(self, kind: str, message: str) -> None:
        super().__init__(message)
        self.kind = kind


def fit_to_earlier(earlier: Sequence[Orbit], later: Orbit, forces: Forces) -> Spacecraft:
    """Fit a spacecraft to the decay from the earlier orbits to the later one.

    Raises `NotFittedError` if no fit is possible, or if the fit cannot be trusted.
    """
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
    """Compare the fitted spacecraft with the drag of the later element set, and return it if the two agree.

    Raises `NotFittedError` if they disagree, or if the element set alone gives the better estimate.
    """
    ratio, sigma = craft.area_to_mass, craft.drag_sigma or 0.0
    if not isinstance(craft.cd, str):
        ratio *= craft.cd / DEFAULT_CD
    # An element set that shows no decay still gives an upper bound on the drag, set by its noise.
    lower = own.area_to_mass - _MAX_SIGMAS * own.noise
    upper = max(own.area_to_mass, 0.0) + _MAX_SIGMAS * own.noise
    factor = math.exp(_MAX_SIGMAS * math.hypot(own.min_sigma, sigma))
    if not lower / factor <= ratio <= upper * factor:
        shown = f"implies {own.area_to_mass:.2g}" if own.area_to_mass > 0 else "shows no decay"
        raise NotFittedError(
            DISAGREES,
            f"the decay between its orbits needs an A/m of {ratio:.2g} m²/kg, but its own element set {shown}. "
            "Did it manoeuvre, or change its area?",
        )
    if later.craft is None and own.is_credible and sigma > max(own.sigma, WARNING_SIGMA):
        raise NotFittedError(NO_BETTER, f"a fit would be uncertain by {sigma:.0%}.")
    if ratio < MIN_USUAL_AREA_TO_MASS:
        warning = (
            f"The fit gives an A/m of only {ratio:.2g} m²/kg. "
            "If the satellite has been maintaining its altitude, that value is too low."
        )
        return replace(craft, warnings=(*craft.warnings, warning))
    return craft
