"""What the reports of STK and GMAT share: rows in which a date has spaces inside it."""

import re

from longarc.core.errors import InputError
from longarc.core.text import plain

_CELL = re.compile(r'\d\d? +[A-Za-z]{3} +\d{4} +\d[\d:.,]*|[^\s;|"]+')


def cells_of(text: str, width: int, commas_part_cells: bool) -> list[str]:
    """Where commas do not part the cells, they are decimal."""
    cells = _CELL.findall(plain(text.replace(",", ";") if commas_part_cells else text))
    if len(cells) != width:
        raise InputError(f"there are {len(cells)} cells, and the header has {width}.")
    return cells
