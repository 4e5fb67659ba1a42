"""The manual's Python reference: assigns each public name to a page, where mkdocstrings renders its docstring."""

import inspect
from collections.abc import Iterator
from typing import Any

import longarc
from tests.longarc.public_surface import NEVER_CALLED, RETURNED

FOLDER = "python"

# Module prefixes for each page. A name goes on the page with the longest prefix that matches its module.
_PAGES = {
    "Orbits, spacecraft and forces": ("propagator.orbits.orbit", "propagator.model", "ephemeris"),
    "Forecasts": ("propagator",),
    "Lifetime and fitting": ("propagator.lifetime", "propagator.fitting", "surveys.fits"),
    "Plans and hooks": ("propagator.model.plan", "propagator.model.burns", "propagator.events", "hooks"),
    "Planners": ("maneuvers",),
    "Many objects": ("propagator.many", "propagator.grids", "surveys"),
    "Assessment": ("assessment", "rules", "scenario"),
    "Debris": ("debris", "populations", "risk"),
    "Files, figures and errors": ("",),
}


def _module_of(thing: Any) -> str:
    return thing.__name__ if inspect.ismodule(thing) else thing.__module__


def _by_page() -> dict[str, list[str]]:
    """Return the qualified names on each page: functions, then classes, then classes that are only returned."""
    things = {f"longarc.{name}": getattr(longarc, name) for name in longarc.__all__}
    things |= {f"{kind.__module__}.{kind.__name__}": kind for kind in RETURNED}
    titles = {f"longarc.{start}": title for title, starts in _PAGES.items() for start in starts}
    names: dict[str, list[str]] = {title: [] for title in _PAGES}
    for name in sorted(things, key=lambda name: not inspect.isfunction(things[name])):
        module = _module_of(things[name])
        names[titles[max(filter(module.startswith, titles), key=len)]].append(name)
    return {title: found for title, found in names.items() if found}


def path_of(title: str) -> str:
    return f"{FOLDER}/{title.split()[0].strip(',').lower()}.md"


def _link(name: str) -> str:
    return f"[`{name.rpartition('.')[2]}`][{name}]"


def _entry(name: str) -> str:
    """Return the mkdocstrings directive for a name, showing its module path and constructor only if they are public."""
    is_exported = name.count(".") == 1
    is_called = is_exported and name.removeprefix("longarc.") not in NEVER_CALLED
    return f"::: {name}\n    options: {{ show_root_full_path: {is_exported}, merge_init_into_class: {is_called} }}"


def index() -> str:
    rows = (f"| [{title}]({path_of(title)}) | {', '.join(map(_link, names))} |" for title, names in _by_page().items())
    return "\n".join(["| Page | Names |", "|---|---|", *rows])


def pages() -> Iterator[tuple[str, str, str]]:
    """The title, path and Markdown of each page."""
    for title, names in _by_page().items():
        yield title, path_of(title), "\n\n".join([f"# {title}", *map(_entry, names)]) + "\n"
