"""`longarc risk`: one satellite's probability of a collision, or a whole catalogue's collisions."""

from pathlib import Path
from typing import Annotated, Any

import typer

import longarc
from longarc.cli.flags.delivery import TABLE, Delivery
from longarc.cli.flags.groups import with_groups
from longarc.cli.flags.population import PopulationFlags
from longarc.cli.flags.run import refuse_for_many
from longarc.cli.flags.shared import CraftFlags, Inputs, given
from longarc.cli.planning import planning
from longarc.cli.printing.progress import progress
from longarc.core.errors import whole
from longarc.core.text.strings import choice

_EXAMPLE = "Example: longarc risk --epoch 2027-03-01 --altitude-km 550 --sso --mass-kg 150 --area-m2 1.5"
_STRATEGY = "Plan a disposal for the mission's end: auto, or a strategy of `longarc dispose`."


def register(app: typer.Typer, plan_app: typer.Typer) -> None:
    app.command(epilog=_EXAMPLE)(with_groups(risk))


def risk(
    inputs: Inputs,
    others: PopulationFlags,
    to: Delivery,
    smallest_m: Annotated[
        float | None, typer.Option(help="Count objects from this size, beside 0.1 and 0.01.", show_default="0.1")
    ] = None,
    years: Annotated[float | None, typer.Option(help="The most years to count.", show_default="100")] = None,
    mission_years: Annotated[
        float | None, typer.Option(help="How long the satellite works, from the epoch.", show_default="0")
    ] = None,
    mission: Annotated[
        str | None,
        typer.Option(help="The mission's orbit is held, or decaying.", show_default="held if it can manoeuvre"),
    ] = None,
    manoeuvrable: Annotated[
        bool | None, typer.Option(help="Whether it can hold its orbit.", show_default="if it has an engine")
    ] = None,
    plan: Annotated[Path | None, typer.Option(help="Fly a saved plan.", metavar="FILE")] = None,
    strategy: Annotated[str | None, typer.Option(help=_STRATEGY, show_default=False)] = None,
    within_years: Annotated[
        float | None, typer.Option(help="The strategy's time from the mission's end to re-entry.", show_default="25")
    ] = None,
    top: Annotated[int, typer.Option(help="For a catalogue: how many of the worst derelicts to show.")] = 10,
) -> None:
    """Find a satellite's probability of a collision. For a catalogue, or no orbit, rank the worst derelicts in LEO."""
    from longarc.scenario.hazards import subject_of
    from longarc.views.risk import hazards_document, hazards_lines, risk_document, risk_lines

    to.check(TABLE, plan, *inputs.files, *others.files)
    options: dict[str, Any] = {"smallest_m": smallest_m, "years": years, "mission_years": mission_years}
    options |= {"mission": choice(mission), "manoeuvrable": manoeuvrable, "plan": plan and longarc.Plan.load(plan)}
    options |= {"strategy": choice(strategy), "within_years": within_years}
    options, top = {name: value for name, value in options.items() if value is not None}, whole("--top", top, 0)
    settings = inputs.settings
    with progress("Reading"):
        subject = subject_of(settings, *others.files)
    if isinstance(subject, longarc.Population):
        refuse_for_many(len(subject), **dict.fromkeys((*options, *given(inputs, CraftFlags)), True))
        with progress("Ranking"):
            hazards = longarc.collision_hazards(subject, forces=settings.forces)
        to.deliver(hazards, hazards_document(hazards), hazards_lines(hazards, top))
        return
    options |= {"population": others.read(), "forces": settings.forces}
    with planning(to, doing="Forecasting"):
        found = longarc.collision_risk(subject, settings.craft(subject), **options)
    to.deliver(found, risk_document(found), risk_lines(found))
