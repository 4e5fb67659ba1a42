"""An extension of Griffe that shows a NumPy-style section as a list of definitions.

Our docstrings describe several arguments in one entry, and leave types to the signature. Griffe's own parser would
repeat such an entry for each argument, and give all of them the first one's type.
"""

import re
from typing import Any

from griffe import Class, Extension, Function, Object

from tests.longarc.public_surface import INTERNAL

_SECTION = re.compile(r"^(Parameters|Attributes|Returns|Raises)\n-+\n((?:.+\n?)+)", re.MULTILINE)
_ENTRY = re.compile(r"^(\S.*)\n((?: +.*\n?)+)", re.MULTILINE)


def as_markdown(docstring: str) -> str:
    return _SECTION.sub(lambda section: f"**{section[1]}**\n\n{_ENTRY.sub(_definition, section[2])}", docstring)


def _definition(entry: re.Match[str]) -> str:
    names = ", ".join(f"`{name.strip()}`" for name in entry[1].split(","))
    return f"{names}\n:   {' '.join(entry[2].split())}\n\n"


class AsWritten(Extension):
    def on_instance(self, *, obj: Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = as_markdown(obj.docstring.value)

    def on_function_instance(self, *, func: Function, **_: Any) -> None:
        """Leave out the arguments that are not part of the public interface."""
        for name in [parameter.name for parameter in func.parameters if parameter.name.startswith("_")]:
            del func.parameters[name]

    def on_class_members(self, *, cls: Class, **_: Any) -> None:
        """Leave out the attributes that are not part of the public interface."""
        for name in INTERNAL & cls.members.keys():
            cls.del_member(name)

    def on_class(self, *, cls: Class, **_: Any) -> None:
        """Resolve a base class that is a type alias, such as `PropagatedPlan`, so that inherited members are listed."""
        aliases = {base.name: base.value for base in cls.resolved_bases if base.is_attribute}
        cls.bases = [aliases.get(str(base), base) for base in cls.bases]
