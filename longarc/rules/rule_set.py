"""Rule sets and their requirements, and the reader of their TOML files. docs/reference/rules.md gives the format."""

import difflib
import os
import re
import tomllib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path
from typing import Any

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, within
from longarc.core.text.decoding import decode, load
from longarc.mission.disposal import Deadline
from longarc.mission.mission import Mission
from longarc.mission.samples import ZONES
from longarc.mission.trajectory import PROPAGATED_YEARS
from longarc.rules.conditions import CONDITIONS
from longarc.rules.verdict import BASES

FORMAT = "longarc-rules"
VERSION = 1
BUILT_IN = ("fcc", "esa", "iadc", "iso", "nasa", "france")
CLOCKS = ("mission-end", "injection", "manoeuvre-end")
Rules = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

_FOLDER = Path(__file__).with_name("data")
_REQUIRED_KEYS = ("clause", "text", "basis", "check")
_OPTIONAL_KEYS = ("source", "applies", "e_from", "e_below", "option")
_STATISTIC_KEYS = ("percentile", "eccentric_percentile", "eccentric_from_e", "sweep")
_LIFETIME_KEYS = ("clock", "margin", *_STATISTIC_KEYS, "powered_descent")
_KEYS = {  # for each check: its required keys, and its optional keys
    "lifetime": (("limit_years",), (*_LIFETIME_KEYS, "times_mission", "least_years")),
    "graveyard-height": (("above_geo_km",), ()),
    "eccentricity": (("limit_e",), ()),
    "clearance": (("zones", "years"), ()),
    "dwell": (("zones", "years", "limit_years"), ()),
    "collision": (("smallest_m", "limit_probability"), ("clock", "note", *_STATISTIC_KEYS)),
    "not-modelled": (("why",), ()),
}
_RANGES = {
    **dict.fromkeys(("limit_years", "least_years"), (0.01, PROPAGATED_YEARS)),
    **dict.fromkeys(("percentile", "eccentric_percentile"), (1.0, 99.9)),
    **dict.fromkeys(("e_from", "e_below", "eccentric_from_e", "limit_e", "margin"), (0.0, 1.0)),
    "smallest_m": (0.01, 10.0),
    "limit_probability": (1e-12, 0.5),
    "years": (0.0, PROPAGATED_YEARS),
    "times_mission": (0.01, 1000.0),
    "above_geo_km": (0.0, 100_000.0),
}
_PAIRED_KEYS = (("eccentric_percentile", "eccentric_from_e"), ("times_mission", "least_years"))


@dataclass(frozen=True)
class Requirement:
    """One requirement of a debris mitigation rule, as read from a `[[requirement]]` table of its TOML file.

    `check` names the test to apply, which determines which of the later fields are used.

    `nominal_too` is not a key of the file. It is set when the rule limits only the nominal forecast and the user also
    asks for a probability. The limit must then be met both by the nominal forecast and at that percentile of the Monte
    Carlo samples.
    """

    _: KW_ONLY
    clause: str
    text: str
    basis: str
    check: str
    source: str = ""
    applies: tuple[str, ...] = ()
    e_from: float = 0.0
    e_below: float = 1.0
    option: str = ""
    limit_years: float = 0.0
    times_mission: float | None = None
    least_years: float = 0.0
    clock: str = "mission-end"
    margin: float = 0.0
    percentile: float | None = None
    eccentric_percentile: float | None = None
    eccentric_from_e: float = 1.0
    sweep: bool = False
    powered_descent: bool = False
    above_geo_km: float = 0.0
    limit_e: float = 0.0
    zones: tuple[str, ...] = ()
    years: float = 0.0
    smallest_m: float = 0.1
    limit_probability: float = 0.0
    note: str = ""
    why: str = ""
    nominal_too: bool = False


@dataclass(frozen=True)
class RuleSet:
    """The contents of one rule file. `file` is the path of a user's own file, and is empty for a built-in one."""

    name: str
    title: str
    edition: str
    requirements: tuple[Requirement, ...]
    file: str = ""


