"""A scenario that comes through a pipe or packed, so that its folder is unknown."""

from typing import NoReturn

from longarc.core.errors import InputError
from longarc.readers.content import Content, Format, is_scenario_text


def _refuse(_: Content) -> NoReturn:
    raise InputError("it is a scenario, whose paths start from its folder. Give the path of the plain file.")


FORMAT = Format("", lambda content: is_scenario_text(content.text[:100_000]), _refuse)
