"""`longarc plan phasing`: move to a slot, deploy a Walker pattern, choose a spare, or show the design quantities."""

import re
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any

import typer

import longarc
from longarc.cli.commands.node import LowestKm, Method
from longarc.cli.flags.delivery import RECORD, PlanDelivery
from longarc.cli.flags.groups import spelling_flags, with_groups
from longarc.cli.flags.shared import Inputs, given
from longarc.cli.planning import deliver_plan, planning
from longarc.core.errors import InputError
from longarc.core.text.strings import choice, spelt
from longarc.ephemeris.gravity import EARTH, body_named

_slot = partial(typer.Option, rich_help_panel="The slot", show_default=False)
_pattern = partial(typer.Option, rich_help_panel="A constellation", show_default=False)
_design = partial(typer.Option, rich_help_panel="Design quantities", show_default=False)
_OFFSETS = ("shift_deg", "phase_deg", "delta_a_km", "delta_i_deg")


@dataclass(frozen=True)
class SlotFlags:
    phase_deg: Annotated[float | None, _slot(help="The slot's lead along the orbit.")] = None
    shift_deg: Annotated[float | None, _slot(help="How far east the slot's node is.")] = None
    delta_a_km: Annotated[float | None, _slot(help="How much higher the slot is.")] = None
    delta_i_deg: Annotated[float | None, _slot(help="How much more inclined the slot is.")] = None
    target: Annotated[str | None, _slot(help="A file with the slot. The four above count from it.", metavar="FILE")] = (
        None
    )
    target_name: Annotated[str | None, _slot(help="Pick the slot by name, from that file or SOURCE.")] = None
    target_number: Annotated[int | None, _slot(help="Pick the slot by catalogue number.")] = None


@dataclass(frozen=True)
class PatternFlags:
    walker: Annotated[str | None, _pattern(help="Fill this pattern, which starts at the slot.", metavar="24/3/1")] = (
        None
    )
    slot: Annotated[list[str] | None, _pattern(help="Fill only this plane and slot. Repeat it.", metavar="2,5")] = None
    star: Annotated[bool, _pattern("--star", help="Spread the planes over 180°, not 360°.")] = False
    spares: Annotated[bool, _pattern("--spares", help="SOURCE holds spares: send the cheapest to the slot.")] = False


@dataclass(frozen=True)
class DesignFlags:
    design: Annotated[bool, _design("--design", help="Show these, and plan nothing.")] = False
    revs: Annotated[float | None, _design(help="The time in revolutions. The default is --within-days, or 100.")] = None
    compare_altitude_km: Annotated[float | None, _design(help="For the compromise. The default is 10 km up.")] = None
    paper_constants: Annotated[bool, _design("--paper-constants", help="Use those of the published tables.")] = False


def register(app: typer.Typer, plan_app: typer.Typer) -> None:
    example = (
        "Example: longarc plan phasing --altitude-km 700 --i-deg 60 --phase-deg 90 --shift-deg -15 --within-days 60"
    )
    plan_app.command(epilog=example)(with_groups(phasing))


def phasing(
    destination: SlotFlags,
    pattern: PatternFlags,
    design: DesignFlags,
    inputs: Inputs,
    to: PlanDelivery,
    within_days: Annotated[float | None, typer.Option(help="Arrive this long after the orbit's epoch.")] = None,
    body: Annotated[str, typer.Option(help="What a typed orbit goes round: earth, moon or mars.")] = "earth",
    lowest_km: LowestKm = None,
    method: Method = "auto",
) -> None:
    """Move to a slot in a constellation, or spread a launch over a Walker pattern."""
    from longarc.views.plan_rendezvous import deployment_document, deployment_lines, design_document, design_lines

    to.check(RECORD, destination.target, *inputs.files)
    _check_flags(destination, pattern, design, within_days)
    settings, orbits = inputs.settings, _orbits(inputs, body, destination, pattern.spares)
    if design.design:
        asked = {name: value for name, value in given(design, DesignFlags).items() if name != "design"}
        with spelling_flags("revs", "within_days", "compare_altitude_km"):
            found = longarc.phasing_design(orbits[0], within_days=within_days, **asked)
        to.deliver(found, design_document(found), design_lines(found))
        return
    craft, target = settings.craft(orbits[0]), _target_in_file(inputs, destination) or orbits[0]
    if offsets := {name: value for name, value in given(destination, SlotFlags).items() if name in _OFFSETS}:
        target = longarc.phasing_slot(target, craft, forces=settings.forces, **offsets)
    options: dict[str, Any] = {"target": target, "within_days": within_days, "lowest_km": lowest_km}
    options |= {"method": choice(method), "forces": settings.forces, "walker": pattern.walker, "star": pattern.star}
    places = [_place(text) for text in pattern.slot or ()]
    if pattern.walker and len(places) != 1:
        with planning(to) as show:
            moves = longarc.plan_deployment(orbits[0], craft, slots=places or None, **options, progress=show)
        to.deliver(moves, deployment_document(moves), deployment_lines(moves, to.output))
        return
    with planning(to) as show:  # one craft is the cheapest of one
        plan = longarc.plan_spare(orbits, settings.craft, slot=(places or [(1, 1)])[0], **options, progress=show)
    deliver_plan(plan, to)


