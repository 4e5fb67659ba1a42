"""`longarc dispose`: the cheapest way out of an orbit, flown."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import longarc
from longarc.cli.flags.delivery import RECORD, TABLE, Delivery, output_flag
from longarc.cli.flags.groups import with_groups
from longarc.cli.flags.run import RunFlags
from longarc.cli.flags.shared import Inputs, Seed
from longarc.cli.planning import deliver_plan, planning
from longarc.core.text.strings import choice

_EXAMPLE = (
    "Example: longarc dispose --epoch 2027-03-01 --altitude-km 700 --sso --mass-kg 150 --area-m2 1.5 --within-years 5"
)
_STRATEGIES = "auto, elliptic, circular, sail, direct, lunisolar, stable, resonant, graveyard or lowest-graveyard."


@dataclass(frozen=True)
class DisposalDelivery(Delivery):
    output: Annotated[Path | None, output_flag("Save the plan as .json; or, for many objects, a table.")] = None


def register(app: typer.Typer, plan_app: typer.Typer) -> None:
    app.command(epilog=_EXAMPLE)(with_groups(dispose))


def dispose(
    inputs: Inputs,
    to: DisposalDelivery,
    run: RunFlags,
    strategy: Annotated[str, typer.Option(help=_STRATEGIES)] = "auto",
    within_years: Annotated[
        float | None, typer.Option(help="Time allowed for re-entry.", show_default="25, or 200 by resonance")
    ] = None,
    probability: Annotated[
        float | None, typer.Option(help="Be in time with this probability, such as 0.9.", show_default=False)
    ] = None,
    samples: Annotated[int | None, typer.Option(help="Samples that judge the probability.", show_default="200")] = None,
    seed: Seed = 0,
    burns: Annotated[
        str,
        typer.Option(help="auto, impulsive, finite or low-thrust. auto flies the engine of --thrust-n and --isp-s."),
    ] = "auto",
    split: Annotated[
        int | None, typer.Option(help="Share each burn among this many revolutions.", show_default="as the arcs need")
    ] = None,
    closed_loop: Annotated[
        bool, typer.Option("--closed-loop", help="With resonance, go on correcting to hold it.")
    ] = False,
    max_delta_v_m_s: Annotated[
        float | None, typer.Option(help="The most ΔV to spend. --propellant-kg limits it too.", show_default=False)
    ] = None,
    start: Annotated[str | None, typer.Option(help="Coast until this date.", show_default="the epoch")] = None,
    burn_sigma: Annotated[
        float | None, typer.Option(help="Plan for errors in the burns: 0.01 is 1% and 1°.", show_default=False)
    ] = None,
    tolerance_days: Annotated[
        float | None, typer.Option(help="How early a descent from low orbit may be.", show_default="1")
    ] = None,
    graveyard_side: Annotated[
        str, typer.Option(help="Put a stable graveyard above or below the nearest navigation shell, or on either side.")
    ] = "either",
    min_clearance_km: Annotated[
        float, typer.Option(help="A stable graveyard's least distance from the shells, which are ±300 km wide.")
    ] = 0.0,
) -> None:
    """Plan the cheapest disposal, and fly it."""
    settings, orbits = inputs.settings, inputs.orbits()
    options: dict[str, Any] = {"strategy": choice(strategy), "within_years": within_years, "closed_loop": closed_loop}
    options |= {"probability": probability, "samples": samples, "seed": seed, "burns": choice(burns), "split": split}
    options |= {"max_delta_v_m_s": max_delta_v_m_s, "forces": settings.forces}
    options |= {"start": start, "burn_sigma": burn_sigma, "tolerance_days": tolerance_days}
    if (choice(graveyard_side), min_clearance_km) != ("either", 0.0):  # the defaults leave a checkpoint's key as it is
        options |= {"graveyard_side": choice(graveyard_side), "min_clearance_km": min_clearance_km}
    to.check(TABLE if len(orbits) > 1 else RECORD, *inputs.files)
    if len(orbits) > 1:
        from longarc.cli.printing.output import show_result

        call = partial(longarc.plan_disposal_many, orbits, settings.craft, **options)
        raise typer.Exit(int(bool(run.carry_out("Planning", call, to, partial(show_result, to.as_json)).failures)))
    run.check_unused()
    with planning(to, doing="Searching") as show:
        plan = longarc.plan_disposal(orbits[0], settings.craft(orbits[0]), **options, progress=show)
    deliver_plan(plan, to)
