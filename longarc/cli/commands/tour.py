"""`longarc tour`: a removal campaign among the dead objects near the geostationary orbit."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import longarc
from longarc.cli.file_ledger import declare_outputs
from longarc.cli.flags.delivery import TABLE, Delivery, Saved, check_output
from longarc.cli.flags.groups import spelling_flags, with_groups
from longarc.cli.flags.shared import CraftFlags, FileFlags, ForceFlags, Seed, Workers
from longarc.cli.printing.output import report
from longarc.cli.printing.progress import progress
from longarc.core.errors import InputError
from longarc.core.files import check_target
from longarc.core.text.strings import choice


@dataclass(frozen=True)
class Objects(ForceFlags, CraftFlags, FileFlags):
    """The objects to visit, and the forces."""


def register(app: typer.Typer, plan_app: typer.Typer) -> None:
    example = "Example: longarc tour catalogue.tle --name '*R/B*' --kits 15 --output legs.csv --plot tour.png"
    app.command(epilog=example)(with_groups(tour))


def tour(
    inputs: Objects,
    to: Delivery,
    rendezvous: Annotated[
        bool, typer.Option(help="Meet each object, and fly each collector's plan. Without it, only planes are matched.")
    ] = True,
    service_days: Annotated[float, typer.Option(help="How long a collector stays beside each object.")] = 1.0,
    scheme: Annotated[str, typer.Option(help="best, min-inclination or equal-inclination.")] = "best",
    collectors: Annotated[int | None, typer.Option(help="How many spacecraft.", show_default="as few as can")] = None,
    kits: Annotated[int, typer.Option(help="The kits on each collector: one for each object.")] = 15,
    start: Annotated[str | None, typer.Option(help="Day 0.", metavar="DATE", show_default="the latest epoch")] = None,
    within_days: Annotated[float | None, typer.Option(help="The last day for a leg.", show_default="20000")] = None,
    min_stay_days: Annotated[
        float | None, typer.Option(help="The least stay at an object.", show_default="30; 5 in the published schemes")
    ] = None,
    life_days: Annotated[float | None, typer.Option(help="The longest that a collector works.")] = None,
    year_cost_m_s: Annotated[float, typer.Option(help="The ΔV that a year of one collector's time is worth.")] = 10.0,
    max_e: Annotated[
        float | None, typer.Option(help="Select objects up to this eccentricity.", show_default="0.01")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Visit objects outside the protected region too.")] = False,
    seed: Seed = 0,
    effort: Annotated[float, typer.Option(help="2 searches twice as long.")] = 1.0,
    workers: Workers = None,
    save: Annotated[Path | None, typer.Option(help="Save the tour and its burns, as .json.", metavar="FILE")] = None,
    save_plans: Annotated[
        Path | None,
        typer.Option(help="Save each collector's orbit and plan in this folder, for --plan to fly.", metavar="FOLDER"),
    ] = None,
) -> None:
    """Plan a tour that removes the objects which cross the GEO protected region."""
    from longarc.views.tour import tour_document, tour_lines

    to.check(TABLE, *inputs.files)
    check_target("--save", save, (".json",))
    if save:
        declare_outputs("--save", save, [save])
    if save_plans and not rendezvous:
        raise InputError("collectors have plans only with --rendezvous. Leave out --save-plans.")
    if save_plans and not save_plans.expanduser().is_dir():
        raise InputError(f"--save-plans {save_plans}: there is no such folder.")
    for path in _collector_files(save_plans, 1) if save_plans else ():  # how many more there are is not known yet
        check_output("--save-plans", path, TABLE)
    options: dict[str, Any] = {"select": "all" if every else "protected", "max_e": max_e, "scheme": choice(scheme)}
    options |= {"collectors": collectors, "kits": kits, "start": start, "within_days": within_days, "seed": seed}
    options |= {
        "min_stay_days": min_stay_days,
        "life_days": life_days,
        "year_cost_m_s": year_cost_m_s,
        "effort": effort,
        "rendezvous": rendezvous,
        "service_days": service_days,
    }
    orbits, settings = inputs.orbits(), inputs.settings
    with progress("Planning") as show, spelling_flags("max_e", "service_days"):
        planned = longarc.plan_tour(
            orbits, settings.craft, forces=settings.forces, workers=workers, progress=show, **options
        )
    plans: list[Saved] = []
    if save_plans:
        for number, collector in enumerate(planned.collectors, 1):
            orbit_file, plan_file = _collector_files(save_plans, number)
            plans.append(Saved("--save-plans", orbit_file, collector.orbit))
            plans.append(Saved("--save-plans", plan_file, collector.plan))
    to.save(planned, *plans)
    if save:
        planned.save(save)
    report(tour_document(planned) | {"visits": planned.achieved["visits"]}, tour_lines(planned), to.as_json)


def _collector_files(folder: Path, number: int) -> tuple[Path, Path]:
    """Where one collector's orbit and plan go."""
    return folder / f"collector-{number}.csv", folder / f"collector-{number}-plan.json"
