"""Running a block of shell. `longarc` runs in this process, which spares its start-up, and the rest in Bash."""

import io
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from itertools import groupby
from pathlib import Path
from unittest.mock import patch

from longarc.cli import main
from scripts.manual.pages import ROOT

_LONGARC = re.compile(r"(?:\.venv/bin/)?longarc(?= |$)")
_BEFORE_OPERATOR = re.compile(r"""(?:[^|>'"#]|'[^']*'|"[^"]*")*""")


def commands(code: str) -> list[str]:
    return code.replace("\\\n", " ").splitlines()


def is_longarc(command: str) -> bool:
    return bool(_LONGARC.match(command))


def split(command: str) -> tuple[list[str], str]:
    """A command's words, and any pipe or redirection that follows them."""
    first = _BEFORE_OPERATOR.match(command)[0]
    rest = command[len(first) :]
    return shlex.split(first), "" if rest.startswith("#") else rest


def statuses(code: str) -> Iterator[int]:
    """Run the commands in turn, and give the exit status of each, or of each run of lines that Bash takes."""
    for ours, lines in groupby(filter(None, commands(code)), is_longarc):
        if ours:
            yield from map(_longarc, lines)
        else:
            yield _bash("\n".join(lines))


def _longarc(command: str) -> int:
    words, onward = split(command)
    output, status = io.StringIO() if onward else sys.stdout, 0
    with patch.object(sys, "argv", words), redirect_stdout(output):
        try:
            main()
        except SystemExit as stop:
            status = int(stop.code or 0)
    return max(status, _bash(f"cat {onward}", output.getvalue())) if onward else status


def _bash(script: str, given: str = "") -> int:
    searched = {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "PYTHONPATH": os.pathsep.join([str(ROOT / ".editable"), str(ROOT)]),
    }
    done = subprocess.run(
        ["bash", "-ec", script],
        input=given,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        env=os.environ | searched,
    )
    print(done.stdout, end="")
    return done.returncode
