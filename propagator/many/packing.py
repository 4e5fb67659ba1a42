"""Serialising a forecast's result for the checkpoint file of a run, and reading it back safely.

The forces are left out, because they hold decades of space weather and are the same for a whole batch.
"""

import dataclasses
import io
import pickle
from functools import partial
from types import MappingProxyType
from typing import Any

from longarc.core.errors import InputError
from longarc.ephemeris.weather.weather import Weather
from longarc.propagator.model.forces import Forces

# All that a checkpoint may name: these objects, and any class defined in or under the modules of the second list.
_ALLOWED_NAMES = {
    "numpy": {"dtype", "ndarray"},
    "numpy._core.multiarray": {"_reconstruct", "scalar"},
    "numpy._core.numeric": {"_frombuffer"},
    "datetime": {"datetime", "timedelta", "timezone"},
    "longarc.ephemeris.weather.weather": {"_weather_of"},
    __name__: {"_forces_placeholder"},
}
_ALLOWED_CLASSES_IN = (
    "longarc.ephemeris.gravity",
    "longarc.ephemeris.weather.sources",
    "longarc.propagator.arcs",
    "longarc.propagator.assumptions",
    "longarc.propagator.dynamics",
    "longarc.propagator.events",
    "longarc.propagator.model",
    "longarc.propagator.orbits",
    "longarc.propagator.result",
    "longarc.propagator.secular.arc",
)


def packed(value: Any) -> bytes:
    """Pickle a value, with a placeholder for any `Forces` in it."""
    buffer = io.BytesIO()
    _Packer(buffer, pickle.HIGHEST_PROTOCOL).dump(value)
    return buffer.getvalue()


def unpacked(content: bytes, forces: Forces, from_file: bool) -> Any:
    """Unpickle what `packed` made, with these forces in place of the placeholder.

    Content that comes `from_file` may have been altered, so it may name only the classes that a result is made of.
    """
    unpacker = (_RestrictedUnpacker if from_file else _Unpacker)(io.BytesIO(content))
    unpacker.forces = forces
    return unpacker.load()


def _forces_placeholder(weather: Weather | None) -> None:
    """The placeholder for the batch's forces in a pickle. The unpickler replaces it, so it is never called."""


def _reduce_forces(forces: Forces) -> tuple[Any, ...]:
    """Tell `pickle` to store a small placeholder in place of a `Forces` object.

    Constant space weather is stored with the placeholder, because STELA's equivalent constant solar activity differs
    from object to object.
    """
    return _forces_placeholder, (forces.weather if forces.weather.is_constant else None,)


class _Packer(pickle.Pickler):
    dispatch_table = MappingProxyType({Forces: _reduce_forces})


class _Unpacker(pickle.Unpickler):
    forces: Forces

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _forces_placeholder.__name__):
            return partial(_forces_with_weather, self.forces)
        return super().find_class(module, name)


def _forces_with_weather(forces: Forces, weather: Weather | None) -> Forces:
    """Return the batch's forces, with an object's own weather if it has any."""
    return forces if weather in (None, forces.weather) else dataclasses.replace(forces, weather=weather)


class _RestrictedUnpacker(_Unpacker):
    """An unpickler that refuses any name outside the allow-lists, so that a checkpoint cannot run arbitrary code."""

    def find_class(self, module: str, name: str) -> Any:
        if name in _ALLOWED_NAMES.get(module, ()):
            return super().find_class(module, name)
        if "." not in name and any(f"{module}.".startswith(f"{allowed}.") for allowed in _ALLOWED_CLASSES_IN):
            found = super().find_class(module, name)
            if isinstance(found, type) and found.__module__ == module and found is not Forces:
                return found
        raise InputError(f"the checkpoint names {module}.{name}, which no result holds. Delete it to start again.")
