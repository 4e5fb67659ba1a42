"""`longarc init`: write a scenario to start from, with its weather pinned."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from longarc.cli.flags.groups import with_groups
from longarc.cli.flags.shared import AsJson, Inputs
from longarc.cli.printing.output import report

_EXAMPLE = "Example: longarc init demo.toml --epoch 2027-03-01 --altitude-km 520 --sso --cubesat 6U --mass-kg 11"


def register(app: typer.Typer, plan_app: typer.Typer) -> None:
    app.command(epilog=_EXAMPLE)(with_groups(init))


def init(
    inputs: Inputs,
    file: Annotated[Path, typer.Argument(help="The scenario to write. It must not exist yet.", metavar="FILE")] = Path(
        "scenario.toml"
    ),
    as_json: AsJson = False,
) -> None:
    """Write a commented scenario that every command can run. The flags, and a file of orbits, fill it in."""
    from longarc.scenario.creating import create_scenario
    from longarc.scenario.file import read_scenario

    examples, values = create_scenario(file, inputs.settings), read_scenario(file).values
    pin = str(file.parent / values["weather"]) if "fingerprint" in values else None
    lines = [f"Wrote {file}.", *[f"Its weather is pinned in {pin}. Keep the two together."] * bool(pin)]
    if examples:
        lines.append(f"These keys hold examples, for you to replace: {', '.join(examples)}.")
    document = {"scenario": str(file), "pin": pin, "fingerprint": values.get("fingerprint"), "examples": list(examples)}
    report(document, [*lines, f"Try: longarc lifetime {shlex.quote(str(file))}"], as_json)
