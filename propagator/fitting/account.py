"""What a fit rests on, and the sentences that tell its user."""

from dataclasses import dataclass

from longarc.core.constants import YEAR_DAYS
from longarc.ephemeris.time import to_mjd
from longarc.ephemeris.weather.weather import last_observed_mjd
from longarc.propagator.fitting.arcs import Arcs
from longarc.propagator.fitting.estimate import Estimate
from longarc.propagator.fitting.history import LeftOut, date_of
from longarc.propagator.fitting.screening import Screened
from longarc.propagator.inferred_craft import DOUBTFUL_SIGMA, PLAUSIBLE_AREA_TO_MASS
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe

_USUAL_CD = (1.0, 5.0)


@dataclass(frozen=True)
class Evidence:
    drag: Estimate | None  # A/m at the assumed Cd, where the orbit decays
    srp: Estimate | None  # Cr·A/m, where that could be measured
    arcs: Arcs  # through the orbits that were fitted
    kept: tuple[Orbit, ...]  # all that passed as good, on either side of any manoeuvre
    left_out: tuple[LeftOut, ...]
    manoeuvres: tuple[tuple[Orbit, Orbit], ...]  # the orbits before and after each


def source_of(evidence: Evidence) -> str:
    orbits, drag, srp = evidence.arcs.orbits, evidence.drag, evidence.srp
    span = f"{len(orbits):,} orbits from {date_of(orbits[0])} to {date_of(orbits[-1])}"
    if not drag and not srp:
        return f"not fitted: neither drag nor sunlight shows in {span}"
    parts = [f"fitted to {span}"]
    if any(after is orbits[0] for _, after in evidence.manoeuvres):
        parts.append("after a manoeuvre")
    if evidence.left_out:
        parts.append(f"with {len(evidence.left_out):,} left out")
    parts += [f"{name} good to {each.sigma:.0%}" for name, each in (("Cd·A/m", drag), ("Cr·A/m", srp)) if each]
    return ", ".join(parts)


def warnings_of(evidence: Evidence, craft: Spacecraft) -> tuple[str, ...]:
    return (*_history_warnings(evidence), *_drag_warnings(evidence, craft))


def _history_warnings(evidence: Evidence) -> list[str]:
    found, latest = [], evidence.kept[-1]
    if evidence.manoeuvres:
        before, after = evidence.manoeuvres[-1]
        is_after = evidence.arcs.orbits[-1] is latest
        start = "The fit starts after it" if is_after else "Too little follows it, so the fit is of earlier orbits"
        gap = " or over a gap too long to bridge" * (after._tt_days - before._tt_days > 2 * YEAR_DAYS)
        found.append(
            f"The orbit jumps between {date_of(before)} and {date_of(after)}, as in a manoeuvre{gap}. {start}, "
            "and a forecast assumes no more jumps."
        )
    if evidence.left_out and evidence.left_out[-1].orbit._tt_days > latest._tt_days:
        orbit, reason = evidence.left_out[-1]
        found.append(
            f"The latest orbit, of {date_of(orbit)}, was left out ({reason}). The latest good one is of "
            f"{latest.epoch:%Y-%m-%d %H:%M}."
        )
    return found


def _drag_warnings(evidence: Evidence, craft: Spacecraft) -> list[str]:
    if not evidence.drag:
        if evidence.srp:
            return ["The orbit shows no decay, so only Cr·A/m was measured. The drag is not fitted."]
        return [
            "The orbit shows no decay: it keeps clear of the air, and the Sun and Moon decide its fate. "
            f"Nothing was fitted, and A/m is taken as {craft.area_to_mass:.3g} m²/kg."
        ]
    found, weather = [], evidence.arcs.forces.weather
    if evidence.drag.sigma > DOUBTFUL_SIGMA:
        found.append(f"The fitted drag is good only to {evidence.drag.sigma:.0%}. A longer history would help.")
    if not isinstance(craft.cd, str) and not _USUAL_CD[0] <= craft.cd <= _USUAL_CD[1]:
        found.append(f"A Cd of {craft.cd:.3g} is far from the usual 2 to 3. Are the area and the mass right?")
    observed_mjd = last_observed_mjd(weather)
    if observed_mjd is None:
        found.append(f"The drag was fitted under {weather!r}. If the orbits are real, fit them in observed weather.")
    elif to_mjd(evidence.arcs.tt_days[[0, -1]].mean()) > observed_mjd:
        found.append("The drag was fitted mostly in forecast weather, since the observed weather ends too early.")
    return found


def why_no_fit(screened: Screened) -> str:
    """The message for a history in which nothing can be measured."""
    arcs = screened.arcs
    first, last, fall_km = arcs.orbits[0], arcs.orbits[-1], arcs.a_km[0] - arcs.a_km[-1]
    opening = (
        f"{describe(last, where=False)} shows no decay that drag explains: from {date_of(first)} to {date_of(last)} "
        f"its mean semi-major axis {'falls' if fall_km >= 0 else 'rises'} by {abs(fall_km):,.3f} km"
    )
    if screened.breaks:
        return f"{opening}, and it manoeuvres too often to fit between the burns. Give its mass and area instead."
    most_km = PLAUSIBLE_AREA_TO_MASS[1] / 2 * arcs.unit_decay_km(Spacecraft(area_to_mass=1.0)).sum()
    room_km = 3 * screened.noise_km.max()
    if last.regime == "leo" and fall_km < -room_km:
        return f"{opening}. Was there a manoeuvre? Use only orbits from after it, or give the mass and area."
    if last.regime == "leo" and fall_km > most_km + room_km:
        return f"{opening}, more than the air could take. Was there a manoeuvre, or is a date wrong?"
    return f"{opening}. Use orbits that lie further apart, or give the mass and area."
