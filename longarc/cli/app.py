"""Building the Typer application from the tables of commands and options."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from longarc.commands.invocation import Command, Invocation
from longarc.commands.table import COMMANDS, GROUPS
from longarc.core.version import __version__
from longarc.options.option import REQUIRED, Option

_VALUE_NAMES = {"bool": "", "path": "FILE", "float": "NUMBER", "int": "N", "str": "TEXT"}


def build_app() -> typer.Typer:
    """Return the application, with every command of the table."""
    apps = {
        name: typer.Typer(
            cls=_TyperGroup,
            help=text,
            epilog=f"Example: longarc {example}",
            no_args_is_help=True,
            add_completion=False,
            pretty_exceptions_enable=False,
        )
        for name, (text, example) in GROUPS.items()
    }
    for command in COMMANDS:
        group, _, name = command.name.rpartition(" ")
        example = f"Example: longarc {command.name} {command.example}".rstrip()
        apps[group].command(name, cls=_TyperCommand, help=command.help, epilog=example)(_callback(command))
    root = apps.pop("")
    root.callback()(_root)
    for name, app in apps.items():
        root.add_typer(app, name=name, cls=_TyperGroup)
    return root


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"longarc {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    pass  # this function only declares --version


def _callback(command: Command) -> Callable[..., None]:
    """Return a function that runs the command, and whose signature declares its options to Typer."""

    def run(typer_context: Any, **values: Any) -> None:
        flags = {
            name: values[name] for name in values if typer_context.get_parameter_source(name).name == "COMMANDLINE"
        }
        try:
            Invocation(command, values, flags).execute()
        except EOFError as error:  # Typer would take it for an abandoned prompt, and exit with status 1
            raise RuntimeError("data ended unexpectedly") from error

    context = inspect.Parameter("typer_context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)
    parameters = [context, *map(_parameter, command.options)]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _parameter(option: Option) -> inspect.Parameter:
    """Return the function parameter that declares an option to Typer."""
    value_type = option.type.flag_type
    has_default = option.default not in (None, REQUIRED, "")
    details: dict[str, Any] = {
        "help": option.help,
        "metavar": option.metavar or ("FILE" if value_type is Path else None),
        "show_default": option.default_text or (has_default and option.default is not False),
    }
    if option.positional:
        declaration = typer.Argument(**details)
    else:
        declaration = typer.Option(option.flags, rich_help_panel=option.panel, **details)
    return inspect.Parameter(
        option.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if option.default is REQUIRED else option.default,
        annotation=Annotated[value_type | None if option.default is None else value_type, declaration],
    )


def _with_value_names(parameters: list[Any], context: Any) -> list[Any]:
    """Make the help describe each value by a word such as FILE, where Typer would show its Python type."""
    for parameter in parameters:
        if hasattr(parameter, "display_type"):  # older releases of Typer have words of their own
            shown = parameter.display_type(context).lower()
            word = parameter.metavar or next((word for kind, word in _VALUE_NAMES.items() if kind in shown), "TEXT")
            word = "" if parameter.param_type_name == "argument" else word
            parameter.display_type_rich = lambda ctx, word=word: word
    return parameters


class _TyperCommand(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_value_names(super().get_params(ctx), ctx)


class _TyperGroup(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_value_names(super().get_params(ctx), ctx)
