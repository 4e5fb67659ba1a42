"""Print the table of short-term re-entry errors in docs/theory/fitting.md.

    python scripts/measure_last_weeks.py FOLDER

FOLDER holds short.csv, with a row for each element set from the last months of some uncontrolled objects. Each object
is forecast with lead times of 7 and 30 days (or up to 1.5 times those, if no element set is closer). Drag is fitted to
the element sets of the preceding 7 or 30 days.
"""

import sys
from collections import defaultdict
from pathlib import Path

from hindcast_tables import days_to_decay, error_cell, orbit_in, print_header, print_row, read_rows

import longarc

MAX_LIFETIME_RATIO = 2.0  # a longer forecast, or a failed fit, counts as this multiple of the observed lifetime


def main(folder: Path) -> None:
    histories, errors = defaultdict(list), defaultdict(list)
    for row in read_rows(folder / "short.csv"):
        if row["line1"][53] in " +-":  # a few archived sets have a digit where the sign of B* belongs
            histories[row["norad"]].append((days_to_decay(row, orbit := orbit_in(row)), orbit))
    for history in histories.values():
        for lead_days in (7, 30):
            if not (starts := [pair for pair in history if lead_days <= pair[0] <= 1.5 * lead_days]):
                continue
            real_days, last = starts[-1]
            before = [orbit for left_days, orbit in history if real_days <= left_days <= real_days + lead_days]
            try:
                craft = longarc.fit(before) if len(before) > 1 else None
                days = longarc.forecast(last, craft, at_days=[MAX_LIFETIME_RATIO * real_days]).final.days
            except longarc.InputError:
                days = MAX_LIFETIME_RATIO * real_days
            errors["Over 0.2" if last.e > 0.2 else "Up to 0.2"].append(days / real_days - 1)
    print_header("Eccentricity", "Forecasts", "Error in the time left")
    for name, found in sorted(errors.items(), reverse=True):
        print_row(name, len(found), error_cell(found))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
