"""What the commands that plan share: giving a plan, or the nearest miss."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from longarc.cli.flags.delivery import Delivery
from longarc.cli.printing.output import printable, report, warn
from longarc.cli.printing.progress import progress
from longarc.core.progress import Progress
from longarc.maneuvers.targeting.errors import NoPlanError


def deliver_plan(plan: Any, to: Delivery) -> None:
    """Draw, save and print the plan."""
    from longarc.views import view_of

    to.deliver(plan, view_of(plan).document(), view_of(plan).summary())


@contextmanager
def planning(to: Delivery, *unwritten: Path | None, doing: str = "Planning") -> Iterator[Progress]:
    """Plan inside this block. If no plan exists it says why, shows the nearest miss, and exits with status 1."""
    try:
        with progress(doing) as show:
            yield show
    except NoPlanError as error:
        from longarc.views import view_of

        nearest = view_of(error.nearest).document() if error.nearest else None
        if nearest or to.as_json:
            document = {"error": str(error), "nearest": nearest, "warnings": nearest["warnings"] if nearest else []}
            lines = ["No plan meets the goal. The nearest miss:", ""]
            report(document, lines + (view_of(error.nearest).summary() if error.nearest else []), to.as_json)
        for path in filter(None, (to.output, to.plot, *unwritten)):
            warn(f"{path} is not written, as there is no plan.")
        print(printable(f"no plan: {error}"), file=sys.stderr)
        raise typer.Exit(1) from None
