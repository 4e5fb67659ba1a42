"""The flags that commands share, in groups."""

import functools
import shlex
from dataclasses import Field, dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_origin

import typer

from longarc.cli.flags.invocation import Invocation
from longarc.cli.printing.progress import progress

if TYPE_CHECKING:
    from longarc.readers.catalog import Catalog
    from longarc.scenario.settings import Settings


def _option(panel: str, text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, show_default=False, **more)


_file = functools.partial(_option, "Reading a file")
_typed = functools.partial(_option, "A typed orbit, in place of SOURCE")
_craft = functools.partial(_option, "Spacecraft")
_force = functools.partial(_option, "Forces")

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of the summary.")]
Method = Annotated[str, typer.Option(help="auto, mean, revolution, numerical, or secular, the quickest, for surveys.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same answer.")]
Workers = Annotated[int | None, typer.Option(help="How many cores to use.", show_default="every core")]


@dataclass(frozen=True)
class FileFlags:
    source: Annotated[
        str | None,
        typer.Argument(
            help="A scenario, a file of orbits (TLE, CCSDS, STK, GMAT, a table and more), or - for standard input.",
            metavar="SOURCE",
        ),
    ] = None
    name: Annotated[list[str] | None, _file("Pick objects by name, with * and ?; or name a typed orbit.")] = None
    number: Annotated[list[int] | None, _file("Pick objects by catalogue number.")] = None
    regime: Annotated[list[str] | None, _file("Pick objects by regime: leo, meo, geo, gto, molniya or heo.")] = None
    where: Annotated[
        list[str] | None,
        _file("Pick objects by a_km, e, i_deg, perigee_km or apogee_km, as in e=:0.01.", metavar="NAME=LOW:HIGH"),
    ] = None
    properties: Annotated[Path | None, _file("Join masses and areas from this table.", metavar="FILE")] = None
    earlier: Annotated[
        Path | None, _file("Fit each object's drag to its orbit in this older file.", metavar="FILE")
    ] = None
    mean: Annotated[bool, _file("The a and e given, in a table or typed, are mean elements.", "--mean")] = False
    day_first: Annotated[bool | None, _file("How to read 03/04/2027.", "--day-first/--month-first")] = None
    decimal_comma: Annotated[bool | None, _file("How to read 1,234.", "--decimal-comma/--decimal-point")] = None
    encoding: Annotated[str | None, _file("The file's code page, such as cp1251.")] = None
    sheet: Annotated[str | None, _file("The sheet of a workbook.")] = None
    state: Annotated[
        str | None, _file("Of an ephemeris or a history: first, last, all, or the nearest to a date.", metavar="WHICH")
    ] = None
    checksums: Annotated[bool | None, _file("Check those of element sets.", "--checksums/--no-checksums")] = None
    invocation: Invocation = field(default_factory=Invocation, compare=False, repr=False, kw_only=True)  # not a flag

    @functools.cached_property
    def settings(self) -> "Settings":
        """Every flag of this group, as the library takes them."""
        from longarc.scenario.settings import Settings

        filling = self.invocation.filling
        return Settings(given(self, type(self)), filling.element_set if filling else None, self.invocation.today)

    def orbits(self) -> "Catalog":
        with progress("Reading"):
            is_open = hasattr(self, "epoch") or self.source is not None
            return self.settings.orbits() if is_open else self.settings.from_file()  # which asks for a file

    def history(self) -> "Catalog":
        with progress("Reading"):
            return self.settings.history()

    @property
    def files(self) -> list[Any]:
        """Those that the run reads, which no output may replace."""
        return list(self.settings.given(("source", "properties", "earlier", "weather", "gravity_file")).values())

    @property
    def reproducing_command(self) -> str:
        """The shell command that runs this again on any day. It holds no path but those that were typed."""
        is_undated = self.source is None and getattr(self, "epoch", "") is None
        return shlex.join(["longarc", *self.invocation.words, *["--epoch", self.invocation.today] * is_undated])


