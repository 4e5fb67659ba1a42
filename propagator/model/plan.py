"""A plan: dated burns, what flying them achieved, and its file format.

The size, shape and tilt of an orbit: enough to tell whether a plan was made for it.
"""

import difflib
import json
import re
import typing
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, asdict, dataclass, field, fields
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.errors import InputError, finite, warn_user
from longarc.core.files import replacing
from longarc.core.text.decoding import decode, load
from longarc.core.text.limits import Limit
from longarc.core.text.output import MAX_ROWS
from longarc.core.text.strings import choice
from longarc.core.viewable import Viewable
from longarc.ephemeris.time import to_iso, to_tt_days
from longarc.propagator.model.burns import AreaChange, Burn, LowThrust, Step

# Wide enough for the gap between mean and osculating elements. The same again is allowed for each year between two
# epochs, in which an orbit drifts.
_APSIS_KM, _APSIS_SHARE, _TILT_DEG = 30.0, 0.01, 1.0
_MAX_APSIS_SHARE = 0.5


class OrbitSummary(NamedTuple):
    tt_days: float
    perigee_km: float
    apogee_km: float
    i_deg: float

    def document(self) -> dict[str, Any]:
        return {"epoch": to_iso(self.tt_days), **{name: getattr(self, name) for name in self._fields[1:]}}

    def __str__(self) -> str:
        heights = f"{self.perigee_km:,.0f} x {self.apogee_km:,.0f} km"
        return f"{heights} at {self.i_deg:.1f}° on {to_iso(self.tt_days)[:10]}"


def outline_of(orbit: Any) -> OrbitSummary:
    return OrbitSummary(orbit.tt_days, orbit.perigee_km, orbit.apogee_km, orbit.i_deg)


def outline_in(document: Any) -> OrbitSummary | None:
    """The outline in a saved plan's "orbit", if it has one."""
    if not isinstance(document, dict) or not {"epoch", *OrbitSummary._fields[1:]} <= document.keys():
        return None
    try:
        return OrbitSummary(
            to_tt_days(document["epoch"]), *(finite(name, document[name]) for name in OrbitSummary._fields[1:])
        )
    except InputError as error:
        raise InputError(f'"orbit": {error}') from None


def mismatch(made_for: OrbitSummary, given: OrbitSummary) -> list[str]:
    """A warning if these two cannot well be one orbit."""
    slack = 1 + abs(given.tt_days - made_for.tt_days) / YEAR_DAYS
    is_near = abs(given.i_deg - made_for.i_deg) <= slack * _TILT_DEG and all(
        abs(one - other)
        <= min(slack * (_APSIS_KM + _APSIS_SHARE * abs(one)), _MAX_APSIS_SHARE * (EARTH_RADIUS_KM + min(one, other)))
        for one, other in ((made_for.perigee_km, given.perigee_km), (made_for.apogee_km, given.apogee_km))
    )
    warning = (
        f"The plan was made for another orbit, {made_for}, and this one is {given}. Its burns are flown as they stand, "
        "and may not do what they were planned for."
    )
    return [] if is_near else [warning]


FORMAT, VERSION = "longarc-plan", 1
_KINDS: dict[str, type[Step]] = {"burn": Burn, "low_thrust": LowThrust, "area_change": AreaChange}
_JSON_NAMES: dict[type, str] = {list: "list", str: "string", dict: "object"}
_SIZE_LIMIT = Limit(50_000_000, "bytes in the plan")


class _Flown(Protocol):
    """All that a plan knows of the forecast that flew it."""

    @property
    def delta_v_m_s(self) -> float: ...
    @property
    def warnings(self) -> tuple[str, ...]: ...
    @property
    def orbit(self) -> Any: ...


if TYPE_CHECKING:  # which knows of defaults before Python 3.13, so that a bare `Plan` is a whole type
    from typing_extensions import TypeVar

    Flown = TypeVar("Flown", bound=_Flown, default=Any)
else:
    Flown = typing.TypeVar("Flown")


