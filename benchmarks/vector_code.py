"""Count the vector instructions in the machine code that solves a block step of the mean method."""

import re
from collections import Counter

from numba.core.caching import NullCache

import longarc
from benchmarks.cases import CRAFT, GALILEO
from benchmarks.release import machine
from longarc.propagator.mean.adams import advance_mean
from longarc.propagator.mean.block_solver import solve

# Packed arithmetic on x86 (vmulpd %zmm1, ...) and on ARM (fmul v1.2d, ...).
VECTOR = re.compile(
    r"^\s*(v?(?:fn?m(?:add|sub)\d+|add|sub|mul|div|sqrt)pd\s.*%([xyz]mm)|f\w+\s+v\d+\.(2d)).*$", re.MULTILINE
)


def main() -> None:
    print(machine())
    advance_mean._cache = NullCache()  # Numba cannot show the assembly of code loaded from its cache
    longarc.forecast(GALILEO, CRAFT, years=1)
    found = VECTOR.finditer(solve.inspect_asm(solve.signatures[0]))
    for registers, count in Counter(match[2] or match[3] for match in found).most_common():
        print(f"a block step has {count:,} packed arithmetic instructions on {registers} registers")


if __name__ == "__main__":
    main()
