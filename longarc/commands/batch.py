"""Running a command over many objects, with a checkpoint beside its output so that it can be resumed."""

import sys
from collections.abc import Callable
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any, NoReturn

from longarc.commands.invocation import Invocation
from longarc.commands.output_files import Output, check_output, declare_outputs, is_input, write_outputs
from longarc.commands.terminal import progress, warn
from longarc.core.errors import InputError
from longarc.core.text.strings import spelt
from longarc.options.inputs import TRAJECTORY

INTERRUPTED = 130  # the shell's exit status for Ctrl-C


def run_batch(run: Invocation, activity: str, call: Callable[..., Any], lists_objects: bool = True) -> Any:
    """Call a library function for many objects, then deliver and return its result.

    With `--output`, the work is kept in a checkpoint folder until the result is written. `lists_objects` says whether
    the result's JSON record has an entry for each object.
    """
    from longarc.core.parallel import journal
    from longarc.writers.write import check_for_many

    output = run.values["output"]
    folder = None
    if output:
        check_for_many("--output", output)
        check_output("--output", output, TRAJECTORY, lists_objects=lists_objects)
        folder = Path(f"{output.expanduser()}.partial")
        declare_outputs("--output", output, [folder / output.name])
    with journal.reserved(folder) if folder else nullcontext():
        result = _call_with_checkpoint(run, activity, call, folder)
        run.deliver(result)
        if folder:
            result.run.journal.close()
            _remove_partial_tables(folder, output)
            journal.remove(folder)
    return result


def warn_of_batch_options(run: Invocation) -> None:
    """Warn if a run for one object was given options that apply only to many."""
    if unused := [name for name in ("resume", "scheduler") if name in run.flags]:
        warn(f"there is only one object, so it runs on this machine from the start, without {spelt(unused)}.")


def refuse_for_many(count: int, **values: object) -> None:
    """Raise an error if any of these options, which apply only to one object, is set."""
    if names := [name for name, value in values.items() if value]:
        raise InputError(
            f"{spelt(names)} is for one object, and there are {count:,}. Pick one with --name or --number.", field=names
        )


def _call_with_checkpoint(run: Invocation, activity: str, call: Callable[..., Any], folder: Path | None) -> Any:
    from longarc.core.parallel import journal
    from longarc.core.parallel.map import AbortRun
    from longarc.propagator.many.run import Interrupted

    is_resumed = bool(folder and journal.holds_work(folder))
    _check_resume(run.values["resume"], folder, is_resumed)
    executor = "processes" if run.values["scheduler"] is None else run.values["scheduler"]
    partial_path = folder and folder / run.values["output"].name
    try:
        with progress(activity, counts=True, resumed=is_resumed) as callback:
            return call(workers=run.values["workers"], executor=executor, checkpoint=folder, progress=callback)
    except Interrupted as interruption:
        _exit_interrupted(run, interruption.partial, partial_path)
    except AbortRun as error:
        # What had finished is saved, but not printed as a result.
        if error.partial is not None and partial_path:
            write_outputs(Output("--output", partial_path, error.partial))
            error.args = (f"{error} What had finished is in {partial_path}; add --resume to go on from there.",)
        elif error.partial is not None:
            error.args = (f"{error} With --output, what has finished is kept.",)
        raise
    except InputError as error:
        if folder and not is_resumed and journal.holds_work(folder):
            error.args = (f"{error} What is done is kept; add --resume to go on.",)
        raise


def _check_resume(resume: bool, folder: Path | None, has_checkpoint: bool) -> None:
    if resume and folder is None:
        raise InputError("--resume needs the --output of the run to finish, since the checkpoint is kept beside it.")
    if has_checkpoint and not resume:
        raise InputError(f"{folder} holds an unfinished run. Add --resume to finish it, or delete it to start again.")
    if resume and not has_checkpoint:
        warn("there is no unfinished run to resume, so this one starts from the beginning.")


def _remove_partial_tables(folder: Path, output: Path) -> None:
    """Remove the tables that an interrupted run left in the checkpoint folder, if the folder still exists."""
    with suppress(OSError):
        for path in folder.iterdir():
            if path.name.startswith(output.stem) and output.suffix in path.suffixes and not is_input(path):
                path.unlink()


def _exit_interrupted(run: Invocation, partial: Any, path: Path | None) -> NoReturn:
    """Deliver what had finished at Ctrl-C. It goes to the checkpoint folder, so it never replaces a complete table."""
    print("\nStopping.", file=sys.stderr)
    if partial is None:
        print("Stopped before there was anything to show.", file=sys.stderr)
        sys.exit(INTERRUPTED)
    done = partial.run
    advice = "" if path else "With --output, a run is kept and can be resumed."
    if done.outcomes:
        write_outputs(Output("--output", path, partial))
        run.show(partial, output=path)
        if path:
            advice = f"They are in {path}; the same command with --resume finishes the rest."
    print(f"Stopped with {done.outcomes.total():,} of {done.total:,} {done.noun}s done. {advice}", file=sys.stderr)
    sys.exit(INTERRUPTED)
