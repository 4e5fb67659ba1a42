"""The flags that say where a result goes, and the sending of it there."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from longarc.cli.flags.shared import AsJson
from longarc.cli.printing.output import report
from longarc.cli.printing.progress import progress

RECORD: Any = ("record",)  # what a result holds, which settles the formats that it can be written in
_FIGURE: Any = ("figure",)
TABLE: Any = (*RECORD, "table")
FORECAST: Any = (*TABLE, "states", "ephemeris", "state")


def output_flag(text: str) -> Any:
    return typer.Option(help=text, metavar="FILE")


@dataclass(frozen=True)
class Delivery:
    output: Annotated[Path | None, output_flag("Write the result; the extension picks the format.")] = None
    plot: Annotated[Path | None, output_flag("Draw a figure, as .png, .pdf or .svg.")] = None
    as_json: AsJson = False

    def check(self, holds: Any, *sources: str | Path | None) -> None:
        """Refuse, before any work is done, a file that could not be written or that is one of the run's inputs."""
        for flag, path, kinds in (("--output", self.output, holds), ("--plot", self.plot, _FIGURE)):
            if path:
                from longarc.writers.write import format_for

                format_for(flag, path, kinds, *sources)

    def save(self, thing: Any) -> None:
        for doing, path in (("Drawing", self.plot), ("Writing", self.output)):
            if path:
                from longarc.writers.write import write

                with progress(doing):
                    write(thing, path)

    def deliver(self, thing: Any, document: dict[str, Any], summary: Iterable[str]) -> None:
        self.save(thing)
        report(document, summary, self.as_json)


@dataclass(frozen=True)
class PlanDelivery(Delivery):
    output: Annotated[Path | None, output_flag("Save the plan as .json, for --plan to fly.")] = None
