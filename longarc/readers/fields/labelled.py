"""Files in which each line is "label: value", and one label starts each record."""

import re
from collections.abc import Callable, Iterator, Mapping

from longarc.core.errors import InputError
from longarc.core.text import plain, quoted, tidy
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers import limits
from longarc.readers.fields.accounting import account, is_quantity
from longarc.readers.fields.numerals import squash
from longarc.readers.reading import Place, Reading, Rejection


class Block(dict[str, str]):
    """A record's values, each under the first name in `labels` that its label starts with."""

    def __init__(self, place: Place) -> None:
        super().__init__()
        self.place, self.fault = place, ""

    def __missing__(self, name: str) -> str:
        raise InputError(f"{name} is missing.")


def blocks(
    lines: list[str],
    reading: Reading,
    labels: Mapping[str, str],
    irrelevant: re.Pattern[str] | None = None,
    starts: re.Pattern[str] | None = None,
) -> Iterator[Block]:
    """`labels` maps the start of a label, as `squash` leaves it, to a name. The first of them starts a record,
    unless `starts` matches the lines that do. Any other label is named in a warning, unless it is `irrelevant`.
    """
    block, count, opening, name = None, 0, next(iter(labels.values())), None
    for number, line in enumerate(lines, 1):
        label, colon, value = tidy(line).partition(":")
        if label.startswith("#"):
            continue
        if not colon and block is not None and name and label.startswith("- "):  # a YAML list, an item to a line
            block[name] += f" {plain(label[2:])}"
            continue
        if colon:
            spelling = squash(label[:100])
            name = next((name for start, name in labels.items() if spelling.startswith(start)), None)
        if starts.match(label) if starts else colon and name == opening:
            if block is not None:
                yield block
            block, count = Block(Place(reading.file, number)), count + 1
            limits.RECORDS.check(count)
        if colon and not name and (is_quantity(value) if block is None else value.strip()):
            account(reading, [label.lstrip("- ")], irrelevant)
        if block is not None and colon and name:
            if name in block:
                block.fault = block.fault or f"line {number} gives {quoted(label)} a second time."
            block[name] = value.strip()
    if block is not None:
        yield block


def outcome(block: Block, name: str | None, orbit_in: Callable[[Block], Orbit]) -> Orbit | Rejection:
    try:
        if block.fault:
            raise InputError(block.fault)
        return orbit_in(block)
    except InputError as error:
        return block.place.reject(name, error)
