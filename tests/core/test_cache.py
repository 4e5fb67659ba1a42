"""The cache survives damage, a change of source, two writers and a folder that cannot be written."""

import ast
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from longarc.core import cache
from longarc.core.simd import kernel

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


@pytest.mark.parametrize(
    "statement",
    [
        "import longarc.core.units",
        "import os, longarc.core.units as units",
        "from longarc.core.units import anything",
        "from longarc.core import units",
        "from longarc.core import (\n    errors,  # a comment (with brackets)\n    units as other,\n)",
        "from longarc.core \\\n    import units",
        "from longarc.core import errors, \\\n    units",
        "from . import units",
        "from .units import anything",
        "from ..core.units import anything",
        "def late():\n    from longarc.core import units",
        "try: import longarc.core.units\nexcept ImportError: pass",
        "if True: import longarc.core.units",
        "x = 1; import longarc.core.units",
        '"""Prose may import (from longarc.\n"""\nfrom longarc.core import units\nprint()',
    ],
)
def test_the_key_follows_every_form_of_import(monkeypatch, statement):
    monkeypatch.setattr(cache, "_source", lambda module: statement + "\n")
    assert "longarc.core.units" in cache._imports.__wrapped__("longarc.core.probe")


def test_the_quick_search_for_imports_finds_all_that_a_full_parse_does():
    def own(statements):
        return {ast.unparse(each) for each in statements if "longarc" in ast.unparse(each)}

    for path in (Path(cache.__file__).parent.parent / "propagator/mean").glob("*.py"):
        source = path.read_text(encoding="utf-8")
        every = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Import | ast.ImportFrom)]
        assert own(cache._import_statements(source)) == own(every)


def fail(*arguments):
    raise AttributeError("Numba has changed")


def compile_probes():
    """Compile two functions, as if they were in a module of the package, and return their results."""

    def double(x):
        return 2 * x

    def triple(x):
        return 3 * x

    double.__module__ = triple.__module__ = kernel.__name__
    return [kernel.entry("a probe")(function)(2.0) for function in (double, triple)]


@pytest.mark.parametrize(
    "broken",
    [
        "longarc.core.simd.kernel._MachineCodeCache",
        "numba.core.compiler.CompileResult._rebuild",
        "numba.core.compiler.CompileResult._reduce",
    ],
    ids=["installation", "load", "save"],
)
def test_kernels_compile_uncached_with_one_warning_if_the_hook_into_numba_fails(folder, monkeypatch, capsys, broken):
    monkeypatch.setattr(kernel, "_CACHE_FAILED", threading.Event())
    if broken.endswith("_rebuild"):
        compile_probes()
    stored = sorted(folder.glob("*"))
    monkeypatch.setattr(broken, fail)
    assert compile_probes() == [4.0, 6.0]
    assert capsys.readouterr().err.count("cannot be cached") == 1
    assert sorted(folder.glob("*")) == stored
    assert not cache.ANNOUNCING.is_set()
