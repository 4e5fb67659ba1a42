"""`longarc assess`: verdicts against disposal rules, what would meet them, and the report."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any

import typer

import longarc
from longarc.cli.flags.bands import BandFlags
from longarc.cli.flags.delivery import REPORT, TABLE, Delivery, Saved, check_output
from longarc.cli.flags.groups import with_groups
from longarc.cli.flags.population import PopulationFlags
from longarc.cli.flags.shared import AsJson, Inputs, Seed, Workers
from longarc.cli.planning import planning
from longarc.cli.printing import output as printing
from longarc.core.errors import InputError
from longarc.core.text.strings import choice

_EXAMPLE = (
    "Example: longarc assess --epoch 2027-03-01 --altitude-km 550 --sso --cubesat 3U --mass-kg 4 --mission-years 2 "
    "--rules fcc --report report.html"
)
_RULES = "fcc, esa, iadc, iso, nasa, france, or a TOML file of your own; repeatable, or with commas."
_STRATEGY = "Plan a disposal for the mission's end: auto, or a strategy of `longarc dispose`."


def register(app: typer.Typer, plan_app: typer.Typer) -> None:
    app.command(epilog=_EXAMPLE)(with_groups(assess))


def assess(
    inputs: Inputs,
    bands: BandFlags,
    others: PopulationFlags,
    rules: Annotated[list[str] | None, typer.Option(help=_RULES, show_default="all", metavar="NAME")] = None,
    mission_years: Annotated[float, typer.Option(help="How long the satellite works, from the epoch.")] = 0,
    mission: Annotated[
        str | None,
        typer.Option(help="The mission's orbit is held, or decaying.", show_default="held if it can manoeuvre"),
    ] = None,
    manoeuvrable: Annotated[
        bool | None, typer.Option(help="Whether it can avoid collisions.", show_default="if it has an engine")
    ] = None,
    strategy: Annotated[str | None, typer.Option(help=_STRATEGY, show_default=False)] = None,
    within_years: Annotated[
        float | None,
        typer.Option(help="The strategy's time from the mission's end to re-entry.", show_default="as the rules allow"),
    ] = None,
    plan: Annotated[Path | None, typer.Option(help="Fly a saved plan as the disposal.", metavar="FILE")] = None,
    probability: Annotated[
        float | None, typer.Option(help="Meet lifetimes and the propellant with this probability, such as 0.9.")
    ] = None,
    sail_m2: Annotated[
        float | None, typer.Option(help="The mean area that its sail adds at the mission's end.")
    ] = None,
    samples: Annotated[int, typer.Option(help="Monte Carlo samples of the lifetime.")] = 1000,
    seed: Seed = 0,
    orbit_sigma: Annotated[
        list[str] | None,
        typer.Option(help="Standard deviations of the orbit, as in perigee_km=3,i_deg=0.05.", metavar="NAME=SIGMA"),
    ] = None,
    notes: Annotated[str, typer.Option(help="Your own words, for the report.", show_default=False)] = "",
    workers: Workers = None,
    report: Annotated[Path | None, typer.Option(help="Write the report, as .html.", metavar="FILE")] = None,
    output: Annotated[
        Path | None, typer.Option(help="Write the verdicts, as .json, .csv or .parquet.", metavar="FILE")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Judge a mission against disposal rules. The exit status is 1 if a requirement is not met."""
    from longarc.scenario.settings import orbit_sigmas
    from longarc.views.assessment import assessment_document, assessment_lines

    to = Delivery(output, as_json=as_json)
    to.check(TABLE, plan, *inputs.files, *others.files)
    check_output("--report", report, REPORT)
    if plan and strategy is not None:
        raise InputError("--plan and --strategy each give the disposal. Keep one.")
    options: dict[str, Any] = {"mission_years": mission_years, "mission": choice(mission), "manoeuvrable": manoeuvrable}
    options |= {"disposal": longarc.Plan.load(plan) if plan else choice(strategy), "within_years": within_years}
    options |= {"samples": samples, "seed": seed, "orbit_sigma": orbit_sigmas(orbit_sigma), "workers": workers}
    options |= {"probability": probability, "sail_m2": sail_m2, **asdict(bands)}
    options |= {"rules": rules or "all", "notes": notes, "forces": inputs.settings.forces, "population": others.read()}
    with planning(to, report, doing="Assessing") as show:
        found = longarc.assess(*inputs.settings.one(), **options, progress=show)
    # What the scenario left unused or unpinned has been printed already, and belongs in the record too.
    printed = inputs.invocation.notes
    found = replace(found, warnings=(*found.warnings, *printed), _command=inputs.reproducing_command)
    to.save(found, Saved("--report", report, found))
    printing.report(assessment_document(found), assessment_lines(found), as_json, printed)
    if not found.passed:
        raise typer.Exit(1)
