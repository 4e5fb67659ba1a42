"""What a file format must provide in order to be found by `write`."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal, NamedTuple

from longarc.views.view import Contents, Encode, Holding

OF_ONE_OBJECT: tuple[Holding, ...] = ("ephemeris", "state")  # "states" may be of many


class Format(NamedTuple):
    """A file format, chosen by its `suffixes`, for any result that holds what it `needs`.

    `write` fills the scratch file that it is given, and no other. `encode` gives one object's part of a file of many
    forecasts. `check` raises InputError if a library is missing. `sidecar` says when the record also goes into
    FILE.json: always, only if it lists many objects, or never.
    """

    suffixes: tuple[str, ...]
    needs: Holding
    write: Callable[[Contents, Path], None]
    encode: Encode | None = None
    check: Callable[[], object] = lambda: None
    sidecar: Literal["always", "many", "never"] = "never"

    def sidecars(self, path: Path, lists_objects: bool) -> list[Path]:
        """Return the path of the separate file for the record, such as table.csv.json, if this format needs one."""
        has_one = self.sidecar == "always" or (self.sidecar == "many" and lists_objects)
        return [Path(f"{path}.json")] if has_one else []