@dataclass(frozen=True, init=False)
class Plan(Viewable, Generic[Flown]):
    """Burns, spells of low thrust and changes of area, in order of date. A planner fills in the rest.

    Parameters
    ----------
    burns
        `Burn`, `LowThrust` and `AreaChange` objects.
    strategy, achieved, notes
        Its name, the figures that flying it gave (units are in their names), and sentences for a person.
    result, alternatives
        The forecast that flew it, and the other plans that were weighed. These two are not saved.
    """

    _view = "plan"

    burns: tuple[Step, ...]
    _: KW_ONLY
    strategy: str
    achieved: Mapping[str, Any] = field(hash=False)
    notes: tuple[str, ...]
    result: Flown | None = field(compare=False, repr=False)
    alternatives: tuple["Plan[Flown]", ...] = field(compare=False, repr=False)
    _goal: object = field(
        compare=False, repr=False
    )  # what its planner was asked, from which a figure shows the choices
    _made_for: OrbitSummary | None = field(compare=False, repr=False)  # the orbit from which it was flown

    def __init__(
        self,
        burns: Iterable[Step] = (),
        *,
        strategy: str = "",
        achieved: Mapping[str, Any] | None = None,
        notes: Iterable[str] = (),
        result: Flown | None = None,
        alternatives: Iterable["Plan[Flown]"] = (),
        _goal: object = None,
        _made_for: OrbitSummary | None = None,
    ) -> None:
        steps = list(burns) if isinstance(burns, Iterable) else [burns]
        for step in steps:
            if not isinstance(step, Step):
                raise InputError(f"a plan holds Burn, LowThrust and AreaChange objects, not {step!r}.")
        self.__dict__.update(
            burns=tuple(sorted(steps, key=lambda step: step.epoch)),
            strategy=strategy,
            achieved=dict(achieved or {}),
            notes=tuple(notes),
            result=result,
            alternatives=tuple(alternatives),
            _goal=_goal,
            _made_for=_made_for if result is None else outline_of(result.orbit),
        )

    @property
    def delta_v_m_s(self) -> float:
        """The sum of the burns' sizes."""
        if any(step.delta_v_m_s is None for step in self.burns):
            raise InputError("this plan thrusts for a time, so its cost depends on the craft. See result.delta_v_m_s.")
        return float(sum(step.delta_v_m_s or 0.0 for step in self.burns))

    @property
    def duration_days(self) -> float:
        """From the first burn's epoch to the end of the last as its planner flew it, later parts and all.

        A plan that has not been flown knows only its dates, and the days of any low thrust.
        """
        starts = [to_tt_days(step.epoch) for step in self.burns]
        ends = [start + (getattr(step, "days", None) or 0.0) for start, step in zip(starts, self.burns, strict=True)]
        flown = self.achieved.get("flown")
        if isinstance(flown, list):
            ends += [to_tt_days(step["end"]) for step in flown if isinstance(step, dict) and "end" in step]
        return max(ends) - starts[0] if starts else 0.0

    def save(self, path: str | Path) -> None:
        """Write the plan as JSON.

        Parameters
        ----------
        path
            The file.
        """
        text = json.dumps(plan_document(self), indent=2, ensure_ascii=False, allow_nan=False, default=_plain)
        with replacing(path) as scratch:
            scratch.write_text(text + "\n", encoding="utf-8")

    @classmethod
    def load(cls, path: str | Path) -> "Plan":
        """Read a plan that this or any earlier release saved.

        Parameters
        ----------
        path
            The file.
        """
        try:
            text = decode(load(Path(path), _SIZE_LIMIT), warn=lambda message: warn_user(f"{path}: {message}"))
            return plan_of_document(json.loads(text))
        except json.JSONDecodeError as error:
            raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}.") from None
        except RecursionError:
            raise InputError(f"{path}: not a plan. Its JSON is nested too deeply.") from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except ValueError as error:
            if "digits" not in str(error):
                raise
            raise InputError(f"{path}: it holds a number with thousands of digits.") from None

    def __str__(self) -> str:
        title, rows = self._table()
        width = max((len(label) for label, _ in rows), default=0)
        return "\n".join([title, *(f"  {label:{width}}  {text}" for label, text in rows)])

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        rows = [(f"{step.epoch:%Y-%m-%d %H:%M:%S}", step_in_words(step)) for step in self.burns[:MAX_ROWS]]
        if len(self.burns) > MAX_ROWS:
            rows.append(("", f"and {len(self.burns) - MAX_ROWS:,} more"))
        if self.result or all(step.delta_v_m_s is not None for step in self.burns):
            rows.append(("ΔV in all", f"{(self.result or self).delta_v_m_s:,.3f} m/s"))
        for name, value in self.achieved.items():
            if isinstance(value, float | int | str) and name != "delta_v_m_s":
                rows.append((name, f"{value:.6g}" if isinstance(value, float) else str(value)))
        rows += [("Note", note) for note in self.notes]
        title = f"Plan: {self.strategy or 'as given'}. Dates are UTC{', and elements mean' * bool(self.achieved)}"
        return title, rows


def orbit_mismatch_warnings(plan: Plan, orbit: Any) -> list[str]:
    """A warning if the plan was made for another orbit than this."""
    return mismatch(plan._made_for, outline_of(orbit)) if plan._made_for and plan.burns else []


