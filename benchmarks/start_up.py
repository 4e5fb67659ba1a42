"""Time the `longarc` command as a whole process, with an empty cache and with a warm one.

The warm time is compared with the time to import Numba, SciPy and Skyfield.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.release import machine

FORECAST = [
    sys.executable,
    "-m",
    "longarc",
    "forecast",
    str(Path(__file__).parents[1] / "examples" / "navstar-53.tle"),
    "--years",
    "300",
]
IMPORTS = [sys.executable, "-c", "import numba, scipy, skyfield.api"]


def wall_s(command: list[str], cache: str) -> float:
    started = time.perf_counter()
    subprocess.run(command, env={**os.environ, "LONGARC_CACHE_DIR": cache}, check=True, capture_output=True)
    return time.perf_counter() - started


def main() -> None:
    print(machine())
    with tempfile.TemporaryDirectory() as cache:
        print(f"First run: {wall_s(FORECAST, cache):.0f} s")
        pairs = [(wall_s(FORECAST, cache), wall_s(IMPORTS, cache)) for _ in range(9)]
    warm_s, imports_s = map(statistics.median, zip(*pairs, strict=True))
    print(
        f"Warm: {warm_s:.2f} s; the imports: {imports_s:.2f} s; ratio {statistics.median(a / b for a, b in pairs):.2f}"
    )


if __name__ == "__main__":
    main()
