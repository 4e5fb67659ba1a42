"""The shared text layer: a series of dates agrees with single dates, and every reader decodes the same way."""

import gzip
from datetime import date, timedelta

import pytest

from longarc.core.errors import InputError
from longarc.core.text.dates import daily_dates, regular_dates, to_iso_text
from longarc.core.text.decoding import decode, load, stream_lines

DAYS = [date(2027, 3, 1) + timedelta(k) for k in range(5)]


def column(cells):
    return [(f"line {number}", cell) for number, cell in enumerate(cells, 2)]


@pytest.mark.parametrize(
    "pattern", ["%Y-%m-%d", "%Y-%j 12:00", "%Y%m%d", "%d.%m.%Y", "%a %d %b %Y", "%B %d, %Y 1:00 PM"]
)
def test_a_series_and_a_single_date_are_read_alike(pattern):
    cells = [day.strftime(pattern) for day in DAYS]
    assert regular_dates(column(cells), "f") == (DAYS, False)
    assert regular_dates(column(to_iso_text(cell) for cell in cells), "f") == (DAYS, False)


def test_a_series_that_is_regular_in_both_orders_is_refused():
    with pytest.raises(InputError, match="two ways"):
        regular_dates(column(day.strftime("%d/%m/%Y") for day in DAYS), "f")


def test_times_within_a_day_are_put_in_their_utc_day():
    cells = ["2027-03-01T16:00-05:00", "2027-03-01T19:00-05:00", "2027-03-01T22:00-05:00"]
    assert regular_dates(column(cells), "f")[0] == [DAYS[0], DAYS[1], DAYS[1]]


def test_one_row_for_each_day_keeps_its_written_date():
    assert daily_dates(column(f"{day}T00:00+02:00" for day in DAYS), "f") == DAYS


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_streamed_file_is_decoded_like_a_loaded_one(tmp_path, encoding, pack):
    path = tmp_path / "field.txt"
    path.write_bytes(pack("radius 6378\r\nend_of_head\r\n".encode(encoding)))
    assert "".join(stream_lines(path)) == decode(load(path)) == "radius 6378\nend_of_head\n"
