"""The library leaves the host program's warning filters, logging and Matplotlib settings alone, on any thread."""

import io
import logging
import re
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import pytest

from longarc.core.errors import warnings_ignored
from longarc.core.parallel import workers
from longarc.views import style

ROOT = Path(__file__).parents[2]
PATIENCE_S = 30


def test_only_the_command_uses_calls_that_change_the_whole_process():
    call = re.compile(r"\b(catch_warnings|simplefilter|filterwarnings|rc_context|logging\.disable)\(")
    folders = ("core", "debris", "ephemeris", "longarc", "maneuvers", "propagator")
    files = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    users = {path.relative_to(ROOT).parent.as_posix() for path in files if call.search(path.read_text("utf-8"))}
    assert len(files) > 100
    assert users <= {"longarc/cli"}


def test_warnings_are_ignored_only_in_the_thread_and_the_block_that_ask():
    with warnings.catch_warnings(record=True, action="always") as caught, ThreadPoolExecutor(1) as other:
        with warnings_ignored():
            warnings.warn("inside", stacklevel=1)
            other.submit(warnings.warn, "another thread").result()
        warnings.warn("after", stacklevel=1)
    assert [str(each.message) for each in caught] == ["another thread", "after"]


def test_overlapping_blocks_leave_the_filters_as_the_program_set_them():
    first, second = warnings_ignored(), warnings_ignored()
    with warnings.catch_warnings(), ThreadPoolExecutor(1) as other:
        before = list(warnings.filters)
        first.__enter__()
        other.submit(second.__enter__).result()
        warnings.filterwarnings("error", "set meanwhile")
        first.__exit__(None, None, None)
        other.submit(second.__exit__, None, None, None).result()
        assert warnings.filters[1:] == before
        assert warnings.filters[0][1].pattern == "set meanwhile"


def test_figures_drawn_on_two_threads_are_both_styled_and_restore_the_settings():
    second_is_drawing, first_is_done = threading.Event(), threading.Event()

    def draw_second():
        with style.new_figure(1):
            second_is_drawing.set()
            assert first_is_done.wait(PATIENCE_S)
            return matplotlib.rcParams["font.size"]

    with matplotlib.rc_context({"font.size": 17}), ThreadPoolExecutor(1) as other:
        with style.new_figure(1):
            styled_size = matplotlib.rcParams["font.size"]
            second = other.submit(draw_second)
            second_is_drawing.wait(0.2)  # with no lock, the second figure starts now and ends last
            matplotlib.rcParams["lines.markersize"] = 11
        first_is_done.set()
        assert second.result() == styled_size != 17
        assert (matplotlib.rcParams["font.size"], matplotlib.rcParams["lines.markersize"]) == (17, 11)


@pytest.mark.parametrize("disabled", [logging.NOTSET, logging.INFO])
def test_a_run_on_a_cluster_mutes_only_dasks_console(monkeypatch, disabled):
    console = logging.StreamHandler(io.StringIO())
    dask, host = logging.getLogger("distributed"), logging.getLogger("host_program")
    for logger in (dask, host):
        monkeypatch.setattr(logger, "handlers", [console])
    logging.disable(disabled)
    try:
        with workers._dask_console_muted():
            logging.getLogger("distributed.client").error("during")
            host.error("the host's own")
        dask.error("after")
        assert logging.root.manager.disable == disabled
    finally:
        logging.disable(logging.NOTSET)
    assert console.stream.getvalue().splitlines() == ["the host's own", "after"]
