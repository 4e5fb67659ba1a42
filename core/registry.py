"""Registries in which adding a member is adding a file."""

import pkgutil
from functools import cache
from importlib import import_module
from typing import Any


@cache
def members(package: str, name: str) -> tuple[Any, ...]:
    """What each module of the package calls `name`, in the order of their files. A module without it is a helper."""
    found = sorted(each.name for each in pkgutil.iter_modules(import_module(package).__path__))
    modules = [import_module(f"{package}.{module}") for module in found]
    return tuple(getattr(module, name) for module in modules if hasattr(module, name))
