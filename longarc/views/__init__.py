"""One view for each kind of result: its JSON document, table, terminal summary, notebook table and figure.

To add a kind of result, add a module here that lists its subclasses of `view.View` in `VIEWS`. The registry finds it.
A result class that derives from `core.viewable.Viewable` also names that module, so that showing one result does not
import the views of all the others. A name covers the modules that extend it: "plan" covers `plan_disposal` too.

No module here imports Matplotlib or pandas until a figure or a DataFrame is asked for.
"""

import pkgutil
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from longarc.core.errors import InputError
from longarc.views.view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def view_of(result: object, output: Path | None = None, **display: Any) -> View[Any]:
    """Return the view of any result.

    `output` is the file that the result was saved in, which some summaries mention. `display` holds the options of
    one kind of summary, such as `top`, the number of objects listed in a ranking of collision hazards.
    """
    if (view_class := find_view(result)) is None:
        raise InputError(f"longarc cannot show a {type(result).__name__}.")
    return view_class(result, output, **display)


def find_view(result: object) -> type[View[Any]] | None:
    """Return the most specialised view class that applies to the result, or None if there is none."""
    for name in (getattr(result, "_view", ""), ""):
        if applicable := [view for view in registered_views(name) if view.applies_to(result)]:
            return max(applicable, key=lambda view: (len(view.kind.__mro__), len(view.__mro__)))
    return None


@cache
def registered_views(name: str = "") -> tuple[type[View[Any]], ...]:
    """Return the view classes in the module `name` and in those that extend its name, or in all modules."""
    modules = sorted(each.name for each in pkgutil.iter_modules(__path__))
    chosen = [module for module in modules if not name or module == name or module.startswith(f"{name}_")]
    return tuple(view for module in chosen for view in getattr(import_module(f"{__name__}.{module}"), "VIEWS", ()))


def plot(thing: Any) -> "Figure":
    """Draw a result as its command's `--plot` does. No window opens: use the figure's `savefig`, or a notebook.

    Parameters
    ----------
    thing
        A forecast, comparison, sensitivity, batch, survey, grid, lifetime, fit, plan from a planner, deployment, tour,
        phasing design, collision risk, ranking of hazards, break-up cloud or projection of the population.
    """
    if (view_class := find_view(thing)) is None:
        name = type(thing).__name__
        advice = " To see a fit, plot what fit_history returns." if name == "Spacecraft" else ""
        raise InputError(f"longarc cannot draw this {name}.{advice}")
    return view_class(thing).figure()
