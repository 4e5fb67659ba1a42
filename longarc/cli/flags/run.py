"""The flags of the commands that can run many objects, and the keeping of such a run beside its output."""

import sys
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from longarc.cli.file_ledger import declare_outputs, is_input
from longarc.cli.flags.delivery import FORECAST, Delivery, check_output
from longarc.cli.flags.shared import Workers, given
from longarc.cli.printing.output import warn
from longarc.cli.printing.progress import progress
from longarc.core.errors import InputError
from longarc.core.text.strings import spelt

INTERRUPTED = 130  # the shell's status for Ctrl-C
_PANEL = "Many objects"
_Show = Callable[[Any, Path | None], None]


@dataclass(frozen=True)
class RunFlags:
    workers: Workers = None
    resume: Annotated[
        bool, typer.Option("--resume", help="Finish the run to this --output that was stopped.", rich_help_panel=_PANEL)
    ] = False
    scheduler: Annotated[
        str | None,
        typer.Option(help="Run on the Dask cluster at this address.", metavar="ADDRESS", rich_help_panel=_PANEL),
    ] = None

    def check_unused(self) -> None:
        """Say so if a flag is given to a run of one object, which has no use for it."""
        if unused := [name for name in given(self, RunFlags) if name != "workers"]:
            warn(f"there is only one object, so it runs here and afresh, without {spelt(unused)}.")

    def carry_out(
        self, doing: str, call: Callable[..., Any], to: Delivery, show: _Show, lists_objects: bool = True
    ) -> Any:
        """Make the library's call, save its result and `show` it. After Ctrl-C, what is done stays in the folder.

        `lists_objects` says whether the result's record has an entry for each object.
        """
        from longarc.core.parallel import journal
        from longarc.writers.write import check_for_many

        folder = None
        if to.output:
            check_for_many("--output", to.output)
            check_output("--output", to.output, FORECAST, lists_objects=lists_objects)
            folder = Path(f"{to.output.expanduser()}.partial")
            declare_outputs("--output", to.output, [folder / to.output.name])
        with journal.reserved(folder) if folder else nullcontext():
            return self._carry_out_in(folder, doing, call, to, show)

    def _carry_out_in(
        self, folder: Path | None, doing: str, call: Callable[..., Any], to: Delivery, show: _Show
    ) -> Any:
        from longarc.core.parallel import journal
        from longarc.core.parallel.map import AbortRun
        from longarc.propagator.many.run import Interrupted

        is_kept = self._check_folder(folder, bool(folder and journal.holds_work(folder)))
        executor = "processes" if self.scheduler is None else self.scheduler
        try:
            with progress(doing, counts=True, resumed=is_kept) as report:
                result = call(workers=self.workers, executor=executor, checkpoint=folder, progress=report)
        except Interrupted as stop:
            _stopped(stop.partial, to.output and folder and folder / to.output.name, show)
        except AbortRun as halt:
            _halted(halt, to.output and folder and folder / to.output.name)
        except InputError as error:
            if folder and not is_kept and journal.holds_work(folder):
                raise InputError(f"{error} What is done is kept; add --resume to go on.") from error
            raise
        to.save(result)
        show(result, to.output)
        if folder and to.output:
            result.run.journal.close()
            _remove_unfinished_tables(folder, to.output)
            journal.remove(folder)
        return result

    def _check_folder(self, folder: Path | None, is_kept: bool) -> bool:
        if self.resume and folder is None:
            raise InputError("--resume needs the --output of the run to finish, since the run is kept beside it.")
        if is_kept and not self.resume:
            raise InputError(
                f"{folder} holds an unfinished run. Add --resume to finish it, or delete it to start again."
            )
        if self.resume and not is_kept:
            warn("there is no unfinished run to resume, so this one starts from the beginning.")
        return is_kept


def _remove_unfinished_tables(folder: Path, output: Path) -> None:
    """Remove what a stopped run wrote: its table, and those that go beside it. The folder may have been deleted."""
    with suppress(OSError):
        for path in folder.iterdir():
            if path.name.startswith(output.stem) and output.suffix in path.suffixes and not is_input(path):
                path.unlink()


def _stopped(partial: Any, path: Path | None, show: _Show) -> NoReturn:
    """An unfinished table must never take the place of a whole one."""
    print("\nStopping.", file=sys.stderr)
    if partial is None:
        print("Stopped before there was anything to show.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED)
    run = partial.run
    if run.outcomes:
        Delivery(path).save(partial)
        show(partial, path)
    advice = f"They are in {path}; the same command with --resume finishes the rest." * bool(run.outcomes)
    advice = advice if path else "With --output, a run is kept and can be resumed."
    print(f"Stopped with {run.outcomes.total():,} of {run.total:,} {run.noun}s done. {advice}", file=sys.stderr)
    raise typer.Exit(INTERRUPTED)


def _halted(halt: Any, path: Path | None) -> NoReturn:
    """What had finished is saved, but not shown: it is no answer."""
    if halt.partial is not None and path:
        Delivery(path).save(halt.partial)
        halt.args = (f"{halt} What had finished is in {path}; add --resume to go on from there.",)
    elif halt.partial is not None:
        halt.args = (f"{halt} With --output, what has finished is kept.",)
    raise halt


def refuse_for_many(count: int, **flags: object) -> None:
    if names := [name for name, value in flags.items() if value]:
        raise InputError(
            f"{spelt(names)} is for one object, and there are {count:,}. Pick one with --name or --number."
        )
