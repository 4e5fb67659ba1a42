"""The past orbits of one object: checked, put in order, and thinned to as many as a fit has use for."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from longarc.core.errors import InputError, expect
from longarc.ephemeris.time import Epoch, to_tt_days
from longarc.propagator.orbits.orbit import Orbit, describe

MOST_ORBITS = 1000
UNUSABLE = "SGP4 cannot use it"
# An eccentric orbit lasts for weeks with its perigee near 100 km, and over a pole the ground is 21 km further off.
_LOWEST_PERIGEE_KM, _LOWEST_ALTITUDE_KM = 60.0, 120.0
SAME_EPOCH_DAYS = 0.01  # a catalogue reissues an element set with an epoch that differs by a moment


class LeftOut(NamedTuple):
    orbit: Orbit
    reason: str


def history_of(orbits: Iterable[Orbit], since: Epoch | None, until: Epoch | None) -> tuple[list[Orbit], list[LeftOut]]:
    """The orbits to examine, by date, and those that cannot be used."""
    given = _listed(orbits)
    _check_one_object(given)
    first = -np.inf if since is None else _instant("since", since)
    last = np.inf if until is None else _instant("until", until)
    ordered = sorted(given, key=lambda orbit: orbit._tt_days)
    chosen = [orbit for orbit in ordered if first <= orbit._tt_days <= last]
    if len(chosen) < 2:
        raise InputError(
            f"since and until leave {len(chosen)} of the {len(given):,} orbits, which run from {date_of(ordered[0])} "
            f"to {date_of(ordered[-1])}. A fit needs two or more."
        )
    usable, left_out = [], []
    for orbit in _thinned(chosen):
        if reason := _fault(orbit):
            left_out.append(LeftOut(orbit, reason))
        else:
            usable.append(orbit)
    if len(usable) < 2 and left_out:
        raise InputError(f"a fit needs two usable orbits. {describe(left_out[0].orbit)}: {left_out[0].reason}.")
    if len(usable) < 2:
        raise InputError(f"these orbits all have one epoch, on {date_of(chosen[0])}. A fit needs two or more epochs.")
    return usable, left_out


def later_than(orbits: Iterable[Orbit], until: Epoch) -> list[Orbit]:
    """The usable orbits that `until` keeps from a fit, by date: a test of its forecast."""
    last = _instant("until", until)
    later = sorted((orbit for orbit in orbits if orbit._tt_days > last), key=lambda orbit: orbit._tt_days)
    return [orbit for orbit in (later and _thinned(later)) if not _fault(orbit)]


def date_of(orbit: Orbit) -> str:
    return f"{orbit.epoch:%Y-%m-%d}"


def every_state(orbits: Any) -> Any:
    """A catalogue that was read from an ephemeris shows its first state, and holds the others."""
    return orbits._through_time() if hasattr(orbits, "_through_time") else orbits


def _listed(orbits: Any) -> list[Orbit]:
    orbits = every_state(orbits)
    if isinstance(orbits, Orbit):
        orbits = [orbits]
    if isinstance(orbits, str | bytes) or not isinstance(orbits, Iterable):
        raise InputError(f"orbits must be several longarc.Orbit, as from longarc.read, not {type(orbits).__name__}.")
    given = [expect("each orbit", orbit, Orbit) for orbit in orbits]
    if len(given) < 2:
        hint = " For a single element set, lifetime and forecast infer the drag themselves." if given else ""
        raise InputError(f"a fit needs two or more orbits of one object, and was given {len(given)}.{hint}")
    return given


def _instant(name: str, epoch: Epoch) -> float:
    try:
        return to_tt_days(epoch)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _check_one_object(orbits: list[Orbit]) -> None:
    """An object keeps its number when it is renamed, so names count only where there are no numbers."""
    numbers = {orbit.number: orbit for orbit in reversed(orbits) if orbit.number is not None}
    names = {" ".join(orbit.name.casefold().split()): orbit for orbit in reversed(orbits) if orbit.name.strip()}
    if len(numbers or names) > 1:
        labels = sorted(numbers) if numbers else sorted(orbit.name for orbit in names.values())
        shown = ", ".join(map(str, labels[:4])) + (", ..." if len(labels) > 4 else "")
        raise InputError(
            f"the history mixes {len(labels):,} objects ({shown}). A fit is for one: pick it by "
            f"{'number' if numbers else 'name, or give all its orbits the same name'}."
        )


def _thinned(orbits: list[Orbit]) -> list[Orbit]:
    """The latest orbit and, going back from it, each that is a clear step earlier than the one before."""
    span_days = orbits[-1]._tt_days - orbits[0]._tt_days
    step_days = max(SAME_EPOCH_DAYS, span_days / MOST_ORBITS * (len(orbits) > MOST_ORBITS))
    kept = [orbits[-1]]
    for orbit in reversed(orbits):
        # The last few are all kept, since the forecast starts from the latest that agrees with its neighbours.
        if kept[-1]._tt_days - orbit._tt_days >= (step_days if len(kept) > 20 else SAME_EPOCH_DAYS):
            kept.append(orbit)
    return kept[::-1]


def _fault(orbit: Orbit) -> str:
    try:
        is_down = orbit.perigee_km < _LOWEST_PERIGEE_KM or orbit.altitude_km < _LOWEST_ALTITUDE_KM
        return "it is below the re-entry height, with less than a revolution left" if is_down else ""
    except InputError:
        return UNUSABLE
