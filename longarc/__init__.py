"""Forecast Earth orbits for centuries, predict re-entry, and plan disposal burns.

The public names are listed once, in `__init__.pyi`, where editors and type checkers read them. Each is imported when
it is first used, so that the command answers `--help` without loading Numba.
"""

import re
from importlib import import_module
from pathlib import Path

from longarc.core.version import __version__ as __version__

_LISTED = re.findall(
    r"^from (\S+) import ([a-zA-Z]\w*) as", Path(__file__).with_suffix(".pyi").read_text("utf-8"), re.M
)
_HOMES = {name: module for module, name in _LISTED}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'longarc' has no attribute {name!r}")
    home = _HOMES[name]
    globals()[name] = import_module(f"{home}.{name}") if home == __name__ else getattr(import_module(home), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
