"""Keeps every test away from the user's own weather update, and runs the command for those that ask."""

import sys
from typing import NamedTuple

import pytest

from longarc.cli import main
from longarc.ephemeris.weather import store


@pytest.fixture(autouse=True, scope="session")
def shipped_weather(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        folder = tmp_path_factory.mktemp("user-data")
        patch.setenv("XDG_DATA_HOME", str(folder))
        if not store.updated_path().is_relative_to(folder):  # a platform that ignores that variable
            patch.setattr(store, "updated_path", lambda: folder / "none")
        yield


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Run `longarc` with these words in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["longarc", *(part for word in words for part in str(word).split())])
        with pytest.raises(SystemExit) as stop:
            main()
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run
