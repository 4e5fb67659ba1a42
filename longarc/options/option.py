"""`Option`, the types of value that an option can take, and the parsers that turn its text into a library argument."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from datetime import date, time
from pathlib import Path
from typing import Any, NamedTuple

import longarc
from longarc.core.errors import InputError, attributed_to, finite
from longarc.core.text.strings import choice, spelt

REQUIRED: Any = ...  # the default of an option that must be given


def _unchanged(value: Any) -> Any:
    return value


class ValueType(NamedTuple):
    """How one type of value is read from a flag or a scenario file, and how it is passed to the library."""

    flag_type: Any  # the Python type to which the command line converts the flag's text
    description: str  # for the error about a scenario value of the wrong type
    accepts: Callable[[Any], bool]  # whether a value from a scenario file has this type
    from_toml: Callable[[Any], Any] = _unchanged  # converts such a value to the form that the flag gives
    to_argument: Callable[[Any], Any] = _unchanged  # converts that form to the library's argument
    may_name_file: bool = False  # if so, no output of the command may replace that file


@dataclass(frozen=True)
class Option:
    """One option of a command. Its `name` also names its flag, its scenario key and its library argument."""

    name: str
    type: ValueType
    help: str
    default: Any = None
    _: KW_ONLY
    default_text: str | None = None  # what the help shows in place of the default value
    metavar: str | None = None
    flag: str | None = None  # the flag, or "--on/--off" pair, if it cannot be derived from the name
    positional: bool = False
    panel: str | None = None  # the heading under which the help lists it
    section: str | None = None  # the scenario section that holds its key; None if this command does not read one
    template: tuple[Any, str] | None = None  # the example value and the comment in a new scenario
    key_requires: str | None = None  # the scenario's value is ignored unless this other option is set
    is_argument: bool = True  # False if the command interprets the value itself, and does not pass it to the library
    argument_name: str | None = None  # the library's name for it, if that differs
    writes: tuple[str, ...] = ()  # for an output file: what the result holds, which determines the possible formats

    @property
    def flags(self) -> str:
        """The option's flag. A switch that is not simply off by default has a pair, as in "--sun/--no-sun"."""
        flag = self.flag or spelt([self.name])
        if self.type is SWITCH and self.default is not False and not self.flag:
            return f"{flag}/--no-{flag[2:]}"
        return flag

    def variant(self, **changes: Any) -> "Option":
        """Return a copy of this option for a command in which its help or default differs."""
        return replace(self, **changes)


def group(*options: Option, **shared: Any) -> tuple[Option, ...]:
    """Return the options with some attributes, such as `panel` and `section`, set on all of them."""
    return tuple(option.variant(**shared) for option in options)


def scenario_keys(options: Iterable[Option]) -> set[str]:
    """Return the names of the options that a scenario can supply."""
    return {option.name for option in options if option.section}


def library_arguments(options: Sequence[Option], values: Mapping[str, Any]) -> dict[str, Any]:
    """Convert the values that are set into keyword arguments for a library function.

    This is the one conversion that serves both the commands and `Scenario`. An option that is not set is left out, so
    that the library's default applies.
    """
    arguments: dict[str, Any] = {}
    given_by: dict[str, str] = {}
    for option in options:
        if not option.is_argument or values.get(option.name) is None:
            continue
        name = option.argument_name or option.name
        if name in given_by:
            both = (option.name, given_by[name])
            raise InputError(f"{spelt(both[:1])} and {spelt(both[1:])} each give the {name}. Keep one.", field=both)
        given_by[name] = option.name
        with attributed_to(option.name):
            arguments[name] = option.type.to_argument(values[option.name])
    if any(option.name == "population" for option in options) and (population := read_population(values)) is not None:
        arguments["population"] = population
    return arguments


def read_population(values: Mapping[str, Any]) -> "longarc.Population | None":
    """Read the files of the options `population` and `population_properties`, or return None if they are not set."""
    path = values.get("population")
    properties = values.get("population_properties")
    if path is None and properties is not None:
        raise InputError(
            "--population-properties describes the objects of --population, which is not given.",
            field="population_properties",
        )
    return None if path is None else longarc.Population.read(path, properties)


