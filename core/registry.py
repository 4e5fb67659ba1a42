"""Registries whose members are discovered from the modules of a package, so that a new member is one new file."""

import pkgutil
from functools import cache
from importlib import import_module
from typing import Any


@cache
def members(package: str, name: str) -> tuple[Any, ...]:
    """Return the attribute `name` of every module in the package that defines it, in the order of the file names."""
    found = sorted(each.name for each in pkgutil.iter_modules(import_module(package).__path__))
    modules = [import_module(f"{package}.{module}") for module in found]
    return tuple(getattr(module, name) for module in modules if hasattr(module, name))
