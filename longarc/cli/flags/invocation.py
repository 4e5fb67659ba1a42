"""How a command was called: its scenario if SOURCE is one, and the command that reproduces the run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from longarc.core.errors import InputError
from longarc.scenario.file import is_scenario, read_scenario
from longarc.scenario.keys import OWN, SHARED

if TYPE_CHECKING:
    from longarc.scenario.filling import Filling


@dataclass(frozen=True)
class Invocation:
    """`words` are the command and what was typed after it. `notes` are the warnings about a scenario."""

    words: tuple[str, ...] = ()
    today: str = field(default_factory=lambda: datetime.now(UTC).date().isoformat())
    filling: "Filling | None" = None
    notes: tuple[str, ...] = ()


def settled(context: Any, values: dict[str, Any]) -> tuple[dict[str, Any], Invocation]:
    """The value of every flag, with a scenario's for those that were not typed."""
    typed = {name: value for name, value in values.items() if context.get_parameter_source(name).name == "COMMANDLINE"}
    invocation = Invocation(tuple(_words(context, typed)))
    if not is_scenario(typed.get("source")):
        return values, invocation
    from longarc.scenario.filling import cautions, filling

    if (command := context.info_name) == "init":
        raise InputError(f"{typed['source']} is a scenario already. To start from it, copy it.")
    scenario = read_scenario(typed.pop("source"), typed.get("encoding"))
    if "source" not in scenario.values and typed.pop("encoding", None):
        values = values | {"encoding": None}  # it was for the scenario itself
    if "epoch" not in values and "source" not in scenario.values and command != "evolve":
        raise InputError(f"{scenario.path}: {command} works on a file of orbits. Name it under [orbit], as source.")
    taken = {key for key in values if key in SHARED or key in OWN.get(command, ())}
    varied = [text.partition("=")[0].strip().lower().replace("-", "_") for text in typed.get("vary", ())]
    filled = filling(scenario, {key: typed[key] for key in typed if key in taken}, taken, varied)
    if command == "dispose" and (values | filled.values)["probability"] is None and "samples" not in typed:
        filled.values.pop("samples", None)  # they only judge a probability
    return values | filled.values, replace(invocation, filling=filled, notes=cautions(scenario, typed, taken, command))


def _words(context: Any, typed: Mapping[str, Any]) -> Iterator[str]:
    """The command and the typed flags, in the order of its help."""
    yield from context.command_path.removeprefix(context.find_root().command_path).split()
    parameters = [parameter for parameter in context.command.params if parameter.name in typed]
    for parameter in sorted(parameters, key=lambda parameter: parameter.param_type_name != "argument"):
        value = typed[parameter.name]
        if parameter.param_type_name == "argument":
            yield f"./{value}" if str(value).startswith("-") and value != "-" else str(value)
        elif isinstance(value, bool):
            yield (parameter.opts if value else parameter.secondary_opts)[0]
        else:
            for each in value if isinstance(value, list | tuple) else [value]:
                yield from (parameter.opts[0], repr(each).removesuffix(".0") if isinstance(each, float) else str(each))