def _check_flags(destination: SlotFlags, pattern: PatternFlags, design: DesignFlags, within_days: float | None) -> None:
    goal = {**given(destination, SlotFlags), **given(pattern, PatternFlags)}
    if design.design:
        if goal:
            raise InputError(f"--design plans nothing, so leave out {spelt(goal)}.")
        return
    if stray := given(design, DesignFlags):
        raise InputError(f"{spelt(stray)} goes with --design.")
    if not pattern.walker and (stray_names := goal.keys() & {"slot", "star"}):
        raise InputError(f"{spelt(sorted(stray_names))} goes with --walker.")
    if pattern.spares and not goal.keys() & {"target", "target_name", "target_number"}:
        raise InputError("--spares needs the slot to fill: --target, --target-name or --target-number.")
    if pattern.spares and pattern.walker and len(pattern.slot or ()) != 1:
        raise InputError("--spares fills one slot of the pattern. Name it with --slot, once.")
    if not goal:
        raise InputError("say where to go: --phase-deg, --shift-deg, --target or --walker. Or ask for --design.")
    if within_days is None:
        raise InputError("say how long the move may take, with --within-days.")


def _orbits(inputs: Inputs, body: str, destination: SlotFlags, spares: bool) -> "list[longarc.Orbit]":
    """The orbit to start from, or the spares. The slot's own object is not one of those."""
    if inputs.source == "-" and (
        destination.target == "-" or (not destination.target and (destination.target_name or destination.target_number))
    ):
        raise InputError("standard input can be read only once. Give the slot in a file, with --target.")
    if body_named(body) != EARTH:
        if inputs.source or destination.target or inputs.sso or inputs.ltan:
            raise InputError(f"files, --sso and --ltan are for Earth orbits. With --body {body}, type the elements.")
        return [inputs.settings.typed_orbit(body)]
    if not spares:
        return [inputs.settings.orbit()]
    failed = _target_in_file(inputs, destination)
    if not (orbits := [orbit for orbit in inputs.orbits() if orbit != failed]):
        raise InputError(f"{inputs.source} holds no spare, only the slot's own object.")
    return orbits


def _target_in_file(inputs: Inputs, destination: SlotFlags) -> "longarc.Orbit | None":
    if not (destination.target or destination.target_name or destination.target_number):
        return None
    if not (source := destination.target or inputs.source):
        raise InputError("the orbit is typed, so give the file that holds the slot, with --target.")
    picks = {
        "name": destination.target_name,
        "number": destination.target_number,
        **dict.fromkeys(("regime", "where", "properties")),
    }
    settings = replace(inputs.settings, element_set=None) if destination.target else inputs.settings
    if len(found := settings.changed(source=source, **picks).from_file()) > 1:
        raise InputError(f"{source} holds {len(found):,} slots. Pick one with --target-name or --target-number.")
    return found[0]


def _place(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"\s*(\d{1,9})\s*[,/:]\s*(\d{1,9})\s*", text)):
        raise InputError(f"--slot is {text!r}; write the plane and the place in it, each from 1, such as 2,5.")
    return int(found[1]), int(found[2])
