"""`longarc plan node`: move the ascending node."""

from typing import Annotated, Any

import typer

import longarc
from longarc.cli.flags.delivery import RECORD, PlanDelivery
from longarc.cli.flags.groups import with_groups
from longarc.cli.flags.shared import Inputs
from longarc.cli.planning import deliver_plan, planning
from longarc.core.text.strings import choice

LowestKm = Annotated[
    float | None, typer.Option(help="The lowest perigee for a drift orbit.", show_default="200 about the Earth")
]
Method = Annotated[str, typer.Option(help="Correct the burns under this method: auto, mean, revolution or numerical.")]


def register(app: typer.Typer, plan_app: typer.Typer) -> None:
    example = "Example: longarc plan node --altitude-km 20200 --i-deg 55 --shift-deg -5 --within-days 1826"
    plan_app.command(epilog=example)(with_groups(node))


def node(
    inputs: Inputs,
    to: PlanDelivery,
    shift_deg: Annotated[float, typer.Option(help="How far to move the node, east positive.", show_default=False)],
    within_days: Annotated[
        float | None, typer.Option(help="Time allowed for waiting on a drift orbit.", show_default="one burn, at once")
    ] = None,
    delta_a_km: Annotated[float, typer.Option(help="Change the semi-major axis too.")] = 0.0,
    delta_i_deg: Annotated[float, typer.Option(help="Change the inclination too.")] = 0.0,
    lowest_km: LowestKm = None,
    method: Method = "auto",
) -> None:
    """Move the ascending node, by one burn or by waiting on a drift orbit."""
    to.check(RECORD, *inputs.files)
    options: dict[str, Any] = {"shift_deg": shift_deg, "delta_a_km": delta_a_km, "delta_i_deg": delta_i_deg}
    options |= {"within_days": within_days, "lowest_km": lowest_km, "method": choice(method)}
    with planning(to):
        plan = longarc.plan_node(*inputs.settings.one(), forces=inputs.settings.forces, **options)
    deliver_plan(plan, to)
