"""`longarc map`: lifetime, largest eccentricity or time in a protected region, over a grid of orbits."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import longarc
from longarc.cli.flags.delivery import TABLE, Delivery
from longarc.cli.flags.groups import spelling_flags, with_groups
from longarc.cli.flags.run import RunFlags
from longarc.cli.flags.shared import Inputs, Method
from longarc.core.errors import InputError
from longarc.core.text.strings import choice

_EXAMPLE = "Example: longarc map satellite.tle --vary raan_deg=0:360:36 --vary argp_deg=0:360:36 --plot map.png"
_VARY = (
    "Give it twice, as NAME=FIRST:LAST:COUNT, with :log for equal ratios, or as NAME=A,B,C. NAME is a mean element "
    "(a_km, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg, altitude_km, perigee_km, apogee_km), "
    "ltan, longitude_deg, epoch or area_to_mass."
)
_SHOW = "lifetime, e (the largest), fli (chaos), or leo, meo or geo (the time in that protected region)."


def register(app: typer.Typer, plan_app: typer.Typer) -> None:
    app.command("map", epilog=_EXAMPLE)(with_groups(map_grid))


def map_grid(
    inputs: Inputs,
    to: Delivery,
    run: RunFlags,
    vary: Annotated[list[str] | None, typer.Option(help=_VARY, metavar="NAME=RANGE", show_default=False)] = None,
    show: Annotated[str | None, typer.Option(help=_SHOW, show_default="lifetime if perigee is in LEO, else e")] = None,
    years: Annotated[float, typer.Option(help="How far ahead to look.")] = 100,
    method: Method = "auto",
) -> None:
    """Vary two of an orbit's elements, its epoch and its A/m, and draw what becomes of it."""
    from longarc.cli.printing.output import show_result
    from longarc.scenario.grid_base import with_stand_ins
    from longarc.scenario.settings import named_values

    def print_grid(grid: "longarc.Grid", _: Path | None) -> None:
        show_result(to.as_json, grid)

    to.check(TABLE, *inputs.files)
    if len(axes := named_values("--vary", vary or (), "raan_deg=0:360:72")) != 2:
        raise InputError("give --vary twice, as in --vary raan_deg=0:360:72 --vary argp_deg=0:360:72.")
    settings = with_stand_ins(inputs.settings, axes)
    options: dict[str, Any] = {
        "vary": axes,
        "years": years,
        "show": choice(show),
        "method": choice(method),
        "forces": settings.forces,
    }
    call = partial(longarc.forecast_grid, *settings.one(), **options)
    with spelling_flags("^show", "^vary", "^years"):
        run.carry_out("Mapping", call, to, print_grid, lists_objects=False)
