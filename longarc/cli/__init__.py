"""The `longarc` command. Nothing heavy is imported until a command runs, so that `--help` answers at once."""

import atexit
import gc
import os
import sys
import warnings

from longarc.cli.printing.internal_error import report_internal_error
from longarc.cli.printing.streams import OutputLost, guarded_streams


def main() -> None:
    """Run the command.

    The exit status is 0 when done, 1 when a rule is not met or no plan exists, 2 for bad input or for output that
    cannot be written, and 70 for an internal error.
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would compete with ours
    # Importing Numba makes a great many objects and no garbage. Collecting among them costs a fifth of a warm run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        with guarded_streams():
            try:
                _run()
            except Exception as error:
                sys.exit(report_internal_error(error))
    except OutputLost as lost:
        sys.exit(lost.report())


def _run() -> None:
    from longarc.cli.app import build_app
    from longarc.cli.printing.output import printable, show_python_warning
    from longarc.core.errors import InputError
    from longarc.maneuvers.targeting.errors import NoPlanError

    with warnings.catch_warnings():
        warnings.showwarning = show_python_warning
        try:
            build_app()(prog_name="longarc")
        except InputError as error:
            print(printable(f"error: {error}"), file=sys.stderr)
            sys.exit(2)
        except NoPlanError as error:
            print(printable(f"no plan: {error}"), file=sys.stderr)
            sys.exit(1)
        except Exception:
            if "numba" not in sys.modules or not sys.modules["numba"].config.DISABLE_JIT:
                raise
            print("error: longarc's kernels run only when compiled. Unset NUMBA_DISABLE_JIT.", file=sys.stderr)
            sys.exit(2)
