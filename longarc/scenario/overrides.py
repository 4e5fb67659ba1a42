"""Laying typed flags over a scenario's values, where one flag can take the place of several keys."""

from collections.abc import Collection, Mapping
from typing import Any

from longarc.core.errors import InputError
from longarc.core.text.strings import spelt
from longarc.scenario.keys import ELEMENT_SET, ORBIT_FILE, SECTIONS, SHAPES, SIZES, TYPED_ORBIT

_SIZE_KEYS = set().union(*SIZES)
_NODES, _PLACES = ("raan_deg", "ltan", "ltdn"), ("mean_anomaly_deg", "true_anomaly_deg", "longitude_deg")
_PLANNING = SECTIONS["disposal"].keys() - {"plan"}

# The keys that a typed flag sets aside, besides its own.
_DISPLACED: dict[str, Collection[str]] = {
    **{name: _SIZE_KEYS - size for size in SIZES for name in size},
    "i_deg": {"sso"},
    "sso": {"i_deg"},
    **dict.fromkeys(_NODES, _NODES),
    **dict.fromkeys(_PLACES, _PLACES),
    "name": {"number"},
    "number": {"name"},
    "area_m2": {*SHAPES, "panels_m2"},
    "area_to_mass": {*SHAPES, "panels_m2"},
    "cubesat": SHAPES,
    "box_m": SHAPES,
    "weather": {"fingerprint"},
    "plan": _PLANNING,
    "strategy": {"plan"},
}


def left_standing(values: Mapping[str, Any], typed: Mapping[str, Any], varied: Collection[str] = ()) -> dict[str, Any]:
    """The values that still hold beside the typed flags and the names that a map varies."""
    values = dict(values)
    if "source" in values or "line1" in values:
        values = _without_replaced_orbit(values, typed)
    gone = set(typed).union(*(_DISPLACED.get(name, ()) for name in typed))
    gone = gone.union(*(_DISPLACED[name] for name in varied if name in ("i_deg", *_NODES, *_PLACES)))
    if "mass_kg" in typed and "area_m2" in values:
        gone.add("area_to_mass")
    if "strategy" in typed and typed["strategy"] != values.get("strategy"):
        gone |= {"closed_loop", "graveyard_side", "min_clearance_km"}
    standing = {key: value for key, value in values.items() if key not in gone}
    if sizes := values.keys() & _SIZE_KEYS:
        if "altitude_km" in sizes and typed.keys() & {"perigee_km", "apogee_km"}:
            standing |= dict.fromkeys({"perigee_km", "apogee_km"} - typed.keys(), values["altitude_km"])
        _check_size(standing, typed, sizes)
        if _frame_of(standing | dict(typed)) != _frame_of(values) and not typed.keys() & {
            "frame",
            "sso",
            "ltan",
            "ltdn",
        }:
            standing["frame"] = _frame_of(values)  # the angles that are left keep their meaning
    return standing


def _without_replaced_orbit(values: dict[str, Any], typed: Mapping[str, Any]) -> dict[str, Any]:
    elements = [name for name in typed if name in TYPED_ORBIT]
    if not elements or (elements == ["epoch"] and "source" in values):  # an epoch alone dates a table that has none
        return values
    if "longitude_deg" not in typed and not (typed.keys() & _SIZE_KEYS and typed.keys() & {"i_deg", "sso"}):
        origin = "a file" if "source" in values else "an element set"
        raise InputError(
            f"its orbit comes from {origin}, which {spelt(elements)} cannot change. Type a whole orbit to replace it."
        )
    gone = {*ORBIT_FILE, *ELEMENT_SET, "mean", *(["name"] if "source" in values else [])}
    return {key: value for key, value in values.items() if key not in gone}


def _check_size(standing: Mapping[str, Any], typed: Mapping[str, Any], sizes: set[str]) -> None:
    typed_sizes = typed.keys() & _SIZE_KEYS
    for size in SIZES:
        if typed_sizes and typed_sizes < size and (missing := size - typed_sizes - standing.keys()):
            replaced = " and ".join(sorted(sizes))
            raise InputError(f"{spelt(typed_sizes)} takes the place of its {replaced}, so give {spelt(missing)} too.")


def _frame_of(values: Mapping[str, Any]) -> str:
    is_gcrf = "a_km" in values and not (values.get("sso") or values.get("ltan") or values.get("ltdn"))
    return str(values.get("frame", "GCRF" if is_gcrf else "TOD"))
