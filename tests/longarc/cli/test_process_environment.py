"""The command where its output cannot be written or spelt, or where nothing may be compiled."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from longarc.cli import guarded_streams

COMMAND = [sys.executable, "-m", "longarc"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
@pytest.mark.parametrize("words", ["--help", "weather show --weather ecss-mean"])
def test_a_full_disk_is_one_line_and_not_a_rule_that_is_not_met(words):
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*COMMAND, *words.split()], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (2, "error: the output cannot be written: No space left on device.\n")


@pytest.mark.skipif(sys.platform == "win32", reason="a closed pipe is another error there")
def test_a_reader_that_has_gone_ends_the_command_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, "--help"], stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, "")


def test_numba_switched_off_is_one_line():
    words = ["forecast", "--epoch", "2027-03-01", "--altitude-km", "700", "--i-deg", "98", "--years", "1"]
    done = subprocess.run([*COMMAND, *words], env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True)
    assert (done.returncode, done.stderr.count(b"\n"), b"NUMBA_DISABLE_JIT" in done.stderr) == (2, 1, True)


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("cp1252", "dV, Omega 5°, m², CO2, é"),
        ("ascii", "dV, Omega 5 deg, m2, CO2, e"),
        ("utf-8", "ΔV, Ω 5°, m², CO₂, é"),
    ],
)
def test_a_letter_that_the_stream_lacks_is_spelt_in_ascii(monkeypatch, encoding, expected):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(raw := io.BytesIO(), encoding))
    with guarded_streams():
        print("ΔV, Ω 5°, m², CO₂, é", end="")
    assert raw.getvalue().decode(encoding) == expected


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a POSIX shell")
def test_a_closed_standard_error_changes_nothing_else():
    words = ["forecast", "--epoch", "2027-03-01", "--altitude-km", "700", "--i-deg", "98", "--years", "1", "--json"]
    done = subprocess.run(["sh", "-c", '"$@" 2>&-', "sh", *COMMAND, *words], stdout=subprocess.PIPE)
    assert (done.returncode, json.loads(done.stdout)["outcome"]) == (0, "completed")


@pytest.mark.parametrize("kind", [ZeroDivisionError, EOFError])
def test_an_internal_error_has_its_own_status_and_keeps_its_traceback(command, monkeypatch, tmp_path, kind):
    def defective(*_, **__):
        raise kind("a defect")

    monkeypatch.setattr("longarc.forecast", defective)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    run = command("forecast --epoch 2027-03-01 --altitude-km 700 --i-deg 98")
    (saved,) = tmp_path.glob("longarc-error-*.txt")
    assert (run.status, run.err.count("\n")) == (70, 2)
    assert f"Please report it with the file {saved}" in run.err
    assert "in defective" in saved.read_text()

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    run = command("forecast --epoch 2027-03-01 --altitude-km 700 --i-deg 98")
    assert (run.status, "in defective" in run.err) == (70, True)
