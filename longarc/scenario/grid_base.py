"""The base orbit of a grid, for which what is varied need not be typed too."""

from collections.abc import Mapping
from typing import Any

from longarc.propagator.grids.cells import FIXED_WHEN_VARIED, GridAxis, ellipse_of
from longarc.scenario.keys import SECTIONS, SHAPES, TYPED_ORBIT
from longarc.scenario.settings import Settings


def with_stand_ins(settings: Settings, vary: Mapping[str, str]) -> Settings:
    """One value of each axis stands in for what is missing."""
    standing = {
        name: GridAxis.of(name, text).given(0 if name in ("e", "perigee_km") else -1) for name, text in vary.items()
    }
    typed = settings.given({*TYPED_ORBIT, *SECTIONS["spacecraft"]})
    wanted = set() if typed.keys() & SHAPES else {"area_to_mass"}
    if settings.values.get("source") is not None:
        return settings.changed(**{name: standing[name] for name in wanted & standing.keys()})
    wanted |= {"epoch", "longitude_deg", *["i_deg"] * ("sso" not in typed)} - typed.keys()
    added: dict[str, Any] = {name: standing[name] for name in wanted & standing.keys()}
    sizes = {name: typed[name] for name in typed.keys() & FIXED_WHEN_VARIED.keys()}
    if len(sizes) < 2 and "altitude_km" not in sizes:
        sizes = {name: standing[name] for name in standing.keys() & FIXED_WHEN_VARIED.keys()} | sizes
        added |= sizes
        if len(sizes) == 2 and sizes.keys() != {"a_km", "altitude_km"}:
            added |= dict.fromkeys(sizes) | dict(zip(("a_km", "e"), ellipse_of(sizes, 0, 0), strict=True))
            added |= {"mean": True, "frame": typed.get("frame") or (None if "a_km" in sizes else "TOD")}
    return settings.changed(**added)