def step_in_words(step: Step) -> str:
    """What a step does, without its date."""
    if isinstance(step, AreaChange):
        return f"Area becomes {f'{step.area_m2:.4g} m²' if step.area_m2 else f'{step.area_to_mass:.4g} m²/kg'}"
    if isinstance(step, LowThrust):
        ends = [
            f"{end:,.2f} {unit}" for end, unit in ((step.days, "days"), (step.delta_v_m_s, "m/s")) if end is not None
        ]
        steering = step.steering.replace("_", " ") + ", only in sunlight" * step.sunlit_only
        return f"Low thrust ({steering}) for {' or '.join(ends)}"
    parts = zip(("radial", "transverse", "normal"), step.dv_rtn_m_s, strict=True)
    sizes = ", ".join(f"{size:+,.3f} m/s {name}" for name, size in parts if size) or "0 m/s"
    text = f"{'Finite burn' if step.finite else 'Burn'} of {sizes}"
    if step.at is not None:
        text += f", at {step.at.replace('_', ' ') if isinstance(step.at, str) else f'{step.at:g}° from the node'}"
    return text + f", in {step.split} parts" * (step.split > 1)


def _plain(value: Any) -> Any:
    """Dates and NumPy values, for JSON."""
    return to_iso(to_tt_days(value)) if isinstance(value, datetime) else value.tolist()


def step_document(step: Step) -> dict[str, Any]:
    """One step as plain values."""
    kind = next(name for name, made in _KINDS.items() if isinstance(step, made))
    return {"kind": kind, **asdict(step), "epoch": _plain(step.epoch)}


def plan_document(plan: Plan) -> dict[str, Any]:
    """The plan as the plain values that are saved."""
    return {
        "format": FORMAT,
        "version": VERSION,
        "strategy": plan.strategy,
        "burns": [step_document(step) for step in plan.burns],
        "achieved": dict(plan.achieved),
        "notes": list(plan.notes),
        **({"orbit": plan._made_for.document()} if plan._made_for else {}),
    }


def plan_of_document(document: Any) -> Plan:
    """The plan that `plan_document` described."""
    if not isinstance(document, dict) or choice(str(document.get("format"))) != FORMAT:
        raise InputError(f'not a plan: it has no "format": "{FORMAT}".')
    if str(document.get("version")).strip().removesuffix(".0") != str(VERSION):
        raise InputError(f"it has version {document.get('version')!r}; this release reads plans of version {VERSION}.")
    for key, kind in {"burns": list, "strategy": str, "achieved": dict, "notes": list}.items():
        if not isinstance(document.get(key, None if key == "burns" else kind()), kind):
            raise InputError(f'"{key}" must be a JSON {_JSON_NAMES[kind]}.')
    steps = []
    for number, entry in enumerate(document["burns"], 1):
        try:
            steps.append(_step_of(entry))
        except InputError as error:
            raise InputError(f"burn {number}: {error}") from None
    notes = map(str, document.get("notes", ()))
    strategy, made_for = document.get("strategy", ""), outline_in(document.get("orbit"))
    return Plan(steps, strategy=strategy, achieved=document.get("achieved"), notes=notes, _made_for=made_for)


def _as_meant(key: str, value: Any) -> Any:
    """A name, a place or a switch, however it was typed."""
    if not isinstance(value, str) or key not in ("kind", "at", "steering", "finite", "sunlit_only"):
        return value
    if key == "at" and re.fullmatch(r"\s*[-+]?\d+(\.\d*)?\s*", value):
        return float(value)
    word = re.sub(r"[\s-]+", "_", value.strip().lower())
    return {"true": True, "false": False}.get(word, word) if key in ("finite", "sunlit_only") else word


def _step_of(entry: Any) -> Step:
    if isinstance(entry, dict):
        entry = {key: _as_meant(key, value) for key, value in entry.items()}
    if not isinstance(entry, dict) or str(entry.get("kind", "burn")) not in _KINDS:
        raise InputError(f'it must be an object whose "kind" is one of {", ".join(_KINDS)}.')
    made = _KINDS[entry.get("kind", "burn")]
    given = {key: value for key, value in entry.items() if key != "kind"}
    known = [item.name for item in fields(made)]
    for key in given.keys() - known:
        nearest = difflib.get_close_matches(key, known, n=1, cutoff=0)[0]
        raise InputError(f"unknown field {key!r}. Is it meant to be {nearest!r}?")
    for item in fields(made):
        if not item.kw_only and item.name not in given:
            raise InputError(f"{item.name} is missing.")
    return made(**given)