def named_values(flag: str, texts: Sequence[str], example: str) -> dict[str, str]:
    """Parse texts of the form NAME=VALUE into a dictionary. `flag` and `example` are for the error messages."""
    found: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        name = name.lower().replace("-", "_")
        if not equals:
            raise InputError(f"{flag} is {text!r}; write it as {example}.")
        if name in found:
            raise InputError(f"{flag} gives {name} twice. Keep one.")
        found[name] = value
    return found


def _parse_orbit_sigma(texts: Sequence[str]) -> dict[str, float]:
    """Parse `--orbit-sigma` into a standard deviation for each orbital element."""
    items = [item for text in texts for item in re.split(r"[,;\s]+", re.sub(r"\s*=\s*", "=", text).strip(",; "))]
    found = named_values("--orbit-sigma", items, "perigee_km=3,i_deg=0.05")
    return {name: finite(f"--orbit-sigma {name}", value) for name, value in found.items()}


def _parse_axes(texts: Sequence[str]) -> dict[str, str]:
    """Parse `--vary` into the text of each axis of a map, by the name of the quantity that it varies."""
    return named_values("--vary", texts, "raan_deg=0:360:72")


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300 and math.isfinite(value)


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and bool(value.strip())


def _is_box(value: Any) -> bool:
    return _is_text(value) or (isinstance(value, list) and len(value) == 3 and all(map(_is_number, value)))


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def repeatable(item: ValueType) -> ValueType:
    """Return the type of a flag that can be repeated, whose scenario key takes one value or a list."""
    return item._replace(
        flag_type=list[item.flag_type],  # type: ignore[name-defined]
        description=f"{item.description}, or a list of such",
        accepts=lambda value: value != [] and all(map(item.accepts, _as_list(value))),
        from_toml=_as_list,
    )


NUMBER = ValueType(float, "a number", _is_number, float)
INTEGER = ValueType(int, "a whole number", lambda value: _is_number(value) and value % 1 == 0, int)
EXACT_INTEGER = ValueType(int, "a whole number", lambda value: type(value) is int)  # a float may have lost digits
SWITCH = ValueType(bool, "true or false", lambda value: isinstance(value, bool))
TEXT = ValueType(str, "text in quotes", _is_text, str.strip)
CHOICE = TEXT._replace(to_argument=choice)
COMMA_SEPARATED = TEXT._replace(to_argument=lambda text: text.split(","))
TEXTS = repeatable(TEXT)
FREE_TEXTS = repeatable(ValueType(str, "text in quotes", lambda value: isinstance(value, str)))
PARAGRAPHS = FREE_TEXTS._replace(flag_type=str, to_argument=lambda value: "\n".join(_as_list(value)))
DATE = ValueType(str, "a date, such as 2027-03-01", lambda value: _is_text(value) or isinstance(value, date), str)
TIME_OF_DAY = ValueType(
    str, 'a time of day, such as "10:30"', lambda value: _is_text(value) or isinstance(value, time), str
)

NAME_OR_FILE = TEXT._replace(may_name_file=True)
INPUT_FILE = ValueType(Path, "a path in quotes", _is_text, str.strip, may_name_file=True)
ORBIT_SOURCE = INPUT_FILE._replace(flag_type=str)  # a Path would not keep "-", for standard input, apart from "./-"
PLAN_FILE = INPUT_FILE._replace(to_argument=lambda path: longarc.Plan.load(path))
PATH_TYPES = (INPUT_FILE, ORBIT_SOURCE, PLAN_FILE)  # in a scenario, these are relative to the scenario's folder
OUTPUT_PATH = INPUT_FILE._replace(may_name_file=False)

ORBIT_SIGMAS = TEXTS._replace(to_argument=_parse_orbit_sigma)
MAP_AXES = TEXTS._replace(to_argument=_parse_axes)
DRAG_COEFFICIENT = ValueType(
    str, 'a number or "altitude"', lambda value: _is_number(value) or str(value).strip().lower() == "altitude", str
)
BOX_SIDES = ValueType(
    str,
    'three sides, as in "1x1x2" or [1, 1, 2]',
    _is_box,
    lambda value: value if isinstance(value, str) else "x".join(map(str, value)),
)
CO2_PATHWAY = ValueType(
    str, "a scenario's name, or false", lambda value: value is False or _is_text(value), lambda value: value or "none"
)
