"""What a result offers to be written, and what a format must offer to write it."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal, NamedTuple

from longarc.views.view import Contents, Encode, Holding

OF_ONE_OBJECT: tuple[Holding, ...] = ("ephemeris", "state")  # "states" may be of many


class Format(NamedTuple):
    """`write` fills the scratch file that it is given, and no other. `check` refuses a missing library.

    `sidecar` says when the record goes into FILE.json: always, only if it lists many objects, or never.
    """

    suffixes: tuple[str, ...]
    needs: Holding
    write: Callable[[Contents, Path], None]
    encode: Encode | None = None
    check: Callable[[], object] = lambda: None
    sidecar: Literal["always", "many", "never"] = "never"

    def sidecars(self, path: Path, lists_objects: bool) -> list[Path]:
        """Where the record of how a table was made goes, such as table.csv.json, if it has a file of its own."""
        has_one = self.sidecar == "always" or (self.sidecar == "many" and lists_objects)
        return [Path(f"{path}.json")] if has_one else []
