"""The flags that say where a result goes, and the sending of it there."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from longarc.cli.file_ledger import declare_inputs, declare_outputs
from longarc.cli.flags.shared import AsJson
from longarc.cli.printing.output import report
from longarc.cli.printing.progress import progress

RECORD: Any = ("record",)  # what a result holds, which settles the formats that it can be written in
_FIGURE: Any = ("figure",)
REPORT: Any = ("report",)
TABLE: Any = (*RECORD, "table")
FORECAST: Any = (*TABLE, "states", "ephemeris", "state")


def output_flag(text: str) -> Any:
    return typer.Option(help=text, metavar="FILE")


class Saved(NamedTuple):
    """A result, the file that it goes to if there is one, and the flag that asked for that file."""

    flag: str
    path: Path | None
    thing: Any


def check_output(
    flag: str, path: Path | None, holds: Any, endings: Iterable[str] = (), lists_objects: bool = False
) -> None:
    """Refuse, before any work is done, a file that could not be written, or that would replace an input or an output.

    The files that go beside it are checked too: its record, and one with each of `endings` added to its name.
    """
    if path:
        from longarc.writers.write import expected_paths, format_for

        declare_outputs(flag, path, expected_paths(format_for(flag, path, holds), path, endings, lists_objects))


def save_all(*results: Saved) -> None:
    """Write these results. If any of their files would replace an input or another output, none is written."""
    checked = []
    for flag, path, thing in results:
        if path:
            from longarc.writers.write import pending_files, write_files

            with progress("Preparing the output"):
                files = pending_files(thing, path)
            declare_outputs(flag, path, [file.path for file in files])
            checked.append(("Drawing" if flag == "--plot" else "Writing", files))
    for doing, files in checked:
        with progress(doing):
            write_files(files)


@dataclass(frozen=True)
class Delivery:
    output: Annotated[Path | None, output_flag("Write the result; the extension picks the format.")] = None
    plot: Annotated[Path | None, output_flag("Draw a figure, as .png, .pdf or .svg.")] = None
    as_json: AsJson = False

    def check(self, holds: Any, *sources: str | Path | None, endings: Iterable[str] = ()) -> None:
        """Apply `check_output` to both files. Whatever the command opens is an input, whether in `sources` or not."""
        declare_inputs(sources)
        check_output("--output", self.output, holds, endings)
        check_output("--plot", self.plot, _FIGURE)

    def save(self, thing: Any, *more: Saved) -> None:
        save_all(Saved("--plot", self.plot, thing), Saved("--output", self.output, thing), *more)

    def deliver(self, thing: Any, document: dict[str, Any], summary: Iterable[str]) -> None:
        self.save(thing)
        report(document, summary, self.as_json)


@dataclass(frozen=True)
class PlanDelivery(Delivery):
    output: Annotated[Path | None, output_flag("Save the plan as .json, for --plan to fly.")] = None
