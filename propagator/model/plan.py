"""The manoeuvre plan, its printed summary and its JSON file format.

A plan also records the orbit that it was made for, so that applying it to a different orbit gives a warning.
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

FORMAT, VERSION = "longarc-plan", 1
_KINDS: dict[str, type[Step]] = {"burn": Burn, "low_thrust": LowThrust, "area_change": AreaChange}
_JSON_NAMES: dict[type, str] = {list: "list", str: "string", dict: "object"}
_SIZE_LIMIT = Limit(50_000_000, "bytes in the plan")

# Tolerances within which two orbits count as the same. They cover the difference between mean and osculating elements,
# and grow by the same amount for each year between the two epochs, to allow for drift.
_APSIS_KM, _APSIS_FRACTION = 30.0, 0.01
_INCLINATION_DEG = 1.0
_MAX_APSIS_FRACTION = 0.5  # of the apsis radius, however far apart the epochs are


class OrbitSummary(NamedTuple):
    """An orbit's epoch, apsis altitudes and inclination, which suffice to tell whether a plan was made for it."""

    tt_days: float
    perigee_km: float
    apogee_km: float
    i_deg: float

    def document(self) -> dict[str, Any]:
        return {"epoch": to_iso(self.tt_days), **{name: getattr(self, name) for name in self._fields[1:]}}

    def __str__(self) -> str:
        heights = f"{self.perigee_km:,.0f} x {self.apogee_km:,.0f} km"
        return f"{heights} at {self.i_deg:.1f}° on {to_iso(self.tt_days)[:10]}"


def _summarize(orbit: Any) -> OrbitSummary:
    return OrbitSummary(orbit.tt_days, orbit.perigee_km, orbit.apogee_km, orbit.i_deg)


def _summary_from_document(document: Any) -> OrbitSummary | None:
    """Read the "orbit" entry of a saved plan. Returns None if it is absent or incomplete."""
    if not isinstance(document, dict) or not {"epoch", *OrbitSummary._fields[1:]} <= document.keys():
        return None
    try:
        return OrbitSummary(
            to_tt_days(document["epoch"]), *(finite(name, document[name]) for name in OrbitSummary._fields[1:])
        )
    except InputError as error:
        raise InputError(f'"orbit": {error}') from None


def _mismatch_warnings(made_for: OrbitSummary, given: OrbitSummary) -> list[str]:
    """Return a list with one warning if the two orbits differ by more than the tolerances, or else an empty list."""
    scale = 1 + abs(given.tt_days - made_for.tt_days) / YEAR_DAYS
    is_near = abs(given.i_deg - made_for.i_deg) <= scale * _INCLINATION_DEG and all(
        abs(one - other)
        <= min(
            scale * (_APSIS_KM + _APSIS_FRACTION * abs(one)), _MAX_APSIS_FRACTION * (EARTH_RADIUS_KM + min(one, other))
        )
        for one, other in ((made_for.perigee_km, given.perigee_km), (made_for.apogee_km, given.apogee_km))
    )
    warning = (
        f"The plan was made for another orbit, {made_for}, and this one is {given}. Its burns are executed unchanged, "
        "and may not achieve their goal."
    )
    return [] if is_near else [warning]


class _Forecast(Protocol):
    """The attributes that a plan reads from the forecast in which it was propagated."""

    @property
    def delta_v_m_s(self) -> float: ...
    @property
    def warnings(self) -> tuple[str, ...]: ...
    @property
    def orbit(self) -> Any: ...


if TYPE_CHECKING:  # a TypeVar default lets `Plan` be written with no parameter; `typing` has it from Python 3.13
    from typing_extensions import TypeVar

    ForecastT = TypeVar("ForecastT", bound=_Forecast, default=Any)
else:
    ForecastT = typing.TypeVar("ForecastT")


