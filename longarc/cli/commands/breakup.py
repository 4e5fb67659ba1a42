"""`longarc breakup`: the fragments of an explosion or a collision, and their decay."""

from typing import Annotated, Any

import typer

import longarc
from longarc.cli.flags.delivery import TABLE, Delivery
from longarc.cli.flags.groups import spelling_flags, with_groups
from longarc.cli.flags.shared import Inputs, Seed
from longarc.cli.printing.progress import progress
from longarc.core.errors import InputError
from longarc.core.text.strings import choice

_EXAMPLE = "Example: longarc breakup --altitude-km 800 --i-deg 98.6 --parent stage --mass-kg 1000 --plot cloud.png"
_SPELT = ("mass_kg", "projectile_kg", "impact_km_s", "smallest_m", "count_scale", "area_to_mass_scale")
_SPELT_TOO = ("flux_altitude_km", "flux_i_deg", "(?:parent|years|seed)(?= is '| must)")


def register(app: typer.Typer, plan_app: typer.Typer) -> None:
    app.command(epilog=_EXAMPLE)(with_groups(breakup))


def breakup(
    inputs: Inputs,
    to: Delivery,
    parent: Annotated[str, typer.Option(help="What breaks up: payload or stage.", metavar="KIND", show_default=False)],
    projectile_kg: Annotated[
        float | None, typer.Option(help="The other body's mass, with --impact-km-s.", show_default="an explosion")
    ] = None,
    impact_km_s: Annotated[float | None, typer.Option(help="The relative speed.", show_default=False)] = None,
    at: Annotated[
        str | None, typer.Option(help="When it breaks up, in UTC.", metavar="DATE", show_default="the orbit's epoch")
    ] = None,
    smallest_m: Annotated[float, typer.Option(help="The smallest fragment to make.")] = 0.1,
    count_scale: Annotated[float, typer.Option(help="A factor on the model's number of fragments.")] = 1.0,
    area_to_mass_scale: Annotated[float, typer.Option(help="A factor on their area over mass.")] = 1.0,
    years: Annotated[float, typer.Option(help="Follow the cloud for this long; 0 gives the fragments alone.")] = 100,
    flux_altitude_km: Annotated[
        float | None, typer.Option(help="Give the flux added on a circular orbit at this altitude.", show_default=False)
    ] = None,
    flux_i_deg: Annotated[float | None, typer.Option(help="That orbit's inclination.", show_default=False)] = None,
    seed: Seed = 0,
) -> None:
    """Make the fragments of an explosion or a collision, and follow their decay."""
    from longarc.views.breakup import cloud_document, cloud_lines, decay_document, decay_lines

    to.check(TABLE, *inputs.files)
    if not years and (flux_altitude_km, flux_i_deg) != (None, None):
        raise InputError("the flux is found as the cloud decays, so --years must be above zero.")
    options: dict[str, Any] = {"parent": choice(parent), "projectile_kg": projectile_kg, "impact_km_s": impact_km_s}
    options |= {"smallest_m": smallest_m, "count_scale": count_scale, "area_to_mass_scale": area_to_mass_scale}
    with spelling_flags(*_SPELT, *_SPELT_TOO):
        orbit, craft = inputs.settings.one()
        with progress("Breaking up"):
            cloud = longarc.breakup(orbit, craft, **options, at=at, forces=inputs.settings.forces, seed=seed)
        if years:
            with progress("Following the fragments") as show:
                decay = cloud.decay(years, flux_altitude_km=flux_altitude_km, flux_i_deg=flux_i_deg, progress=show)
    if years:
        to.deliver(decay, decay_document(decay), decay_lines(decay))
    else:
        to.deliver(cloud, cloud_document(cloud), cloud_lines(cloud))
