"""The figure that `plot` draws, as a PNG, PDF or SVG file."""

from pathlib import Path

from longarc.views import plot, style
from longarc.views.view import Contents
from longarc.writers.format import Format


def _write(contents: Contents, scratch: Path) -> None:
    style.save(plot(contents.thing), scratch)


FORMAT = Format((".png", ".pdf", ".svg"), "figure", _write)
