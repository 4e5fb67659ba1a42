"""A program written against any release keeps working in every later one."""

import re

import pytest

from tests.longarc.public_surface import PINNED, surface

NOW, PROMISED = surface(), set(PINNED.read_text().splitlines())


def test_nothing_that_was_public_has_gone_or_moved():
    assert sorted(PROMISED - NOW) == []


def test_nothing_has_become_public_by_accident():
    assert sorted(NOW - PROMISED) == []


@pytest.mark.parametrize("words", sorted(line for line in NOW if line.startswith("longarc") and "--" not in line))
def test_each_help_has_an_example(command, words):
    run = command(words.removeprefix("longarc"), "--help")
    assert run.status == 0
    assert "Example" in run.out
    assert not re.search(r"<(bool|list|str|int|float|path)", run.out)
