"""The parallel map: the order of its results and errors, and the fallback from bulk to single items."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from longarc.core.parallel.map import Failure, in_threads, iterate_in_threads, run_chunks


def test_results_keep_the_order_of_the_items_when_the_first_finishes_last():
    last_is_done = threading.Event()

    def square(item):
        if item == 0:
            assert last_is_done.wait(30)
        if item == 99:
            last_is_done.set()
        return item * item

    assert in_threads(square, range(100), workers=2) == [item * item for item in range(100)]


def test_the_error_raised_is_that_of_the_first_bad_item():
    with pytest.raises(ValueError, match="'x'"):
        in_threads(int, ["1", "x", "y", "z"], workers=4)


def test_closing_the_iterator_stops_the_work():
    seen = []
    results = iterate_in_threads(seen.append, range(100_000), 1)
    next(results)
    results.close()
    assert len(seen) < 10


class Reciprocals:
    def __call__(self, item):
        return "alone", 1 / item

    def in_bulk(self, items):
        return {position: ("bulk", 1 / item) for position, item in enumerate(items) if item % 2 == 0}


def test_items_left_out_of_the_bulk_step_or_in_one_that_fails_are_computed_alone():
    with ThreadPoolExecutor(1) as threads:
        results = dict(run_chunks(Reciprocals(), [1, 2, 4, 0].__getitem__, [range(2), range(2, 4)], threads, 1))
    assert results[range(2)] == [("alone", 1), ("bulk", 0.5)]
    assert results[range(2, 4)] == [("alone", 0.25), Failure("ZeroDivisionError: division by zero")]
