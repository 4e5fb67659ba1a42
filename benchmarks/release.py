"""Time a call in a separate process, with this checkout or the first release, so that both are timed in one run."""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from numba.core.registry import cpu_target

from longarc.core.parallel.workers import cores

COMMIT = "9ede97d"
_WIDTHS = {"+avx512f": "AVX-512, 8 numbers", "+avx2": "AVX2, 4 numbers", "+neon": "NEON, 2 numbers"}


class RunCost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float
    summary: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.wall_s:.1f} s, {self.cpu_s:.1f} s of CPU time, {self.peak_mb:,.0f} MB"

    def against(self, release: "RunCost", share: float = 1.0) -> str:
        """Describe the speed-up over the release. `share` is the fraction of this run's work that the release did."""
        wall, cpu = release.wall_s / share / self.wall_s, release.cpu_s / share / self.cpu_s
        return f"{wall:.1f} times as fast as the release ({cpu:.1f} by CPU time)"


def machine() -> str:
    """Describe the number of cores and the vector instruction set that the kernels are compiled for."""
    features = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
    return f"{cores()} cores; vectors: {next((_WIDTHS[name] for name in _WIDTHS if name in features), '2 numbers')}"


def add_release_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--release", type=Path, help=f"a checkout of {COMMIT}; by default it is taken from git")


@contextmanager
def checkout(given: Path | None) -> Iterator[Path]:
    """Yield a folder that holds the first release: the one given, or a temporary one extracted from git."""
    if given:
        yield given.resolve()
        return
    archive = subprocess.run(["git", "archive", COMMIT], cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        raise SystemExit(f"{COMMIT} is not in this clone's history. Fetch it, or give a checkout with --release.")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder).resolve()


def timed(call: str, release: Path | None = None, **options: Any) -> RunCost:
    """Time one of the calls in `timed_call.py`, after a small warm-up call that excludes compilation."""
    words = [sys.executable, "-P", Path(__file__).with_name("timed_call.py"), json.dumps({"call": call, **options})]
    environment = os.environ | ({"PYTHONPATH": str(release)} if release else {})
    reply = json.loads(
        subprocess.run(list(map(str, words)), env=environment, stdout=subprocess.PIPE, check=True).stdout
    )
    package = Path(reply.pop("package"))
    if release and not package.is_relative_to(release):
        raise SystemExit(f"{release} is not a checkout of longarc: {package} was imported in its place.")
    return RunCost(**reply)
