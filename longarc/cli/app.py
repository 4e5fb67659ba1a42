"""Putting the commands together."""

from importlib import import_module
from typing import Annotated

import typer

from longarc.cli.commands import weather
from longarc.cli.printing.help import Command, Group
from longarc.core.version import __version__

# The modules in `commands`, in the order in which `--help` shows them.
_COMMANDS = (
    "forecast",
    "lifetime",
    "fit",
    "dispose",
    "assess",
    "risk",
    "evolve",
    "init",
    "pin",
    "map",
    "tour",
    "breakup",
    "keeping",
    "apsides",
    "node",
    "phasing",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"longarc {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    """Forecast Earth orbits for centuries, predict re-entry, and plan disposal burns."""


def build_app() -> typer.Typer:
    example = "Example: longarc forecast --altitude-km 550 --sso --ltan 10:30 --mass-kg 4 --area-m2 0.03"
    app = typer.Typer(
        cls=Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, epilog=example
    )
    app.callback()(_root)
    example = "Example: longarc plan node --a-km 26578 --e 0.001 --i-deg 55 --shift-deg -5 --within-days 1826"
    plan_app = typer.Typer(help="Plan one manoeuvre, and fly it.", no_args_is_help=True, epilog=example)
    for name in _COMMANDS:
        import_module(f"longarc.cli.commands.{name}").register(app, plan_app)
    app.add_typer(plan_app, name="plan", cls=Group)
    app.add_typer(weather.app, name="weather", cls=Group)
    for command in (*app.registered_commands, *plan_app.registered_commands, *weather.app.registered_commands):
        command.cls = Command
    return app
