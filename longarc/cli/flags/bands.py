"""The flags that give the bands of station-keeping."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer


def _band(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Station-keeping bands, as half-widths", show_default=False)


@dataclass(frozen=True)
class BandFlags:
    altitude_band_km: Annotated[float | None, _band("Hold the mean altitude.")] = None
    ltan_band_min: Annotated[float | None, _band("Hold a Sun-synchronous orbit's local time.")] = None
    longitude_band_deg: Annotated[float | None, _band("Hold a geostationary longitude, and its daily swing.")] = None
    latitude_band_deg: Annotated[float | None, _band("Hold a geostationary latitude.")] = None
