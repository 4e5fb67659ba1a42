"""`longarc pin`: keep with a scenario the weather data that it uses."""

from pathlib import Path
from typing import Annotated

import typer

import longarc
from longarc.cli.flags.shared import AsJson
from longarc.cli.printing.output import report


def register(app: typer.Typer, plan_app: typer.Typer) -> None:
    app.command(epilog="Example: longarc pin scenario.toml")(pin)


def pin(
    file: Annotated[Path, typer.Argument(help="The scenario. Only its weather keys are changed.", metavar="FILE")],
    weather: Annotated[
        str | None,
        typer.Option(
            help="Pin this in place of the scenario's weather; observed renews a pin.",
            show_default=False,
            metavar="TEXT",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Save the weather data beside a scenario, so that no later update changes its answers."""
    before, after = longarc.Scenario._load(file, {}), longarc.Scenario.pin(file, weather)
    old, new = ({key: each.settings.get(key) for key in ("weather", "fingerprint")} for each in (before, after))
    saved = str(after._file.beside(str(new["weather"]))) if new["fingerprint"] else None
    if saved:
        lines = [f"The weather of {file} is {'already ' * (new == old)}pinned in {saved}. Keep the two together."]
    else:
        lines = [f"The weather of {file} is {new['weather']}, which is constant and needs no pin."]
    if new != old and old["weather"]:
        lines.append(f"It was {old['weather']}.")
    report(
        {"scenario": str(file), "pin": saved, "fingerprint": new["fingerprint"], "changed": new != old}, lines, as_json
    )