def rule_sets(rules: Rules) -> tuple[RuleSet, ...]:
    """Load the rule sets that these names and paths refer to, without duplicates."""
    entries = [rules] if isinstance(rules, str | os.PathLike) or not isinstance(rules, Iterable) else list(rules)
    found: dict[str, RuleSet] = {}
    for word in (word for entry in entries for word in _split_entry(entry)):
        for rule_set in _named(word):
            if found.setdefault(rule_set.name, rule_set) != rule_set:
                files = " and ".join(each.file or "the built-in one" for each in (found[rule_set.name], rule_set))
                raise InputError(f"two rule sets have the name {rule_set.name!r}: {files}. Rename one.")
    if not found:
        raise InputError(
            f"rules is empty. Give all, any of {', '.join(BUILT_IN)}, or the path of a TOML file.", field="rules"
        )
    return tuple(found.values())


def with_min_probability(rule_set: RuleSet, probability: float) -> RuleSet:
    """Return the rule set with each lifetime limit also required to be met with at least this probability.

    Limits too long for Monte Carlo samples to be propagated beyond them are left unchanged.
    """

    def raised(each: Requirement) -> Requirement:
        if each.check != "lifetime" or each.limit_years > PROPAGATED_YEARS / 2:
            return each
        percentile, eccentric = (
            max(own or 0, 100 * probability) for own in (each.percentile, each.eccentric_percentile)
        )
        nominal_too = each.nominal_too or each.percentile is None
        return replace(each, percentile=percentile, eccentric_percentile=eccentric, nominal_too=nominal_too)

    return replace(rule_set, requirements=tuple(map(raised, rule_set.requirements)))


def _split_entry(entry: object) -> list[str]:
    """Split one entry of `rules`, which may be a comma-separated list, into names and paths."""
    if not isinstance(entry, str | os.PathLike):
        raise InputError(f"rules must be names or paths, not {entry!r}.", field="rules")
    text = os.fspath(entry)
    if not isinstance(entry, str) or _is_file(text):
        return [text]
    return [word.strip() for word in text.split(",") if word.strip()]


def _is_file(text: str) -> bool:
    try:
        return Path(text).expanduser().is_file()
    except (OSError, RuntimeError):  # a name too long for the system, or an unknown user's home
        return False


def _named(word: str) -> list[RuleSet]:
    if word.lower() in ("all", *BUILT_IN):
        names = BUILT_IN if word.lower() == "all" else [word.lower()]
        return [_read(str(_FOLDER / f"{name}.toml"), own=False) for name in names]
    if re.search(r"[./\\]", word) or _is_file(word):
        return [_read(word, own=True)]
    raise InputError(
        f"{_unknown('rules', word, ('all', *BUILT_IN))} The path of a TOML file is also accepted.", field="rules"
    )


def _read(file: str, own: bool) -> RuleSet:
    try:
        return _rule_set(tomllib.loads(decode(load(file), warn=lambda _: None)), file if own else "")
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{file}: not valid TOML: {error}.") from None
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    except ValueError as error:
        if "digits" not in str(error):
            raise
        raise InputError(f"{file}: it contains a number with thousands of digits.") from None


def _rule_set(document: dict[str, Any], file: str) -> RuleSet:
    if document.get("format") != FORMAT:
        raise InputError(f'not a rule set: it has no format = "{FORMAT}".')
    if document.get("version") != VERSION:
        raise InputError(f"it has version {document.get('version')!r}; this release reads rules of version {VERSION}.")
    _check_keys(document, ("format", "version", "name", "title", "edition", "requirement"), ())
    tables = document["requirement"]
    if not isinstance(tables, list) or not tables or not all(isinstance(table, dict) for table in tables):
        raise InputError("it needs one or more tables headed [[requirement]], in double brackets.")
    requirements = []
    for number, table in enumerate(tables, 1):
        try:
            requirements.append(_requirement(table))
        except InputError as error:
            raise InputError(f"requirement {number}: {error}") from None
    name, title, edition = (_text(key, document[key]) for key in ("name", "title", "edition"))
    return RuleSet(name, title, edition, tuple(requirements), file)


