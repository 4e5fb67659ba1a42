"""`longarc plan apsides`: turning the line of apsides."""

from typing import Annotated, Any

import typer

import longarc
from longarc.cli.flags.delivery import RECORD, PlanDelivery
from longarc.cli.flags.groups import with_groups
from longarc.cli.flags.shared import Inputs
from longarc.cli.planning import deliver_plan, planning
from longarc.cli.printing.output import warn
from longarc.core.constants import REENTRY_KM
from longarc.core.text.strings import choice

_EXAMPLE = "Example: longarc plan apsides --a-km 26578 --e 0.01 --i-deg 55 --mean --rotate-deg 90 --delta-a-km 300"


def register(app: typer.Typer, plan_app: typer.Typer) -> None:
    plan_app.command(epilog=_EXAMPLE)(with_groups(apsides))


def apsides(
    inputs: Inputs,
    to: PlanDelivery,
    rotate_deg: Annotated[float, typer.Option(help="How far to turn perigee, in the direction of motion.")],
    scheme: Annotated[
        str, typer.Option(help="two-burn; raising or lowering, for one burn that moves a; or auto, which goes by e.")
    ] = "auto",
    delta_a_km: Annotated[float | None, typer.Option(help="Change a by this much, in the same two burns.")] = None,
    first_burn_deg: Annotated[
        float | None, typer.Option(help="Argument of latitude of the first of two burns.", show_default="the cheapest")
    ] = None,
) -> None:
    """Turn the line of apsides, keeping e. Shows what that does to de/dt, and what turning the node would cost."""

    to.check(RECORD, *inputs.files)
    options: dict[str, Any] = {"scheme": choice(scheme), "delta_a_km": delta_a_km, "first_burn_deg": first_burn_deg}
    with planning(to):
        plan = longarc.plan_apsides(
            *inputs.settings.one(), rotate_deg=rotate_deg, forces=inputs.settings.forces, **options
        )
    deliver_plan(plan, to)
    if plan.achieved.get("perigee_km", REENTRY_KM) < REENTRY_KM:
        warn(plan.notes[0])
