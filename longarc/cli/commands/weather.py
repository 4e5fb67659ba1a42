"""`longarc weather`: look at the space weather that forecasts use, and fetch newer data."""

import json
from typing import Annotated, Any

import typer

from longarc.cli.flags.shared import AsJson

app = typer.Typer(
    help="Show the space weather that forecasts use, or fetch the newest.",
    no_args_is_help=True,
    epilog="Example: longarc weather show",
)


@app.command(epilog="Example: longarc weather update")
def update(
    url: Annotated[
        str | None,
        typer.Option(
            help="A mirror of CelesTrak's CSV or text file, or of their folder if it ends in a slash.",
            show_default="CelesTrak",
            metavar="URL",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Fetch the newest observations and forecast from CelesTrak, and make them the default."""
    from longarc.ephemeris.weather import Weather
    from longarc.ephemeris.weather import update as fetching
    from longarc.ephemeris.weather.days import iso

    url, previous_mjd, fetched_mjd, path, too_soon = fetching.update(
        url, lambda address: typer.echo(f"Fetching {address}", err=True)
    )
    weather, last_mjd = Weather(), max(previous_mjd, fetched_mjd)
    warnings = list(weather.warnings(last_mjd + 1, last_mjd + 1))
    if path is None:
        warnings.insert(0, too_soon or f"The download is older than the data in use: it ends on {iso(fetched_mjd)}.")
        summary = f"Nothing was changed. Observations run to {iso(last_mjd)}."
    else:
        summary = f"Observations now run to {iso(last_mjd)}, {fetched_mjd - previous_mjd} days more.\nSaved in {path}"
    document = {
        "url": url,
        "updated": path is not None,
        "path": None if path is None else str(path),
        "observed_until": iso(last_mjd),
        "previously_observed_until": iso(previous_mjd),
        "fingerprint": weather.fingerprint,
        "warnings": warnings,
    }
    _report(document, summary, as_json)


@app.command(epilog="Example: longarc weather show --weather known-until:2015-06-01 --epoch 2014-01-01 --years 12")
def show(
    name: Annotated[
        str,
        typer.Option(
            "--weather",
            help="observed, constant:140,15, ecss-low, ecss-mean, ecss-high, cycle-23, known-until:DATE, or a file, "
            "as in msafe.txt or msafe.txt:percentile=95.",
        ),
    ] = "observed",
    epoch: Annotated[
        str | None, typer.Option(help="The first day, as in 2027-03-01.", show_default="today", metavar="DATE")
    ] = None,
    years: Annotated[float, typer.Option(help="The span to show.")] = 11.0,
    as_json: AsJson = False,
) -> None:
    """Say where the weather of a span comes from, and list its mean F10.7 and Ap."""
    from longarc.ephemeris.weather import days, weather_named
    from longarc.ephemeris.weather.days import period_for, span_in_days
    from longarc.ephemeris.weather.weather import last_observed_mjd

    weather = weather_named(name)
    start = days.iso(days.today_mjd()) if epoch is None else epoch
    means, (first_mjd, count) = weather.means(start, years), span_in_days(start, years)
    last_mjd, observed_mjd, period = first_mjd + count - 1, last_observed_mjd(weather), period_for(count)[0]
    coverage = weather.coverage(first_mjd, last_mjd)
    document = {
        "weather": name,
        "fingerprint": weather.fingerprint,
        "observed_until": None if observed_mjd is None else days.iso(observed_mjd),
        "first_day": days.iso(first_mjd),
        "last_day": days.iso(last_mjd),
        "coverage": coverage,
        "warnings": weather.warnings(first_mjd, last_mjd),
        "means": means,
    }
    observed = "" if observed_mjd is None else f", observed to {days.iso(observed_mjd)}"
    lines = [f"Space weather {weather.fingerprint}{observed}", *(f"  {sentence}" for sentence in coverage), ""]
    lines.append(f"{period.capitalize():<10} {'F10.7':>7} {'Ap':>6} {'Days':>6}")
    lines += [f"{row['period']:<10} {row['f107']:7.1f} {row['ap']:6.1f} {row['days']:6}" for row in means]
    _report(document, "\n".join(lines), as_json)


def _report(document: dict[str, Any], summary: str, as_json: bool) -> None:
    typer.echo(json.dumps(document, indent=2) if as_json else summary)
    for warning in document["warnings"]:
        typer.echo(f"Warning: {warning}", err=True)
