"""The commands that plan manoeuvres: each chooses its planner and delivers the plan."""

import re
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import longarc
from longarc.commands.batch import run_batch, warn_of_batch_options
from longarc.commands.invocation import Invocation, calling
from longarc.commands.output_files import Output, check_output, declare_outputs
from longarc.commands.terminal import progress, warn
from longarc.core.constants import REENTRY_KM
from longarc.core.errors import InputError
from longarc.core.files import check_target
from longarc.core.text.strings import spelt
from longarc.options.inputs import RECORD, TABLE
from longarc.options.table import CONSTELLATION, PHASING_DESIGN, SLOT_FILE, SLOT_OFFSETS


def apsides(run: Invocation) -> None:
    """Plan a rotation of the line of apsides, and warn if it brings perigee down to the re-entry altitude."""
    plan = calling("plan_apsides")(run)
    if plan.achieved.get("perigee_km", REENTRY_KM) < REENTRY_KM:
        warn(plan.notes[0])


def dispose(run: Invocation) -> None:
    """Plan the disposal of one object, or of every object in a file. Exit with status 1 if any has no plan."""
    orbits = run.orbits()
    craft = run.settings.craft
    arguments = run.arguments()
    if len(orbits) > 1:
        # A checkpoint is identified by these arguments. To resume one from any release, those that are not set must be
        # listed as None, and the two graveyard options must be left out at their defaults.
        arguments = {option.name: None for option in run.command.options if option.is_argument} | arguments
        if (arguments["graveyard_side"], arguments["min_clearance_km"]) == ("either", 0.0):
            del arguments["graveyard_side"], arguments["min_clearance_km"]
        if run_batch(run, "Planning", partial(longarc.plan_disposal_many, orbits, craft, **arguments)).failures:
            sys.exit(1)
        return
    check_output("--output", run.values["output"], RECORD)
    warn_of_batch_options(run)
    with run.planning("Searching") as callback:
        plan = longarc.plan_disposal(orbits[0], craft(orbits[0]), **arguments, progress=callback)
    run.deliver(plan)


def tour(run: Invocation) -> None:
    """Plan a removal campaign near the geostationary orbit, and save the plans of its collectors."""
    tour_file = run.values["save"]
    folder = run.values["save_plans"]
    if tour_file:
        check_target("--save", tour_file, (".json",))
        declare_outputs("--save", tour_file, [tour_file])
    if folder:
        if not run.values["rendezvous"]:
            raise InputError("collectors have plans only with --rendezvous. Leave out --save-plans.")
        if not folder.expanduser().is_dir():
            raise InputError(f"--save-plans {folder}: there is no such folder.")
        for path in _collector_files(folder, 1):  # the number of collectors is not known yet
            check_output("--save-plans", path, TABLE)
    orbits = run.orbits()
    arguments: dict[str, Any] = run.arguments() | {"select": "all" if run.values["all"] else "protected"}
    with progress("Planning") as callback:
        result = longarc.plan_tour(orbits, run.settings.craft, **arguments, progress=callback)
    plans: list[Output] = []
    for number, collector in enumerate(result.collectors if folder else (), 1):
        orbit_file, plan_file = _collector_files(folder, number)
        plans += [
            Output("--save-plans", orbit_file, collector.orbit),
            Output("--save-plans", plan_file, collector.plan),
        ]
    run.save(result, *plans)
    if tour_file:
        result.save(tour_file)
    run.show(result)


def _collector_files(folder: Path, number: int) -> tuple[Path, Path]:
    """Return the paths for one collector's initial orbit and its plan."""
    return folder / f"collector-{number}.csv", folder / f"collector-{number}-plan.json"


