"""The tests of the manual can fail: each kind of fault in a page is caught."""

import pytest

from scripts.manual import unrun
from scripts.manual.__main__ import refresh
from scripts.manual.likeness import first_difference
from scripts.manual.pages import Page, PageError
from scripts.manual.running import run_page


@pytest.fixture
def page_of(tmp_path):
    def written(text):
        (tmp_path / "page.md").write_text(text, "utf-8")
        return Page(tmp_path / "page.md")

    return written


@pytest.mark.parametrize(
    ("shown", "printed", "alike"),
    [
        ("10.66 m/s", "10.67  m/s", True),
        ("10.66 m/s", "10.86 m/s", False),
        ("10.66 m/s", "10.66 km/s", False),
        ("0.4 -0.000", "0.5 0.000", True),
        ("0.4", "0.6", False),
        ("5.2", "-5.2", False),
        ("999.9", "1,000.1", True),
        ("2 of 3", "3 of 3", False),
        ("1.2e-05", "1.2e-04", False),
        ("down on 2036-12-31 23:59", "down on\n2037-01-02 00:10", True),
        ("down on 2036-12-31", "down on 2037-06-01", False),
        ("met", "not met", False),
        ("met", "met\nwarning", False),
        ("", "met", False),
    ],
)
def test_only_last_digits_may_differ(shown, printed, alike):
    assert (first_difference(shown, printed) is None) == alike


def test_refreshing_adds_replaces_and_removes_output_and_copies_figures(page_of, tmp_path):
    first = "```python\nimport datetime\nx = 2\nopen('f.png', 'w').write('new')\n```\n"
    second = "```python\nprint(x, datetime.datetime.now(datetime.UTC).date())\n```\n"
    third = "<!-- show lines: 1 -->\n```sh\nlongarc --version | cut -c1-7\nls examples\n```\n"
    old, figure = "\n```output\nold\n```\n", "\n![A figure](f.png)\n"
    page = page_of(first + old + second + old + third + figure)
    refresh(page)
    assert page.path.read_text() == (
        f"{first}{second}\n```output\n2 2026-07-01\n```\n{third}\n```output\nlongarc\n...\n```\n{figure}"
    )
    assert (tmp_path / "f.png").read_text() == "new"


def test_only_the_tests_scale_a_block_down(page_of, tmp_path):
    page = page_of("<!-- in tests: 1000 => 10; a => b -->\n```sh\necho 1000 a\n```\n")
    assert run_page(page, tmp_path / "whole", scaled_down=False) == {2: "1000 a\n"}
    assert run_page(page, tmp_path / "small", scaled_down=True) == {2: "10 b\n"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("```sh\nlongarc forecast absent.tle\n```\n", "line 1: the exit status is 2"),
        ("```sh\nfalse\ntrue\n```\n", "the exit status is 1"),
        ("<!-- exit status: 1 -->\n```sh\ntrue\n```\n", "the exit status is 0, not 1"),
        ("Text.\n\n```python\n1 / 0\n```\n", r"(?s)line 4.*ZeroDivisionError"),
        ("```console\n$ longarc\n```\n", "a block is sh or python"),
        ("```\nlongarc\n```\n", "a block is sh or python"),
        ("Text.\n\n```output\ntyped in\n```\n", "a block is sh or python"),
        ("<!-- not run -->\n```sh\nfalse\n```\n", "a mark is NAME: VALUE"),
        ("![A figure](f.png)\n", "no block writes f.png"),
    ],
)
def test_a_faulty_page_is_refused_and_left_as_it_was(page_of, text, cause):
    page = page_of(text)
    with pytest.raises(PageError, match=cause):
        refresh(page)
    assert page.path.read_text() == text


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ("longarc forecast x.tle --years 3", "longarc forecast x.tle --yeers 3"),
        ("longarc plan node --shift-deg 3", "longarc plan node --shift-deg west"),
        ("longarc weather update", "longarc weather upgrade"),
        ("cd longarc && make test", "cd longarc && make tests"),
        ("python -m benchmarks.tour", "python -m benchmarks.tours"),
        ("python scripts/hindcast_weather.py --plot x.png", "python scripts/hindcast_weather.py --draw x.png"),
    ],
)
def test_a_command_that_is_not_run_is_still_checked(good, bad):
    assert not list(unrun.faults("sh", good))
    assert list(unrun.faults("sh", bad))
