"""What a file format must provide in order to be found by `write`."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal, NamedTuple

from longarc.views.view import Contents, Encode, Holding

# The kinds of content that describe only one object. "states" may describe many.
OF_ONE_OBJECT: tuple[Holding, ...] = ("ephemeris", "state")


class Format(NamedTuple):
    """An output file format, chosen by its `suffixes`, for any result that has the kind of content named by `needs`.

    `write` fills the scratch file that it is given, and no other. `encode` gives one object's part of a file of many
    forecasts. `check` raises InputError if a library is missing. `sidecar` says when the JSON record of the run is also
    saved as FILE.json: always, only if it lists many objects, or never.
    """

    suffixes: tuple[str, ...]
    needs: Holding
    write: Callable[[Contents, Path], None]
    encode: Encode | None = None
    check: Callable[[], object] = lambda: None
    sidecar: Literal["always", "many", "never"] = "never"

    def sidecars(self, path: Path, lists_objects: bool) -> list[Path]:
        """Return a list with the path of the JSON record of the run, such as table.csv.json, if this format
        needs one.
        """
        has_one = self.sidecar == "always" or (self.sidecar == "many" and lists_objects)
        return [Path(f"{path}.json")] if has_one else []
