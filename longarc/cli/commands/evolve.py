"""`longarc evolve`: the whole population through centuries."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import longarc
from longarc.cli.flags.delivery import TABLE, Delivery
from longarc.cli.flags.groups import spelling_flags, with_groups
from longarc.cli.flags.run import RunFlags
from longarc.cli.flags.shared import FileFlags, ForceFlags, Seed, given
from longarc.cli.printing.output import report
from longarc.cli.printing.progress import progress
from longarc.scenario.keys import OWN

_EXAMPLE = "Example: longarc evolve --launches recent --runs 20 --versus disposal_years=5 --plot future.png"
_LAUNCHES = "A file of objects to launch again and again; or recent, for the population's own newest."
_CONSTELLATION = (
    "Launch and replace satellites, as in satellites=648,altitude_km=1200,i_deg=87.9,mass_kg=150,area_m2=3. It may add "
    "mission_years, start_years, stop_years, deploy_years, disposal_success and disposal_years. Repeatable."
)
_VERSUS = "Also run this case under the same draws: what differs, as in disposal_years=5, or a scenario. Repeatable."


def register(app: typer.Typer, plan_app: typer.Typer) -> None:
    app.command(epilog=_EXAMPLE)(with_groups(evolve))


def _flag(text: str, default: str | bool = False, **more: Any) -> Any:
    return typer.Option(help=text, rich_help_panel="Traffic", show_default=default, **more)


@dataclass(frozen=True)
class PopulationInputs(ForceFlags, FileFlags):
    """The flags that give a population and its forces. It is a whole file, so those that pick from one are no flags."""

    name: None = None
    number: None = None
    regime: None = None
    where: None = None
    earlier: None = None
    state: None = None


@dataclass(frozen=True)
class TrafficFlags:
    launches: Annotated[str | None, _flag(_LAUNCHES, "none", metavar="FILE")] = None
    repeat_years: Annotated[float | None, _flag("The period with which launches repeat.", "8")] = None
    mission_years: Annotated[float | None, _flag("How long a payload works.", "8")] = None
    constellation: Annotated[list[str] | None, _flag(_CONSTELLATION, metavar="NAME=VALUE,...")] = None
    disposal_success: Annotated[float | None, _flag("The share of disposals that succeed.", "0.9")] = None
    disposal_years: Annotated[float | None, _flag("Time left to decay after disposal; 0 is at once.", "25")] = None
    avoidance: Annotated[float | None, _flag("The share of its collisions that a working satellite avoids.", "1")] = (
        None
    )
    explosions_per_year: Annotated[float | None, _flag("The mean rate of explosions.", "0")] = None
    explosion_years: Annotated[float | None, _flag("The time in which that rate falls to none.", "never")] = None
    removals_per_year: Annotated[float | None, _flag("Take away so many of the worst derelicts.", "0")] = None


def evolve(
    inputs: PopulationInputs,
    traffic: TrafficFlags,
    to: Delivery,
    run: RunFlags,
    years: Annotated[int, typer.Option(help="How far ahead to look.")] = 200,
    runs: Annotated[int, typer.Option(help="How many futures to draw.")] = 100,
    seed: Seed = 0,
    versus: Annotated[list[str] | None, typer.Option(help=_VERSUS, metavar="CASE", show_default=False)] = None,
    max_objects: Annotated[int, typer.Option(help="Stop if a run passes this many objects.")] = 2_000_000,
) -> None:
    """Follow a population through centuries of launches and collisions. With no SOURCE, it is all of LEO."""
    from longarc.scenario.environment import evolve_arguments
    from longarc.views.future import EVOLUTION_TABLES, future_document, future_lines

    def show(future: "longarc.Future", _: Path | None) -> None:
        report(future_document(future), future_lines(future), to.as_json)

    to.check(TABLE, *inputs.files, traffic.launches, *(versus or ()), endings=EVOLUTION_TABLES)
    study = {"years": years, "runs": runs, "seed": seed, "versus": versus, "max_objects": max_objects}
    with progress("Reading"):
        arguments = evolve_arguments(inputs.settings.changed(**given(traffic, TrafficFlags), **study))
    with spelling_flags(*(name if "_" in name else f"^{name}" for name in OWN["evolve"])):
        run.carry_out("Evolving", partial(longarc.evolve, **arguments), to, show, lists_objects=False)
