"""The atmospheres by name."""

from functools import cache
from typing import Any

from longarc.core.errors import InputError
from longarc.core.registry import members
from longarc.ephemeris.atmosphere.atmosphere import Atmosphere

DEFAULT_ATMOSPHERE = "nrlmsise00"


@cache
def _by_name() -> dict[str, Atmosphere]:
    found = members("longarc.ephemeris.atmosphere.models", "ATMOSPHERE")
    return {each.name: each for each in sorted(found, key=lambda each: each.name != DEFAULT_ATMOSPHERE)}


def atmosphere_names(on_request: bool = True) -> tuple[str, ...]:
    """Every name, the default first. With `on_request` false, not those that run only when the user names them."""
    return tuple(name for name, each in _by_name().items() if on_request or not each.on_request)


def atmosphere_named(name: Any) -> Atmosphere:
    """The atmosphere of this name or title, whatever its case and punctuation."""
    if isinstance(name, str):
        if name in _by_name():
            return _by_name()[name]
        for each in _by_name().values():
            if bare(name) in (bare(each.name), bare(each.title)):
                return each
    raise InputError(f"atmosphere must be one of {', '.join(atmosphere_names())}, not {name!r}.")


def bare(name: str) -> str:
    """A name's letters and digits, in lower case."""
    return "".join(filter(str.isalnum, name.lower()))
