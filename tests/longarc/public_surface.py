"""What programs can rely on, as a set of lines. To pin additions: `python -m tests.longarc.public_surface`."""

import inspect
from functools import cached_property
from pathlib import Path

import typer

import longarc
from longarc.cli.app import build_app
from longarc.debris.exposure import Estimate
from longarc.propagator.regions import Stay
from longarc.rules.verdict import Case
from longarc.views.forecast import HEADER

PINNED = Path(__file__).parents[1] / "data" / "public_surface.txt"
RETURNED = [Estimate, Case, Stay]
# Attributes of public classes that the library's own modules share. They are not promised, and the manual omits them.
INTERNAL = {
    "catalog_source",
    "census_tt_days",
    "central_body",
    "dispersions",
    "dynamics",
    "equinoctial",
    "error_growth",
    "fields",
    "forecast_settings",
    "mean_equinoctial",
    "probability_spans_years",
    "propagated_mass",
    "recorder",
    "run",
    "run_settings",
    "sample_outcomes",
    "segments",
    "task",
    "trajectory",
    "tt_days",
}
NEVER_CALLED = (
    "InputError",
    "RunawayError",
    "Orbit",
    "Result",
    "Assessment",
    "Batch",
    "Catalog",
    "Comparison",
    "Deployment",
    "Event",
    "Fit",
)
NEVER_CALLED += ("CloudDecay", "Future", "Hazards", "Risk")
NEVER_CALLED += ("Grid", "Lifetime", "PhasingDesign", "Scenario", "Sensitivity", "State", "States", "Survey")
NEVER_CALLED += ("Tour", "Verdict")


def arguments(name, function):
    """One line for each argument, with its place if it has one, and whether it may be left out."""
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        if not argument.name.startswith("_") and argument.name != "self":
            where = f" at {place}" if argument.kind == argument.POSITIONAL_OR_KEYWORD else ""
            yield f"{name}({argument.name}{where})"
            if argument.default is not argument.empty:
                yield f"{name}({argument.name}) is optional"


def members(kind):
    names = {name for base in kind.__mro__ for name in inspect.get_annotations(base)}
    names |= {
        name
        for base in kind.__mro__
        if base.__module__ not in ("builtins", "collections.abc", "typing")
        for name in vars(base)
    }
    for name in (name for name in names - INTERNAL if not name.startswith("_")):
        yield f"{kind.__name__}.{name}"
        member = getattr(kind, name, None)
        if inspect.isroutine(member) and not isinstance(member, cached_property):
            yield from arguments(f"{kind.__name__}.{name}", member)


def flags(words, command):
    yield words
    for parameter in command.params:
        yield from (f"{words} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts) if flag.startswith("-"))
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(f"{words} {name}", inner)


def surface():
    lines = {f"column {name}" for name in HEADER} | set(flags("longarc", typer.main.get_command(build_app())))
    named = {name: getattr(longarc, name) for name in longarc.__all__}
    named |= {f"hooks.{name}": getattr(longarc.hooks, name) for name in longarc.hooks.__all__}
    for name, thing in named.items():
        lines.add(name)
        if callable(thing) and name not in NEVER_CALLED:
            lines.update(arguments(name, thing))
    for kind in [*filter(inspect.isclass, named.values()), *RETURNED]:
        lines.update(members(kind))
    return lines


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted(surface() | set(PINNED.read_text().splitlines()))))
