"""`longarc fit`: drag properties from an object's past orbits."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import typer

import longarc
from longarc.cli.flags.delivery import TABLE, Delivery
from longarc.cli.flags.groups import spelling_flags, with_groups
from longarc.cli.flags.shared import FileFlags, ForceFlags
from longarc.cli.printing.progress import progress


@dataclass(frozen=True)
class Known:
    """What the user knows of the spacecraft."""

    mass_kg: Annotated[float | None, typer.Option(help="Mass, to have the area in m².")] = None
    area_m2: Annotated[float | None, typer.Option(help="Mean cross-section, with --mass-kg: Cd is then fitted.")] = None

    def craft(self, latest: "longarc.Orbit") -> "longarc.Spacecraft | None":
        from longarc.propagator.model.spacecraft import DEFAULT_AREA_TO_MASS, GUESSED_DRAG_SIGMA

        if self.mass_kg is None and self.area_m2 is None:
            return None
        base = latest.craft or longarc.Spacecraft(area_to_mass=DEFAULT_AREA_TO_MASS, drag_sigma=GUESSED_DRAG_SIGMA)
        area_m2 = base.area_m2 if self.area_m2 is None else self.area_m2
        ratio: Any = base.area_to_mass if area_m2 is None else None
        mass_kg = base.mass_kg if self.mass_kg is None else self.mass_kg
        return replace(base, area_to_mass=ratio, area_m2=area_m2, mass_kg=mass_kg)


@dataclass(frozen=True)
class History(ForceFlags, FileFlags):
    """The past orbits, and the forces."""


def register(app: typer.Typer, plan_app: typer.Typer) -> None:
    app.command(epilog="Example: longarc fit history.tle --plot fit.png --output fitted.csv")(with_groups(fit))


def fit(
    history: History,
    to: Delivery,
    known: Known,
    since: Annotated[str | None, typer.Option(help="Use no orbit before this date.", metavar="DATE")] = None,
    until: Annotated[str | None, typer.Option(help="Use no orbit after this date.", metavar="DATE")] = None,
    max_years: Annotated[float, typer.Option(help="How far to forecast with the fitted craft.")] = 100,
) -> None:
    """Find drag properties from two or more past orbits of one object, and forecast with them.

    The fit is made in the weather that was observed; a --weather scenario is for the forecast. --output writes the
    latest good orbit with the fitted craft, which any other command reads. With --earlier, every object of SOURCE is
    fitted to its orbit in that older file, and --output writes them all.
    """
    from longarc.views.fit import fit_document, fit_lines

    to.check(TABLE, *history.files)
    if history.settings.given(["earlier"]):
        _fit_catalogue(history, to, since=since, until=until, plot=to.plot, **vars(known))
        return
    orbits, forces = history.history(), history.settings.forces
    craft = known.craft(max(orbits, key=lambda orbit: orbit.tt_days))
    with progress("Fitting"), spelling_flags("max_years"):
        found = longarc.fit_history(orbits, craft=craft, forces=forces, since=since, until=until, max_years=max_years)
    to.deliver(found, document := fit_document(found), fit_lines(found, document))


def _fit_catalogue(history: History, to: Delivery, **for_one: Any) -> None:
    from longarc.core.text.strings import spelt
    from longarc.views.fit import catalogue_document, catalogue_lines

    if given := [name for name, value in for_one.items() if value is not None]:
        raise longarc.InputError(f"{spelt(given)} is for one object's history, and does not go with --earlier.")
    orbits: Any = history.orbits()
    document = catalogue_document(orbits, orbits.unfitted)
    to.deliver(orbits, document, catalogue_lines(document))
