"""The disk cache for tables and compiled code that are slow to build.

A file's name contains a hash of everything that it was built from, so a stale file is never loaded. The file ends in a
checksum, so a damaged one is rebuilt. Files are replaced atomically, and a folder that cannot be written only costs
time.
"""

import ast
import hashlib
import os
import re
import sys
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
import platformdirs

from longarc.core.errors import InputError
from longarc.core.files import replacing

_ROOT = Path(__file__).parent.parent
_IMPORT_TO_END_OF_LINE = re.compile(r"import\b(?:\s*\([^)]*\))?.*")
_RELATIVE_IMPORT = re.compile(r"from\s*\.")
_SUPERSEDED_AFTER_S = 30 * 86400
_MARKED_AS_USED_EVERY_S = 86400
_BUILDING = threading.RLock()
ANNOUNCING = threading.Event()  # set while a first-run message has left its line on standard error unfinished


def folder() -> Path:
    """Return the cache folder: LONGARC_CACHE_DIR if it is set, and otherwise the platform's user cache folder."""
    return Path(os.environ.get("LONGARC_CACHE_DIR") or platformdirs.user_cache_dir("longarc"))


@cache
def _file_of(module: str) -> Path:
    path = _ROOT.joinpath(*module.split(".")[1:])
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


@cache
def _source(module: str) -> str:
    return _file_of(module).read_text(encoding="utf-8")


def _import_statements(source: str) -> list[ast.Import | ast.ImportFrom]:
    """Return the import statements that may refer to this package, wherever they stand in the source.

    Parsing whole modules would slow every start, so only the lines that hold the word "import" are parsed. If one of
    those is not a plain statement on its own, the whole module is parsed instead.
    """
    lines = []
    for match in _IMPORT_TO_END_OF_LINE.finditer(source):
        start = source.rfind("\n", 0, match.start()) + 1
        line = source[start : match.end()].lstrip()
        if line.endswith("\\") or source.endswith("\\\n", 0, start):
            break
        if "longarc" in line or _RELATIVE_IMPORT.search(line):
            lines.append(line)
    else:
        with suppress(SyntaxError):
            statements = ast.parse("\n".join(lines)).body
            imports = [node for node in statements if isinstance(node, ast.Import | ast.ImportFrom)]
            if len(imports) == len(statements):
                return imports
    return [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Import | ast.ImportFrom)]


def _is_package(module: str) -> bool:
    return _file_of(module).name == "__init__.py"


@cache
def _is_own_module(name: str) -> bool:
    return name.partition(".")[0] == "longarc" and _file_of(name).is_file()


@cache
def _imports(module: str) -> set[str]:
    """Return the modules of this package that a module imports, by any form of the import statement."""
    package = module if _is_package(module) else module.rpartition(".")[0]
    names = set()
    for statement in _import_statements(_source(module)):
        if isinstance(statement, ast.Import):
            names |= {alias.name for alias in statement.names}
            continue
        parent = resolve_name("." * statement.level + (statement.module or ""), package)
        names.add(parent)
        if _is_own_module(parent) and _is_package(parent):
            names |= {f"{parent}.{alias.name}" for alias in statement.names}
    return set(filter(_is_own_module, names))


def fingerprint(module: str, *more: object) -> str:
    """Return a hash of a module's source, of every longarc module that it imports directly or indirectly, and of
    `more`.
    """
    modules = [module]
    for name in modules:
        modules += sorted(_imports(name) - set(modules))
    return hashlib.sha256(repr([*map(_source, modules), *more]).encode()).hexdigest()[:20]


def load(name: str, key: str) -> np.ndarray | None:
    """Return the stored bytes, or None if they are missing or damaged. The file's date is updated to record its use."""
    path = folder() / f"{name}-{key}.bin"
    try:
        stored = np.fromfile(path, dtype=np.uint8)
    except OSError:
        return None
    with suppress(OSError):
        if time.time() - path.stat().st_mtime > _MARKED_AS_USED_EVERY_S:
            os.utime(path)
    is_intact = len(stored) > 4 and zlib.crc32(stored[:-4].data).to_bytes(4) == stored[-4:].tobytes()
    return stored[:-4] if is_intact else None


def save(name: str, key: str, content: bytes) -> None:
    """Store bytes, and delete other versions of the same entry that have not been used for 30 days."""
    try:
        folder().mkdir(parents=True, exist_ok=True)
        with replacing(folder() / f"{name}-{key}.bin") as path:
            path.write_bytes(content + zlib.crc32(content).to_bytes(4))
    except (OSError, InputError):
        _warn_unwritable(folder())
    for old in folder().glob(f"{name}-*.bin"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > _SUPERSEDED_AFTER_S:
                old.unlink()


@cache
def _warn_unwritable(directory: Path) -> None:
    print(
        f"longarc: cannot write to {directory}, so every run will start slowly. "
        "Set LONGARC_CACHE_DIR to another folder.",
        file=sys.stderr,
    )


@contextmanager
def first_run(description: str) -> Iterator[None]:
    """Report on standard error a delay that occurs only on the first run, and how long it took."""
    print(f"longarc: {description} (first run only) ...", end="", file=sys.stderr, flush=True)
    started = time.perf_counter()
    ANNOUNCING.set()
    try:
        yield
    finally:
        print(f" {time.perf_counter() - started:.0f} s", file=sys.stderr, flush=True)
        ANNOUNCING.clear()


def table(name: str, key: str, description: str, build: Callable[[], np.ndarray]) -> np.ndarray:
    """Return a flat array of floats from the cache, building and storing it first if necessary."""
    with _BUILDING:
        stored = load(name, key)
        if stored is not None:
            return stored.view(np.float64)
        with first_run(description):
            built = np.ascontiguousarray(build(), dtype=np.float64).ravel()
            save(name, key, built.tobytes())
        return built
