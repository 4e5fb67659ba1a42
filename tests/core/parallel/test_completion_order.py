"""Calls that finish together are reported in the order in which they were submitted."""

from concurrent.futures import Future

from longarc.core.parallel.map import _as_completed


def test_calls_that_are_already_finished_come_in_order():
    def submit(item):
        future = Future()
        future.set_result(item)
        return future

    assert [future.result() for _, future in _as_completed(submit, range(100), workers=8)] == list(range(100))
