"""The table of forces that a user can switch on or off.

Command-line flags, scenario keys, the list of assumptions, the JSON document and the report all read this table, and
each propagation method declares which of its entries it implements. Gravity and thrust are not listed, because they
have no switch and every method must handle them. This module imports neither NumPy nor Numba.
"""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from longarc.core.errors import InputError, within


class Force(NamedTuple):
    """One entry of the table of forces.

    A force is set by a switch or, if it has `limits`, by a number that is zero when the force is off. In `phrase` and
    `report_text`, "{value}" stands for that number and "{atmosphere}" for the density model.
    """

    name: str  # as it is written within a sentence
    field: str  # the field of `Forces`, which also names the flag and the scenario key
    default: bool | float
    help: str  # the help text of the flag and the scenario key
    phrase: str  # how the list of assumptions names it
    report_label: str  # forces with the same label share a row of the report's table
    report_text: str = "on"  # "{names}" stands for those of the row's forces that act
    needs_any_of: tuple[str, ...] = ()  # the force acts only if one of these fields is also on
    # The name of the number that the kernels' `Model` record holds for this force. That number is zero when the force
    # is off. Otherwise it is the force's setting, or one for a switch, unless `Dynamics` gives it another value.
    strength_field: str | None = None
    limits: tuple[float, float] | None = None  # the lowest and highest setting, for a force that is set by a number

    @property
    def off(self) -> bool | int:
        """The value of this force's field in `Forces` that turns it off."""
        return 0 if self.limits else False

    def checked(self, value: Any) -> bool | float:
        """Return a value for this force's field in `Forces`, or raise `InputError` if it is not valid."""
        if self.limits:
            return within(self.field, value, *self.limits)
        if value not in (True, False):
            raise InputError(f"{self.field} must be True or False, not {value!r}.", field=self.field)
        return bool(value)


FORCES: list[Force] = [
    Force(
        name="Sun",
        field="sun",
        default=True,
        help="Third-body gravity of the Sun.",
        phrase="Sun",
        strength_field="sun_gm",  # km³/s²
        report_label="Third bodies",
        report_text="{names}, from DE440",
    ),
    Force(
        name="Moon",
        field="moon",
        default=True,
        help="Third-body gravity of the Moon.",
        phrase="Moon",
        strength_field="moon_gm",  # km³/s²
        report_label="Third bodies",
        report_text="{names}, from DE440",
    ),
    Force(
        name="solid Earth tides",
        field="tides",
        default=True,
        help="Solid Earth tides raised by the Sun and Moon.",
        phrase="solid tides",
        strength_field="love_k2",
        report_label="Solid tides",
        needs_any_of=("sun", "moon"),
    ),
    Force(
        name="solar radiation pressure",
        field="srp",
        default=True,
        help="Solar radiation pressure.",
        phrase="solar radiation pressure with the Earth's shadow",
        strength_field="srp",  # the force times the square of the Sun's distance, in kg km³/s²
        report_label="Solar radiation pressure",
        report_text="on, with the Earth's shadow",
    ),
    Force(
        name="atmospheric drag",
        field="drag",
        default=True,
        help="Atmospheric drag.",
        phrase="drag by {atmosphere}",
        strength_field="drag_area",  # m²; the drag coefficient is in the record's density_offsets
        report_label="Drag",
        report_text="{atmosphere}",
    ),
]


def switches(forces: object) -> dict[str, bool | float]:
    """Return the value that a `Forces` object has for each force that can be switched off, by field name."""
    return {force.field: getattr(forces, force.field, force.default) for force in FORCES}


def all_off() -> dict[str, Any]:
    """Return the arguments of `Forces` that turn off every force of the table."""
    return {force.field: force.off for force in FORCES}


def active_forces(forces: object) -> list[Force]:
    """Return the entries of the table that act under a `Forces` object, in the table's order."""
    is_on = switches(forces)
    return [
        force
        for force in FORCES
        if is_on[force.field] and (not force.needs_any_of or any(is_on[field] for field in force.needs_any_of))
    ]


def unimplemented(active: Iterable[Force], implemented: Collection[str]) -> list[Force]:
    """Return the active forces whose fields are not among those that a method implements."""
    return [force for force in active if force.field not in implemented]


def require_implemented(active: Iterable[Force], implemented: Collection[str], method: str) -> None:
    """Raise `InputError` if the named method would leave out one of the active forces."""
    if missing := unimplemented(active, implemented):
        names = " or ".join(force.name for force in missing)
        settings = ", ".join(f"{force.field}={force.off}" for force in missing)
        raise InputError(f'the "{method}" method does not implement {names}. Choose another method, or set {settings}.')


def force_phrases(forces: object, atmosphere: str, has_drag: bool) -> list[str]:
    """Return the phrase that names each active force in a result's assumptions. Drag is named only if `has_drag`."""
    active = [force for force in active_forces(forces) if has_drag or force.field != "drag"]
    return [force.phrase.format(atmosphere=atmosphere, value=getattr(forces, force.field)) for force in active]


def force_report_rows(forces: object, atmosphere: str) -> list[tuple[str, str]]:
    """Return the label and text of each row that describes the forces in the report."""
    rows = {force.report_label: "off" for force in FORCES}
    active = active_forces(forces)
    for force in active:
        names = " and ".join(other.name for other in active if other.report_label == force.report_label)
        value = getattr(forces, force.field)
        rows[force.report_label] = force.report_text.format(names=names, atmosphere=atmosphere, value=value)
    return list(rows.items())
