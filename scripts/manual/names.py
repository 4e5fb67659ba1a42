"""The reference of the public names: which page each is on. mkdocstrings writes the entries from the docstrings."""

import inspect
from collections.abc import Iterator
from typing import Any

import longarc

FOLDER = "python"

# A name goes on the page with the longest of these that its module's name starts with.
_PAGES = {
    "Orbits, spacecraft and forces": ("propagator.orbits.orbit", "propagator.model", "ephemeris"),
    "Forecasts": ("propagator",),
    "Lifetime and fitting": ("propagator.lifetime", "propagator.fitting", "surveys.fits"),
    "Plans and hooks": ("propagator.model.plan", "propagator.model.burns", "propagator.events", "hooks"),
    "Planners": ("maneuvers",),
    "Many objects": ("propagator.batch", "propagator.grids", "surveys"),
    "Assessment": ("assessment", "rules", "scenario"),
    "Debris": ("debris", "populations", "risk"),
    "Files, figures and errors": ("",),
}


def _module_of(thing: Any) -> str:
    return thing.__name__ if inspect.ismodule(thing) else thing.__module__


def _by_page() -> dict[str, list[str]]:
    titles = {f"longarc.{start}": title for title, starts in _PAGES.items() for start in starts}
    names: dict[str, list[str]] = {title: [] for title in _PAGES}
    for name in sorted(longarc.__all__, key=lambda name: (not inspect.isfunction(getattr(longarc, name)), name)):
        module = _module_of(getattr(longarc, name))
        names[titles[max(filter(module.startswith, titles), key=len)]].append(name)
    return {title: found for title, found in names.items() if found}


def path_of(title: str) -> str:
    return f"{FOLDER}/{title.split()[0].strip(',').lower()}.md"


def index() -> str:
    rows = (
        f"| [{title}]({path_of(title)}) | {', '.join(f'[`{name}`][longarc.{name}]' for name in names)} |"
        for title, names in _by_page().items()
    )
    return "\n".join(["| Page | Names |", "|---|---|", *rows])


def pages() -> Iterator[tuple[str, str, str]]:
    """The title, path and Markdown of each page."""
    for title, names in _by_page().items():
        yield title, path_of(title), "\n\n".join([f"# {title}", *(f"::: longarc.{name}" for name in names)]) + "\n"
