"""The cache survives damage, a change of source, two writers and a folder that cannot be written."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from longarc.core import cache

KERNEL = """
from longarc.core.simd.kernel import entry
from longarc.core.probe_part import part

@entry("a probe")
def probe(x):
    return part(x)

print(probe(2.0))
"""
PART = "from longarc.core.simd.kernel import kernel\n\n@kernel\ndef part(x):\n    return x * {}\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("LONGARC_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-9], lambda b: b[:20] + b"?" + b[21:]])
def test_a_damaged_table_is_built_again(folder, damage):
    builds = []

    def fetch():
        return cache.table("probe", "key", "probing", lambda: builds.append(1) or np.arange(9.0)).tolist()

    assert fetch() == fetch() == list(range(9))
    (stored,) = folder.iterdir()
    stored.write_bytes(damage(stored.read_bytes()))
    assert fetch() == fetch() == list(range(9))
    assert len(builds) == 2


def test_what_another_machine_still_uses_outlives_a_month(folder):
    for key in ("used", "unused"):
        cache.save("probe", key, b"code")
    for path in folder.iterdir():
        os.utime(path, (path.stat().st_mtime - 40 * 86400,) * 2)
    cache.load("probe", "used")
    cache.save("probe", "new", b"code")
    assert sorted(path.name for path in folder.iterdir()) == ["probe-new.bin", "probe-used.bin"]


def test_a_folder_that_cannot_be_written_only_warns(folder, capsys):
    folder.write_text("a file is in the way")
    assert cache.table("probe", "key", "probing", lambda: np.ones(2)).tolist() == [1, 1]
    assert "LONGARC_CACHE_DIR" in capsys.readouterr().err


def test_machine_code_is_shared_by_two_processes_and_follows_its_source(folder, tmp_path):
    package = shutil.copytree(
        Path(cache.__file__).parent, tmp_path / "longarc/core", ignore=shutil.ignore_patterns("__py*")
    )
    (package.parent / "__init__.py").touch()
    (package / "probe.py").write_text(KERNEL)
    (package / "probe_part.py").write_text(PART.format(3))
    before = sorted(package.rglob("*"))

    def start():
        options = {
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
            "text": True,
            "env": os.environ,
            "cwd": tmp_path,
        }
        return subprocess.Popen([sys.executable, "-B", "-c", "import longarc.core.probe"], **options)

    assert [process.communicate()[0] for process in [start(), start()]] == ["6.0\n"] * 2
    assert start().communicate() == ("6.0\n", "")
    (stored,) = folder.iterdir()
    stored.write_bytes(stored.read_bytes()[::-1])
    assert start().communicate()[0] == "6.0\n"
    (package / "probe_part.py").write_text(PART.format(5))
    assert start().communicate()[0] == "10.0\n"
    assert sorted(package.rglob("*")) == before  # nothing is written beside the source
