"""A result as bytes, without the forces, which hold decades of weather and are the same for a whole batch."""

import dataclasses
import io
import pickle
from functools import partial
from types import MappingProxyType
from typing import Any

from longarc.core.errors import InputError
from longarc.ephemeris.weather.weather import Weather
from longarc.propagator.model.forces import Forces

_ALLOWED = {
    "numpy": {"dtype", "ndarray"},
    "numpy._core.multiarray": {"_reconstruct", "scalar"},
    "numpy._core.numeric": {"_frombuffer"},
    "datetime": {"datetime", "timedelta", "timezone"},
    "longarc.ephemeris.weather.weather": {"_weather_of"},
    __name__: {"_of_the_batch"},
}
_VALUES = tuple(f"longarc.propagator.{part}" for part in ("model.", "methods.", "orbits.", "events.", "result"))


def packed(value: Any) -> bytes:
    buffer = io.BytesIO()
    _Packer(buffer, pickle.HIGHEST_PROTOCOL).dump(value)
    return buffer.getvalue()


def unpacked(content: bytes, forces: Forces, from_file: bool) -> Any:
    """What comes `from_file` may have been changed by anyone, so it may name only our own values."""
    unpacker = (_WaryUnpacker if from_file else _Unpacker)(io.BytesIO(content))
    unpacker.forces = forces
    return unpacker.load()


def _of_the_batch(weather: Weather | None) -> None:
    """Stands for the batch's forces, which the unpacker puts in its place."""


def _without_weather(forces: Forces) -> tuple[Any, ...]:
    return _of_the_batch, (forces.weather if forces.weather.is_constant else None,)  # STELA's is each object's own


class _Packer(pickle.Pickler):
    dispatch_table = MappingProxyType({Forces: _without_weather})


class _Unpacker(pickle.Unpickler):
    forces: Forces

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _of_the_batch.__name__):
            return partial(_forces_in, self.forces)
        return super().find_class(module, name)


def _forces_in(forces: Forces, weather: Weather | None) -> Forces:
    return forces if weather in (None, forces.weather) else dataclasses.replace(forces, weather=weather)


class _WaryUnpacker(_Unpacker):
    def find_class(self, module: str, name: str) -> Any:
        if name in _ALLOWED.get(module, ()):
            return super().find_class(module, name)
        if (
            module.startswith((*_VALUES, "longarc.ephemeris.gravity", "longarc.ephemeris.weather.sources"))
            and "." not in name
        ):
            found = super().find_class(module, name)
            if isinstance(found, type) and found.__module__ == module and found is not Forces:
                return found
        raise InputError(f"the checkpoint names {module}.{name}, which no result holds. Delete it to start again.")
