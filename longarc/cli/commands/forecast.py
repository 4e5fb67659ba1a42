"""`longarc forecast`: the evolution of an orbit, or of every one in a file."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import longarc
from longarc.cli.flags.delivery import FORECAST, Delivery
from longarc.cli.flags.groups import with_groups
from longarc.cli.flags.run import RunFlags, refuse_for_many
from longarc.cli.flags.shared import Inputs, Method
from longarc.cli.printing.progress import progress
from longarc.core.text.strings import choice


def register(app: typer.Typer, plan_app: typer.Typer) -> None:
    app.command(epilog="Example: longarc forecast satellite.tle --years 300 --plot orbit.png")(with_groups(forecast))


def forecast(
    inputs: Inputs,
    to: Delivery,
    run: RunFlags,
    years: Annotated[float, typer.Option(help="How far ahead to look.")] = 100,
    step_days: Annotated[float | None, typer.Option(help="Days between rows.", show_default="suits the span")] = None,
    method: Method = "auto",
    plan: Annotated[Path | None, typer.Option(help="Fly a saved plan.", metavar="FILE")] = None,
    compare: Annotated[bool, typer.Option("--compare", help="Run the numerical method too, and compare.")] = False,
) -> None:
    """Forecast the evolution of an orbit, or of a whole file, for up to centuries."""
    from longarc.views.forecast import comparison_document, comparison_lines, forecast_lines, summary_document

    to.check(FORECAST, plan, *inputs.files)
    settings, orbits = inputs.settings, inputs.orbits()
    if len(orbits) > 1:
        refuse_for_many(len(orbits), plan=plan, compare=compare)
        _forecast_file(inputs, orbits, (years, step_days), choice(method), run, to)
        return
    run.check_unused()
    options: dict[str, Any] = {
        "years": years,
        "step_days": step_days,
        "method": choice(method),
        "forces": settings.forces,
    }
    options |= {"craft": settings.craft(orbits[0]), "plan": longarc.Plan.load(plan) if plan else None}
    with progress("Forecasting") as show:
        both = longarc.compare(orbits[0], **options, progress=show) if compare else None
        result = both.result if both else longarc.forecast(orbits[0], **options, progress=show)
        document, lines = summary_document(result), forecast_lines(result)
    if both:
        document, lines = document | {"comparison": comparison_document(both)}, lines + comparison_lines(both)
        Delivery(plot=to.plot).save(both)
        to = replace(to, plot=None)
    to.deliver(result, document, lines)


def _forecast_file(
    inputs: Inputs, orbits: Any, span: tuple[float, float | None], method: str, run: RunFlags, to: Delivery
) -> None:
    from longarc.cli.printing.output import show_result
    from longarc.surveys.forecasts import recorder_for
    from longarc.writers.write import format_for

    settings = inputs.settings
    encode = format_for("--output", to.output, FORECAST).encode if to.output else None
    options: dict[str, Any] = {"years": span[0], "step_days": span[1], "forces": settings.forces, "method": method}
    call = partial(
        longarc.forecast_many, orbits, settings.craft, **options, _recorder=recorder_for(encode, settings.craft)
    )
    run.carry_out("Forecasting", call, to, partial(show_result, to.as_json))