@dataclass(frozen=True, init=False)
class Plan(Viewable, Generic[ForecastT]):
    """A manoeuvre plan: burns, periods of low thrust and changes of area, sorted by date.

    To write a plan by hand, give only `burns`. The planners also fill in the other fields.

    Parameters
    ----------
    burns
        The steps of the plan, as `Burn`, `LowThrust` and `AreaChange` objects.
    strategy
        The name of the strategy that produced the plan.
    achieved
        The values obtained by propagating the plan. Each key includes its unit.
    notes
        Remarks for the reader, as sentences.
    result, alternatives
        The forecast in which the plan was propagated, and the other plans that the planner considered. Neither is saved
        to a file.
    """

    _view = "plan"

    burns: tuple[Step, ...]
    _: KW_ONLY
    strategy: str
    achieved: Mapping[str, Any] = field(hash=False)
    notes: tuple[str, ...]
    result: ForecastT | None = field(compare=False, repr=False)
    alternatives: tuple["Plan[ForecastT]", ...] = field(compare=False, repr=False)
    _goal: object = field(compare=False, repr=False)  # the planner's request, used to plot the alternatives
    _made_for: OrbitSummary | None = field(compare=False, repr=False)  # the initial orbit of `result`

    def __init__(
        self,
        burns: Iterable[Step] = (),
        *,
        strategy: str = "",
        achieved: Mapping[str, Any] | None = None,
        notes: Iterable[str] = (),
        result: ForecastT | None = None,
        alternatives: Iterable["Plan[ForecastT]"] = (),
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
            _made_for=_made_for if result is None else _summarize(result.orbit),
        )

    @property
    def delta_v_m_s(self) -> float:
        """The total ΔV of the plan, in m/s: the sum of the magnitudes of its burns."""
        if any(step.delta_v_m_s is None for step in self.burns):
            raise InputError(
                "this plan has low thrust that is limited only by time, so its ΔV depends on the spacecraft. "
                "See result.delta_v_m_s."
            )
        return float(sum(step.delta_v_m_s or 0.0 for step in self.burns))

    @property
    def duration_days(self) -> float:
        """The time in days from the epoch of the first step to the end of the last, including all parts of split burns.

        The end is taken from the planner's propagation. For a plan that has not been propagated, only the epochs and
        the `days` of any low thrust are counted.
        """
        starts = [to_tt_days(step.epoch) for step in self.burns]
        ends = [start + (getattr(step, "days", None) or 0.0) for start, step in zip(starts, self.burns, strict=True)]
        executed = self.achieved.get("flown")
        if isinstance(executed, list):
            ends += [to_tt_days(step["end"]) for step in executed if isinstance(step, dict) and "end" in step]
        return max(ends) - starts[0] if starts else 0.0

    def save(self, path: str | Path) -> None:
        """Write the plan to a JSON file, which `Plan.load` reads.

        Parameters
        ----------
        path
            The file to write. An existing file is replaced.
        """
        text = json.dumps(plan_document(self), indent=2, ensure_ascii=False, allow_nan=False, default=_to_json_value)
        with replacing(path) as scratch:
            scratch.write_text(text + "\n", encoding="utf-8")

    @classmethod
    def load(cls, path: str | Path) -> "Plan":
        """Read a plan from a JSON file that was saved by this or any earlier release.

        Parameters
        ----------
        path
            The file to read.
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
            rows.append(("Total ΔV", f"{(self.result or self).delta_v_m_s:,.3f} m/s"))
        for name, value in self.achieved.items():
            if isinstance(value, float | int | str) and name != "delta_v_m_s":
                rows.append((name, f"{value:.6g}" if isinstance(value, float) else str(value)))
        rows += [("Note", note) for note in self.notes]
        title = f"Plan: {self.strategy or 'as given'}. Dates are UTC"
        if self.achieved:
            title += ", and elements are mean elements"
        return title, rows


def orbit_mismatch_warnings(plan: Plan, orbit: Any) -> list[str]:
    """Return a list with one warning if the plan was made for a different orbit, or else an empty list."""
    return _mismatch_warnings(plan._made_for, _summarize(orbit)) if plan._made_for and plan.burns else []


def step_in_words(step: Step) -> str:
    """Describe one burn, period of low thrust or change of area in a short phrase, without its date."""
    if isinstance(step, AreaChange):
        return f"Area becomes {f'{step.area_m2:.4g} m²' if step.area_m2 else f'{step.area_to_mass:.4g} m²/kg'}"
    if isinstance(step, LowThrust):
        ends = [
            f"{end:,.2f} {unit}" for end, unit in ((step.days, "days"), (step.delta_v_m_s, "m/s")) if end is not None
        ]
        steering = step.steering.replace("_", " ")
        if step.sunlit_only:
            steering += ", off during eclipse"
        return f"Low thrust ({steering}) for {' or '.join(ends)}"
    parts = zip(("radial", "transverse", "normal"), step.dv_rtn_m_s, strict=True)
    sizes = ", ".join(f"{size:+,.3f} m/s {name}" for name, size in parts if size) or "0 m/s"
    text = f"{'Finite burn' if step.finite else 'Burn'} of {sizes}"
    if step.at is not None:
        text += f", at {step.at.replace('_', ' ') if isinstance(step.at, str) else f'{step.at:g}° from the node'}"
    if step.split > 1:
        text += f", in {step.split} parts"
    return text


def _to_json_value(value: Any) -> Any:
    """Convert a datetime or a NumPy value to a type that JSON can represent."""
    return to_iso(to_tt_days(value)) if isinstance(value, datetime) else value.tolist()


def step_document(step: Step) -> dict[str, Any]:
    """Return one burn, period of low thrust or change of area as the dictionary that is saved in a plan file."""
    kind = next(name for name, step_type in _KINDS.items() if isinstance(step, step_type))
    return {"kind": kind, **asdict(step), "epoch": _to_json_value(step.epoch)}


def plan_document(plan: Plan) -> dict[str, Any]:
    """Return the plan as the dictionary that is saved in a plan file."""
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
    """Validate the parsed contents of a plan file, and build the plan. This is the inverse of `plan_document`."""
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
    strategy, made_for = document.get("strategy", ""), _summary_from_document(document.get("orbit"))
    return Plan(steps, strategy=strategy, achieved=document.get("achieved"), notes=notes, _made_for=made_for)


def _normalized(key: str, value: Any) -> Any:
    """Normalise a hand-written keyword, angle or boolean in a plan file's entry, ignoring case, spaces and hyphens."""
    if not isinstance(value, str) or key not in ("kind", "at", "steering", "finite", "sunlit_only"):
        return value
    if key == "at" and re.fullmatch(r"\s*[-+]?\d+(\.\d*)?\s*", value):
        return float(value)
    word = re.sub(r"[\s-]+", "_", value.strip().lower())
    return {"true": True, "false": False}.get(word, word) if key in ("finite", "sunlit_only") else word


def _step_of(entry: Any) -> Step:
    if isinstance(entry, dict):
        entry = {key: _normalized(key, value) for key, value in entry.items()}
    if not isinstance(entry, dict) or str(entry.get("kind", "burn")) not in _KINDS:
        raise InputError(f'it must be an object whose "kind" is one of {", ".join(_KINDS)}.')
    step_type = _KINDS[entry.get("kind", "burn")]
    given = {key: value for key, value in entry.items() if key != "kind"}
    known = [item.name for item in fields(step_type)]
    for key in given.keys() - known:
        nearest = difflib.get_close_matches(key, known, n=1, cutoff=0)[0]
        raise InputError(f"unknown field {key!r}. Is it meant to be {nearest!r}?")
    for item in fields(step_type):
        if not item.kw_only and item.name not in given:
            raise InputError(f"{item.name} is missing.")
    return step_type(**given)
