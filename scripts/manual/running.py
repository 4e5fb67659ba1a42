"""Run a page's code blocks in order in one folder, as a reader would, and capture the output of each."""

import io
import os
import shutil
import traceback
import warnings
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from unittest.mock import patch

import time_machine

from scripts.manual import shell
from scripts.manual.pages import ROOT, Block, Figure, Page, PageError

# Soon after the shipped weather's last observation, so that no example warns that it is stale.
TODAY = datetime(2026, 7, 1, 12, tzinfo=UTC)
_FOR_DEVELOPERS = (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning)


def run_page(page: Page, folder: Path, scaled_down: bool) -> dict[int, str]:
    """Return each block's output, keyed by its line. `folder` must be empty, and receives the files that they write."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    (folder / "scripts").symlink_to(ROOT / "scripts")
    names: dict[str, Any] = {"__name__": "__main__"}
    with chdir(folder), _reproducible(folder):
        return {
            block.line: _output(block, block.scaled_down() if scaled_down else block.code, names)
            for block in page.blocks
            if "not run" not in block.marks
        }


def drawn(page: Page, folder: Path) -> Iterator[tuple[Figure, Path]]:
    """Yield each figure that the page's blocks must draw, with the image or web page that they wrote for it."""
    for figure in page.figures:
        if not figure.maker:
            files = [*folder.rglob(figure.path.name), *folder.rglob(f"{figure.path.stem}.html")]
            if not files:
                raise PageError(f"{page.path}: no block writes {figure.path.name}, and it has no 'made by' mark.")
            yield figure, files[0]


@contextmanager
def _reproducible(folder: Path) -> Iterator[None]:
    """Make the output independent of the date, the user's own data, the cache and the machine's speed."""
    with (
        time_machine.travel(TODAY),
        patch.dict(os.environ, XDG_DATA_HOME=str(folder / ".data"), COLUMNS="100"),
        patch("longarc.ephemeris.weather.store.updated_path", lambda: folder / ".data" / "no-update"),
        patch("longarc.core.cache.print", create=True),
        patch("longarc.commands.terminal._FIRST_S", None),
    ):
        yield


def _output(block: Block, code: str, names: dict[str, Any]) -> str:
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed), warnings.catch_warnings():
        warnings.resetwarnings()
        for category in _FOR_DEVELOPERS:
            warnings.simplefilter("ignore", category)
        warnings.showwarning = lambda message, category, *_, **__: print(f"{category.__name__}: {message}")
        status = max(shell.statuses(code), default=0) if block.language == "sh" else _python(block, code, names)
    if status != (expected := int(block.marks.get("exit status", 0))):
        raise PageError(f"{block}: the exit status is {status}, not {expected}.\n{printed.getvalue()}")
    lines = [line.rstrip() for line in printed.getvalue().strip("\n").splitlines()]
    if len(lines) > (max_lines := int(block.marks.get("show lines", len(lines)))):
        lines = [*lines[:max_lines], "..."]
    return "".join(f"{line}\n" for line in lines)


def _python(block: Block, code: str, names: dict[str, Any]) -> int:
    try:
        exec(compile("\n" * block.line + code, str(block.page), "exec"), names)
    except Exception as error:
        if "exit status" in block.marks:  # the page means to show this error
            print(f"{type(error).__name__}: {error}")
        else:
            traceback.print_exc()
        return 1
    return 0
