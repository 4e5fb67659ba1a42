"""Make the shipped space weather table from CelesTrak's files, https://celestrak.org/SpaceData/.

    python scripts/make_weather_table.py SW-All.txt [SW-Last5Years.txt]

Give the files oldest first, as CSV or text: each replaces the days it covers, and the last supplies the forecast.
"""

import argparse
from functools import reduce
from pathlib import Path

from longarc.ephemeris.weather import store
from longarc.ephemeris.weather.days import iso
from longarc.ephemeris.weather.readers import parse
from longarc.ephemeris.weather.record import WeatherRecord, merged_records
from longarc.ephemeris.weather.sources import Recorded


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--output", type=Path, default=store.SHIPPED_PATH)
    arguments = parser.parse_args()
    records = []
    for path in arguments.files:
        record = parse(path.read_bytes(), str(path), credit="CelesTrak")
        if not isinstance(record, WeatherRecord) or not record.observed_days:
            parser.error(f"{path} is not a CelesTrak file")
        records.append(record)
    table = reduce(merged_records, records)
    store.write(Recorded(table, "default"), arguments.output)
    print(
        f"{arguments.output}: observed from {iso(table.first_mjd)} to {iso(table.observed_stop_mjd - 1)}, "
        f"forecast to {iso(table.stop_mjd - 1)}"
    )


if __name__ == "__main__":
    main()
