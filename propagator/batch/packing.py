"""A result as bytes, without the forces, which hold decades of weather and are the same for a whole batch."""

import dataclasses
import io
import pickle
from typing import Any

from longarc.core.errors import InputError
from longarc.propagator.model.forces import Forces
from longarc.propagator.result import Result

_ARRAYS_AND_DATES = {
    "numpy": {"dtype", "ndarray"},
    "numpy._core.multiarray": {"_reconstruct", "scalar"},
    "numpy._core.numeric": {"_frombuffer"},
    "datetime": {"datetime", "timedelta", "timezone"},
}
_VALUES = tuple(f"longarc.propagator.{part}" for part in ("model.", "methods.", "orbits.", "events.", "result"))


def packed(result: Result) -> bytes:
    buffer = io.BytesIO()
    _Packer(buffer, pickle.HIGHEST_PROTOCOL).dump(result)
    return buffer.getvalue()


def unpacked(content: bytes, forces: Forces, from_file: bool) -> Result:
    """What comes `from_file` may have been changed by anyone, so it may name only our own values."""
    unpacker = (_WaryUnpacker if from_file else _Unpacker)(io.BytesIO(content))
    unpacker.forces = forces
    return unpacker.load()


class _Packer(pickle.Pickler):
    def persistent_id(self, value: Any) -> Any:
        if not isinstance(value, Forces):
            return None
        return value.weather if value.weather.is_constant else "forces"  # STELA's differs from object to object


class _Unpacker(pickle.Unpickler):
    forces: Forces

    def persistent_load(self, weather: Any) -> Forces:
        return (
            self.forces
            if weather in ("forces", self.forces.weather)
            else dataclasses.replace(self.forces, weather=weather)
        )


class _WaryUnpacker(_Unpacker):
    def find_class(self, module: str, name: str) -> Any:
        if name in _ARRAYS_AND_DATES.get(module, ()) or (module, name) == (
            "longarc.ephemeris.weather.weather",
            "_weather_of",
        ):
            return super().find_class(module, name)
        if (
            module.startswith((*_VALUES, "longarc.ephemeris.bodies", "longarc.ephemeris.weather.sources"))
            and "." not in name
        ):
            found = super().find_class(module, name)
            if isinstance(found, type) and found.__module__ == module and found is not Forces:
                return found
        raise InputError(f"the checkpoint names {module}.{name}, which no result holds. Delete it to start again.")
