"""`longarc.plot`."""

from typing import Any

from matplotlib.figure import Figure

from longarc.core.errors import InputError
from longarc.core.registry import members

_ADVICE = {
    "Orbit": " Forecast it first.",
    "Spacecraft": " To see a fit, plot what fit_history returns.",
    "Assessment": " Its figures are in its report: write it to a .html file.",
    "Plan": " This one has not been flown: plot a forecast that flies it.",
}


def plot(thing: Any) -> Figure:
    """Draw a result as its command's `--plot` does. No window opens: use the figure's `savefig`, or a notebook.

    Parameters
    ----------
    thing
        A forecast, comparison, batch, survey, grid, lifetime, fit, planner's plan, deployment, tour, phasing design,
        cloud or future.
    """
    drawings = [each for listed in members("longarc.plots", "DRAWINGS") for each in listed]
    for drawing in sorted(drawings, key=lambda drawing: drawing.is_fallback):
        if isinstance(thing, drawing.kind) and drawing.applies(thing):
            return drawing.draw(thing)
    name = type(thing).__name__
    raise InputError(f"longarc cannot draw this {name}.{_ADVICE.get(name, '')}")
