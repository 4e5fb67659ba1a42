"""The commands that prepare the inputs of a run: `init`, `pin`, `weather update` and `weather show`."""

import json
import shlex
import sys
from typing import Any

import longarc
from longarc.commands.invocation import Invocation
from longarc.commands.terminal import print_document
from longarc.scenario.file import read_scenario


def init(run: Invocation) -> None:
    """Write a new scenario, with its space weather pinned."""
    from longarc.scenario.writing import create_scenario

    file = run.values["file"]
    examples = create_scenario(file, run.settings)
    values = read_scenario(file).values
    weather_file = str(file.parent / values["weather"]) if "fingerprint" in values else None
    lines = [f"Wrote {file}."]
    if weather_file:
        lines.append(f"Its space weather data is pinned in {weather_file}. Keep the two files together.")
    if examples:
        lines.append(f"These keys hold examples, for you to replace: {', '.join(examples)}.")
    lines.append(f"Try: longarc lifetime {shlex.quote(str(file))}")
    document = {
        "scenario": str(file),
        "pin": weather_file,
        "fingerprint": values.get("fingerprint"),
        "examples": list(examples),
    }
    print_document(document, lines, run.values["json"])


def pin(run: Invocation) -> None:
    """Pin a scenario's space weather, and report what changed."""
    file = run.values["file"]
    before = longarc.Scenario._load(file, {})
    after = longarc.Scenario.pin(file, run.values["weather"])
    old, new = ({key: each.settings.get(key) for key in ("weather", "fingerprint")} for each in (before, after))
    weather_file = str(after._file.resolve(str(new["weather"]))) if new["fingerprint"] else None
    if weather_file:
        state = "already pinned" if new == old else "pinned"
        lines = [f"The space weather of {file} is {state} in {weather_file}. Keep the two files together."]
    else:
        lines = [f"The space weather of {file} is {new['weather']}, which is constant and has no data to pin."]
    if new != old and old["weather"]:
        lines.append(f"It was {old['weather']}.")
    document = {"scenario": str(file), "pin": weather_file, "fingerprint": new["fingerprint"], "changed": new != old}
    print_document(document, lines, run.values["json"])


def update_weather(run: Invocation) -> None:
    """Download the latest space weather, and report how far the observations run."""
    from longarc.ephemeris.weather import Weather
    from longarc.ephemeris.weather import update as fetching
    from longarc.ephemeris.weather.days import iso

    url, previous_mjd, fetched_mjd, path, too_soon = fetching.update(
        run.values["url"], lambda address: print(f"Fetching {address}", file=sys.stderr)
    )
    weather = Weather()
    last_mjd = max(previous_mjd, fetched_mjd)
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
    _print_weather(document, summary, run.values["json"])


def show_weather(run: Invocation) -> None:
    """Print the sources of the space weather over a span, and its mean F10.7 and Ap."""
    from longarc.ephemeris.weather import days, weather_named
    from longarc.ephemeris.weather.days import period_for, span_in_days
    from longarc.ephemeris.weather.weather import last_observed_mjd

    name = run.values["weather"]
    years = run.values["years"]
    weather = weather_named(name)
    start = days.iso(days.today_mjd()) if run.values["epoch"] is None else run.values["epoch"]
    means = weather.means(start, years)
    first_mjd, count = span_in_days(start, years)
    last_mjd = first_mjd + count - 1
    observed_mjd = last_observed_mjd(weather)
    period = period_for(count)[0]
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
    _print_weather(document, "\n".join(lines), run.values["json"])


def _print_weather(document: dict[str, Any], summary: str, as_json: bool) -> None:
    print(json.dumps(document, indent=2) if as_json else summary, flush=True)
    for warning in document["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