@dataclass(frozen=True)
class OrbitFlags:
    epoch: Annotated[
        str | None,
        _typed("UTC, such as 2027-03-01. The default is today. It also dates a table with no epoch.", metavar="DATE"),
    ] = None
    altitude_km: Annotated[float | None, _typed("The mean altitude of a circular orbit.")] = None
    perigee_km: Annotated[float | None, _typed("Mean altitude of perigee, with --apogee-km.")] = None
    apogee_km: Annotated[float | None, _typed("Mean altitude of apogee.")] = None
    a_km: Annotated[float | None, _typed("Semi-major axis, with --e: osculating, unless --mean.")] = None
    e: Annotated[float | None, _typed("Eccentricity.")] = None
    i_deg: Annotated[float | None, _typed("Inclination.")] = None
    sso: Annotated[bool, _typed("Choose the Sun-synchronous inclination.", "--sso")] = False
    raan_deg: Annotated[float | None, _typed("Right ascension of the ascending node. The default is 0.")] = None
    ltan: Annotated[str | None, _typed("Mean local time of the ascending node.", metavar="HH:MM")] = None
    ltdn: Annotated[str | None, _typed("Mean local time of the descending node.", metavar="HH:MM")] = None
    argp_deg: Annotated[float | None, _typed("Argument of perigee. The default is 0.")] = None
    mean_anomaly_deg: Annotated[float | None, _typed("Mean anomaly. The default is 0.")] = None
    true_anomaly_deg: Annotated[float | None, _typed("True anomaly, in place of the mean one.")] = None
    longitude_deg: Annotated[float | None, _typed("Mean longitude east. With no size, the orbit is geostationary.")] = (
        None
    )
    frame: Annotated[str | None, _typed("GCRF (the default with --a-km), TOD (with altitudes), EME2000 or TEME.")] = (
        None
    )


@dataclass(frozen=True)
class CraftFlags:
    mass_kg: Annotated[float | None, _craft("Mass.")] = None
    area_m2: Annotated[float | None, _craft("Mean cross-section, with --mass-kg.")] = None
    area_to_mass: Annotated[float | None, _craft("Area over mass, in m²/kg.")] = None
    cubesat: Annotated[str | None, _craft("A tumbling CubeSat of this size.", metavar="3U")] = None
    box_m: Annotated[str | None, _craft("A tumbling box, with --mass-kg.", metavar="1x1x2")] = None
    panels_m2: Annotated[float | None, _craft("Deployed panels on the CubeSat or box: the area of one side.")] = None
    srp_area_m2: Annotated[float | None, _craft("The area that sunlight meets, if it differs.")] = None
    cd: Annotated[str | None, _craft("Drag coefficient, or 'altitude'. The default is 2.2.", metavar="NUMBER")] = None
    cr: Annotated[float | None, _craft("Radiation pressure coefficient. The default is 1.3.")] = None
    drag_sigma: Annotated[float | None, _craft("Uncertainty of Cd·A/m for sampling: 0.1 is 10%, one sigma.")] = None
    thrust_n: Annotated[float | None, _craft("Thrust, for finite burns and low thrust.")] = None
    isp_s: Annotated[float | None, _craft("Specific impulse.")] = None
    propellant_kg: Annotated[float | None, _craft("The part of the mass that can be burnt.")] = None


@dataclass(frozen=True)
class ForceFlags:
    weather: Annotated[
        str | None,
        _force(
            "observed (the default), constant:140,15, ecss-low|mean|high, cycle-23, stela, known-until:DATE or a file."
        ),
    ] = None
    gravity_degree: Annotated[int | None, _force("Degree and order of gravity. By default it follows the orbit.")] = (
        None
    )
    gravity_file: Annotated[Path | None, _force("An ICGEM field in place of EGM2008.", metavar="FILE")] = None
    sun: Annotated[bool | None, _force("The Sun's pull.", "--sun/--no-sun")] = None
    moon: Annotated[bool | None, _force("The Moon's pull.", "--moon/--no-moon")] = None
    srp: Annotated[bool | None, _force("Radiation pressure.", "--srp/--no-srp")] = None
    drag: Annotated[bool | None, _force("Drag.", "--drag/--no-drag")] = None
    tides: Annotated[bool | None, _force("Solid tides.", "--tides/--no-tides")] = None
    density_correction: Annotated[
        bool | None, _force("Adjust density to real decays.", "--density-correction/--no-density-correction")
    ] = None
    reentry_km: Annotated[float | None, _force("End at the first dip below this height, such as 120.")] = None
    atmosphere: Annotated[str | None, _force("nrlmsise00 (the default), gost or msis2.1.", metavar="NAME")] = None
    co2: Annotated[
        str | None, _force("The CO₂ scenario: ssp2-4.5 (the default), another, or none.", metavar="NAME")
    ] = None
    resolution: Annotated[float | None, _force("2 halves the steps and doubles the nodes. The default is 1.")] = None


@dataclass(frozen=True)
class Inputs(ForceFlags, CraftFlags, OrbitFlags, FileFlags):
    """Every shared flag."""


def flags_in(group: type) -> list[Field[Any]]:
    return [item for item in fields(group) if get_origin(item.type) is Annotated]


def given(flags: Any, group: type) -> dict[str, Any]:
    """The flags of one group that the user set."""
    values = {item.name: (getattr(flags, item.name), item.default) for item in flags_in(group)}
    return {name: value for name, (value, default) in values.items() if value is not default}
