"""The decorator that lets a command take a whole group of flags as one argument."""

import functools
import inspect
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import is_dataclass
from typing import Any

import typer

from longarc.cli.file_ledger import protecting_inputs
from longarc.cli.flags.invocation import settled
from longarc.cli.flags.shared import FileFlags, flags_in
from longarc.cli.printing.output import warn
from longarc.core.errors import InputError
from longarc.core.text.strings import spelt


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """Show Typer each field of a dataclass argument as a flag, and hand the command the dataclass.

    Where SOURCE is a scenario, it fills in the flags that were not typed.
    """
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: given.annotation for name, given in parameters.items() if is_dataclass(given.annotation)
    }
    own = [parameter for name, parameter in parameters.items() if name not in groups]
    shared = [
        inspect.Parameter(item.name, inspect.Parameter.KEYWORD_ONLY, default=item.default, annotation=item.type)
        for group in groups.values()
        for item in flags_in(group)
    ]

    @functools.wraps(command)
    @protecting_inputs()
    def run(typer_context: typer.Context, **values: Any) -> Any:
        values, invocation = settled(typer_context, values)
        for note in invocation.notes:
            warn(note)
        for name, group in groups.items():
            flags = {item.name: values.pop(item.name) for item in flags_in(group)}
            values[name] = group(**flags, **({"invocation": invocation} if issubclass(group, FileFlags) else {}))
        with invocation.filling.naming_lines() if invocation.filling else nullcontext():
            try:
                return command(**values)
            except EOFError as error:  # Typer would take it for an abandoned prompt, and exit with status 1
                raise RuntimeError("data ended unexpectedly") from error

    context = inspect.Parameter("typer_context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)
    flat = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in [context, *own, *shared]]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


@contextmanager
def spelling_flags(*names: str) -> Iterator[None]:
    """In the library's errors, spell these arguments as the flags that were typed."""
    try:
        yield
    except InputError as error:
        error.args = (re.sub(rf"(?<![\w-])({'|'.join(names)})\b", lambda found: spelt([found[0]]), str(error)),)
        raise
