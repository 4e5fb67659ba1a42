"""Count the vector instructions in the machine code of the loop over the nodes, and show some of them."""

import re
from collections import Counter

from numba.core.caching import NullCache

import longarc
from benchmarks.cases import CRAFT, GALILEO
from longarc.propagator.averaging.rates import mean_rates
from longarc.propagator.methods.mean_kernel import advance_mean

# Packed arithmetic on x86 (vmulpd %zmm1, ...) and on ARM (fmul v1.2d, ...).
VECTOR = re.compile(
    r"^\s*(v?(?:fn?m(?:add|sub)\d+|add|sub|mul|div|sqrt)pd\s.*%([xyz]mm)|f\w+\s+v\d+\.(2d)).*$", re.MULTILINE
)


def main() -> None:
    advance_mean._cache = NullCache()  # cached code keeps no assembly
    longarc.forecast(GALILEO, CRAFT, years=1)
    code = mean_rates.inspect_asm(mean_rates.signatures[0]).split(".Lfunc_end")[0]
    found = list(VECTOR.finditer(code))
    for registers, count in Counter(match[2] or match[3] for match in found).most_common():
        print(f"mean_rates has {count} packed arithmetic instructions on {registers} registers")
    root = next(index for index, match in enumerate(found) if "sqrt" in match[0])
    print("In the loop over the nodes, the Moon's pull:")
    for match in found[root - 3 : root + 5]:
        print(" ", " ".join(match[0].split()))


if __name__ == "__main__":
    main()
