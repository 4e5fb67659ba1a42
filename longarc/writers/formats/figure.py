"""What `plot` draws."""

from pathlib import Path

from longarc.writers.format import Contents, Format


def _write(contents: Contents, scratch: Path) -> None:
    from longarc.plots import style  # Matplotlib is slow to load
    from longarc.plots.plot import plot

    style.save(plot(contents.thing), scratch)


FORMAT = Format((".png", ".pdf", ".svg"), "figure", _write)
