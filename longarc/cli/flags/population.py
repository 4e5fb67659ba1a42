"""The flags that say what a satellite may hit."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from longarc.cli.printing.progress import progress

if TYPE_CHECKING:
    from longarc.populations.population import Population


def _flag(text: str, default: str | bool = False) -> Any:
    return typer.Option(help=text, rich_help_panel="What it may hit", show_default=default, metavar="FILE")


@dataclass(frozen=True)
class PopulationFlags:
    population: Annotated[Path | None, _flag("A catalogue of the other objects.", "the shipped summary of LEO")] = None
    population_properties: Annotated[
        Path | None, _flag("A table of their kinds, sizes and masses, or CelesTrak's satcat.csv.")
    ] = None

    @property
    def files(self) -> list[Path | None]:
        return [self.population, self.population_properties]

    def read(self) -> "Population | None":
        from longarc.scenario.settings import population_in

        with progress("Reading"):
            return population_in(*self.files)