def phasing(run: Invocation) -> None:
    """Plan a move to a slot, the deployment of a Walker pattern or the use of a spare; or print design quantities."""
    _check_phasing_options(run)
    orbits = _starting_orbits(run)
    if run.values["design"]:
        wanted = {name: value for name, value in run.changed(PHASING_DESIGN).items() if name != "design"}
        run.deliver(longarc.phasing_design(orbits[0], within_days=run.values["within_days"], **wanted))
        return
    settings = run.settings
    craft = settings.craft(orbits[0])
    target = _target_in_file(run) or orbits[0]
    if offsets := run.changed(SLOT_OFFSETS):
        target = longarc.phasing_slot(target, craft, forces=settings.forces, **offsets)
    arguments: dict[str, Any] = run.arguments() | {"target": target}
    slots = [_parse_slot(text) for text in run.values["slot"] or ()]
    result: object
    with run.planning() as callback:
        if run.values["walker"] and len(slots) != 1:
            result = longarc.plan_deployment(orbits[0], craft, slots=slots or None, **arguments, progress=callback)
        else:  # a single spacecraft is planned as the only spare
            slot = slots[0] if slots else (1, 1)
            result = longarc.plan_spare(orbits, settings.craft, slot=slot, **arguments, progress=callback)
    run.deliver(result)


def _check_phasing_options(run: Invocation) -> None:
    values = run.values
    goal = run.changed((*SLOT_OFFSETS, *SLOT_FILE, *CONSTELLATION))
    if values["design"]:
        if goal:
            raise InputError(f"--design plans nothing, so leave out {spelt(goal)}.")
        return
    if for_design := run.changed(PHASING_DESIGN):
        raise InputError(f"{spelt(for_design)} goes with --design.")
    if not values["walker"] and (for_walker := goal.keys() & {"slot", "star"}):
        raise InputError(f"{spelt(sorted(for_walker))} goes with --walker.")
    if values["spares"] and not run.changed(SLOT_FILE):
        raise InputError("--spares needs the slot to fill: --target, --target-name or --target-number.")
    if values["spares"] and values["walker"] and len(values["slot"] or ()) != 1:
        raise InputError("--spares fills one slot of the pattern. Name it with --slot, once.")
    if not goal:
        raise InputError("give the target with --phase-deg, --shift-deg, --target or --walker, or use --design.")
    if values["within_days"] is None:
        raise InputError("say how long the move may take, with --within-days.")


def _starting_orbits(run: Invocation) -> "list[longarc.Orbit]":
    """Return the orbit to start from or, with `--spares`, every orbit of SOURCE except the target slot's own."""
    from longarc.ephemeris.gravity import EARTH, body_named

    values = run.values
    is_target_in_source = not values["target"] and (values["target_name"] or values["target_number"])
    if values["source"] == "-" and (values["target"] == "-" or is_target_in_source):
        raise InputError("standard input can be read only once. Give the slot in a file, with --target.")
    if body_named(body := values["body"]) != EARTH:
        if any(values[name] for name in ("source", "target", "sso", "ltan")):
            raise InputError(f"files, --sso and --ltan are for Earth orbits. With --body {body}, give the elements.")
        return [run.settings.orbit_from_elements(body)]
    if not values["spares"]:
        return [run.settings.orbit()]
    target = _target_in_file(run)
    if not (spares := [orbit for orbit in run.orbits() if orbit != target]):
        raise InputError(f"{values['source']} holds no spare, only the slot's own object.")
    return spares


def _target_in_file(run: Invocation) -> "longarc.Orbit | None":
    """Return the target slot's orbit from `--target` or from SOURCE, or None if no option selects one."""
    values = run.values
    if not any(values[option.name] for option in SLOT_FILE):
        return None
    if not (source := values["target"] or values["source"]):
        raise InputError("the orbit is given by its elements, so give the file that holds the slot, with --target.")
    settings = replace(run.settings, element_set=None) if values["target"] else run.settings
    settings = settings.changed(source=source, name=values["target_name"], number=values["target_number"])
    if len(found := settings.changed(regime=None, where=None, properties=None).from_file()) > 1:
        raise InputError(f"{source} holds {len(found):,} slots. Pick one with --target-name or --target-number.")
    return found[0]


def _parse_slot(text: str) -> tuple[int, int]:
    """Parse `--slot` into the number of a plane and the number of a slot in that plane."""
    if not (found := re.fullmatch(r"\s*(\d{1,9})\s*[,/:]\s*(\d{1,9})\s*", text)):
        raise InputError(f"--slot is {text!r}; write the plane and the place in it, each from 1, such as 2,5.")
    return int(found[1]), int(found[2])
