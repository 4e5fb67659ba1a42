"""Fitting one object of a catalogue to its earlier orbits, with nobody to look at the answer.

Two orbits cannot show a manoeuvre between them, and a catalogue is full of satellites that manoeuvre. So the fit is set
against the later element set's own decay, which is a second and independent measurement.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from longarc.core.errors import InputError
from longarc.propagator.fitting.fit import fit
from longarc.propagator.fitting.history import date_of
from longarc.propagator.inferred_craft import (
    DENSEST_USUAL,
    DOUBTFUL_SIGMA,
    HIGHEST_PERIGEE_KM,
    MeasuredDrag,
    measured_drag,
)
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import DEFAULT_CD, Spacecraft, measured_by
from longarc.propagator.orbits.orbit import Orbit, describe, element_set_of

_MOST_SIGMAS = 3.5  # between the two measurements
# Why an object is not fitted, in the words of a summary.
UNMATCHED, ABOVE_THE_AIR = "with no earlier orbit", "above the air"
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
        if later.regime != "leo" and min(orbit.perigee_km for orbit in (*earlier, later)) > HIGHEST_PERIGEE_KM:
            raise NotFittedError(ABOVE_THE_AIR, f"with perigee at {later.perigee_km:,.0f} km, it shows no drag.")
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
    least = own.area_to_mass - _MOST_SIGMAS * own.noise
    most = max(own.area_to_mass, 0.0) + _MOST_SIGMAS * own.noise
    factor = math.exp(_MOST_SIGMAS * math.hypot(own.least_sigma, sigma))
    if not least / factor <= ratio <= most * factor:
        shown = f"needs {own.area_to_mass:.2g}" if own.area_to_mass > 0 else "shows none"
        raise NotFittedError(
            DISAGREES,
            f"the decay between its orbits needs an A/m of {ratio:.2g} m²/kg, but its own element set {shown}. "
            "Did it manoeuvre, or change its area?",
        )
    if later.craft is None and own.is_credible and sigma > max(own.sigma, DOUBTFUL_SIGMA):
        raise NotFittedError(NO_BETTER, f"a fit would be good only to {sigma:.0%}.")
    if ratio < DENSEST_USUAL:
        doubt = (
            f"The fit gives an A/m of only {ratio:.2g} m²/kg. If the satellite has kept its height, that is too low."
        )
        return replace(craft, warnings=(*craft.warnings, doubt))
    return craft
