"""Run a block of shell commands. `longarc` runs in this process, to save its start-up time, and the rest in Bash."""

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
    """Run the commands in order, and yield the exit status of each `longarc` command or group of other lines."""
    for in_process, lines in groupby(filter(None, commands(code)), is_longarc):
        if in_process:
            yield from map(_longarc, lines)
        else:
            yield _bash("\n".join(lines))


def _longarc(command: str) -> int:
    words, redirection = split(command)
    output, status = io.StringIO() if redirection else sys.stdout, 0
    with patch.object(sys, "argv", words), redirect_stdout(output):
        try:
            main()
        except SystemExit as stop:
            status = int(stop.code or 0)
    return max(status, _bash(f"cat {redirection}", output.getvalue())) if redirection else status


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
