"""`longarc plan keeping`: hold an orbit in its bands."""

from dataclasses import asdict
from typing import Annotated, Any

import typer

import longarc
from longarc.cli.flags.bands import BandFlags
from longarc.cli.flags.delivery import RECORD, PlanDelivery
from longarc.cli.flags.groups import with_groups
from longarc.cli.flags.shared import Inputs
from longarc.cli.planning import deliver_plan, planning
from longarc.core.text.strings import choice

_EXAMPLE = (
    "Example: longarc plan keeping --altitude-km 700 --sso --ltan 10:30 --mass-kg 200 --area-m2 2 --years 7 "
    "--altitude-band-km 1 --ltan-band-min 5"
)


def register(app: typer.Typer, plan_app: typer.Typer) -> None:
    plan_app.command(epilog=_EXAMPLE)(with_groups(keeping))


def keeping(
    inputs: Inputs,
    to: PlanDelivery,
    bands: BandFlags,
    years: Annotated[float, typer.Option(help="How long to hold the orbit.", show_default=False)],
    method: Annotated[str, typer.Option(help="Plan under this method, as in `longarc forecast`.")] = "auto",
) -> None:
    """Hold an altitude, a local time, or a geostationary longitude and latitude."""
    to.check(RECORD, *inputs.files)
    options: dict[str, Any] = {"years": years, "method": choice(method), **asdict(bands)}
    with planning(to) as show:
        plan = longarc.plan_keeping(*inputs.settings.one(), forces=inputs.settings.forces, progress=show, **options)
    deliver_plan(plan, to)
