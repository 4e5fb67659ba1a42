"""What the command says when it fails through a defect of its own."""

import sys

from longarc.cli.printing.output import printable

INTERNAL_ERROR = 70  # EX_SOFTWARE in BSD's sysexits.h. Python's own status, 1, would read as "a rule is not met".


def report_internal_error(error: Exception) -> int:
    """Print a short message, save the traceback for a bug report, and return the exit status."""
    import shlex
    import tempfile
    import traceback

    from longarc.core.version import __version__

    heading = f"longarc {__version__}, Python {sys.version.split()[0]}, {sys.platform}\n{shlex.join(sys.argv)}\n\n"
    details = heading + "".join(traceback.format_exception(error))
    try:
        with tempfile.NamedTemporaryFile(prefix="longarc-error-", suffix=".txt", delete=False) as file:
            file.write(details.encode(errors="backslashreplace"))
        evidence = f"the file {file.name}, which holds the command and the traceback"
    except OSError:
        print(printable(details), file=sys.stderr)
        evidence = "the traceback above"
    cause = traceback.format_exception_only(error)[0].partition("\n")[0][:200]
    message = (
        f"internal error: {cause}\nThis is a defect in longarc, and not a result. Please report it with {evidence}."
    )
    print(printable(message), file=sys.stderr)
    return INTERNAL_ERROR