def _requirement(table: dict[str, Any]) -> Requirement:
    if "check" not in table:
        raise InputError(f"check is missing. It is one of {', '.join(_KEYS)}.")
    needed, optional = _KEYS[_choice("check", table["check"], _KEYS)]
    _check_keys(table, (*_REQUIRED_KEYS, *needed), (*_OPTIONAL_KEYS, *optional))
    for first, second in _PAIRED_KEYS:
        if (first in table) != (second in table):
            raise InputError(f"{first} and {second} go together. Give both or neither.")
    if table.get("sweep") is True and "percentile" not in table:
        raise InputError("sweep needs a percentile, such as 50, which is taken over the start dates.")
    if table["check"].strip().lower() == "collision":
        if table.get("sweep") is not True and any(key.endswith("percentile") for key in table):
            raise InputError("a percentile of a collision probability is taken over start dates. Add sweep = true.")
        table = {"clock": "injection", **table}  # the whole orbital life, unless the rule excludes the mission
    requirement = Requirement(**{key: _value(key, value) for key, value in table.items()})
    if requirement.limit_years > PROPAGATED_YEARS / 2 and (requirement.percentile or requirement.eccentric_percentile):
        raise InputError(f"a percentile needs limit_years of at most {PROPAGATED_YEARS / 2:g}.")
    return requirement


def _check_keys(table: dict[str, Any], needed: Sequence[str], optional: Sequence[str]) -> None:
    for key in table:
        if key not in (*needed, *optional):
            raise InputError(_unknown("a key", key, (*needed, *optional)))
    for key in needed:
        if key not in table:
            raise InputError(f"{key} is missing.")


def _value(key: str, value: Any) -> Any:
    if key in _RANGES:
        if isinstance(value, bool):
            raise InputError(f"{key} must be a number, not {str(value).lower()}.")
        if key.endswith("percentile") and isinstance(value, float) and 0 < value < 1:
            raise InputError(f"{key} is a percentage: write {value:g} as {100 * value:g}.")
        return within(key, value, *_RANGES[key])
    if key in ("sweep", "powered_descent"):
        if not isinstance(value, bool):
            raise InputError(f"{key} must be true or false, not {value!r}.")
        return value
    if key in ("applies", "zones"):
        known = ZONES if key == "zones" else [prefix + name for prefix in ("", "not ") for name in CONDITIONS]
        if key == "zones" and value == []:
            raise InputError(f"zones is empty. Give any of {', '.join(ZONES)}.")
        return tuple(_choice(key, item, known) for item in (value if isinstance(value, list) else [value]))
    choices = {"basis": BASES, "clock": CLOCKS, "check": _KEYS}
    return _choice(key, value, choices[key]) if key in choices else _text(key, value)


def _text(key: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{key} must be text in quotes, not {value!r}.")
    return " ".join(value.split())


def _choice(key: str, value: object, known: Collection[str]) -> str:
    if (word := _text(key, value).lower()) not in known:
        raise InputError(_unknown(key, str(value), known))
    return word


def _unknown(what: str, word: str, known: Collection[str]) -> str:
    nearest = difflib.get_close_matches(word.lower(), list(known), n=1)
    listed = ", ".join(name for name in known if not name.startswith("not "))
    return f"{what} is {word!r}, which is not one of {listed}." + (
        f" Is it meant to be {nearest[0]!r}?" if nearest else ""
    )


def from_injection(requirement: Requirement, mission: Mission) -> bool:
    """Whether the requirement counts this mission's time from orbit injection, which is taken to be the epoch."""
    return requirement.clock == "injection" or (requirement.clock == "manoeuvre-end" and not mission.manoeuvrable)


def deadline_of(requirement: Requirement, mission: Mission) -> Deadline:
    """Return the re-entry deadline that a lifetime requirement sets for a mission."""
    limit_years = requirement.limit_years
    if requirement.times_mission is not None:
        limit_years = min(limit_years, max(requirement.least_years, requirement.times_mission * mission.years))
    start_years = (
        -mission.maintained_days / YEAR_DAYS if from_injection(requirement, mission) else mission.unmaintained_years
    )
    return Deadline(
        limit_years,
        start_years,
        requirement.margin,
        requirement.percentile,
        requirement.eccentric_percentile,
        requirement.eccentric_from_e,
        requirement.sweep,
        requirement.powered_descent and mission.manoeuvrable,
        requirement.nominal_too,
    )
