"""`longarc lifetime`: the date of re-entry, and its spread."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import longarc
from longarc.cli.flags.delivery import TABLE, Delivery
from longarc.cli.flags.groups import spelling_flags, with_groups
from longarc.cli.flags.run import RunFlags, refuse_for_many
from longarc.cli.flags.shared import Inputs, Method, Seed
from longarc.cli.printing.progress import progress
from longarc.core.text.strings import choice
from longarc.scenario.keys import DEFAULT_SAMPLES

_EXAMPLE = "Example: longarc lifetime --epoch 2027-03-01 --altitude-km 550 --sso --cubesat 3U --plot fan.png"


def register(app: typer.Typer, plan_app: typer.Typer) -> None:
    app.command(epilog=_EXAMPLE)(with_groups(lifetime))


def lifetime(
    inputs: Inputs,
    to: Delivery,
    run: RunFlags,
    samples: Annotated[
        int | None,
        typer.Option(
            help="Monte Carlo samples; 0 gives the nominal date alone.",
            show_default=f"{DEFAULT_SAMPLES}, or 0 for many objects",
        ),
    ] = None,
    seed: Seed = 0,
    within_years: Annotated[
        list[float] | None,
        typer.Option(
            help="Give the probability of re-entry by then; repeatable.", show_default="5 and 25", metavar="YEARS"
        ),
    ] = None,
    max_years: Annotated[float, typer.Option(help="Stop looking after this long.")] = 300,
    method: Method = "auto",
    sweep: Annotated[int, typer.Option(help="Try this many start dates through a solar cycle.", metavar="STARTS")] = 0,
    orbit_sigma: Annotated[
        list[str] | None,
        typer.Option(
            help="Standard deviations of the orbit, as in perigee_km=3,i_deg=0.05.",
            metavar="NAME=SIGMA",
            show_default="calibrated for an element set, else none",
        ),
    ] = None,
    density_sigma: Annotated[
        float | None, typer.Option(help="Uncertainty of density: 0.1 is 10%, one sigma.", show_default="as measured")
    ] = None,
    atmospheres: Annotated[
        str | None,
        typer.Option(help="Also give the date under these atmospheres: all, or as in gost,msis2.1.", metavar="NAMES"),
    ] = None,
    plan: Annotated[Path | None, typer.Option(help="Fly a saved plan.", metavar="FILE")] = None,
) -> None:
    """Predict the date of re-entry, and how sure it is."""
    from longarc.scenario.settings import orbit_sigmas
    from longarc.views.lifetime import lifetime_document, lifetime_lines

    to.check(TABLE, plan, *inputs.files)
    settings, orbits = inputs.settings, inputs.orbits()
    options: dict[str, Any] = {
        "samples": DEFAULT_SAMPLES * (len(orbits) == 1) if samples is None else samples,
        "seed": seed,
    }
    options |= {"max_years": max_years, "within_years": within_years, "forces": settings.forces}
    options |= {"orbit_sigma": orbit_sigmas(orbit_sigma), "density_sigma": density_sigma, "method": choice(method)}
    if len(orbits) > 1:
        from longarc.cli.printing.output import show_result

        refuse_for_many(len(orbits), plan=plan, sweep=sweep, atmospheres=atmospheres)
        run.carry_out(
            "Predicting",
            partial(longarc.lifetime_many, orbits, settings.craft, **options),
            to,
            partial(show_result, to.as_json),
        )
        return
    run.check_unused()
    options |= {"plan": longarc.Plan.load(plan) if plan else None, "sweep": sweep, "workers": run.workers}
    options["atmospheres"] = None if atmospheres is None else atmospheres.split(",")
    with progress("Sampling", counts=True) as show, spelling_flags("max_years", "within_years", "samples(?= above)"):
        life = longarc.lifetime(orbits[0], settings.craft(orbits[0]), **options, progress=show)
    to.deliver(life, lifetime_document(life), lifetime_lines(life))
