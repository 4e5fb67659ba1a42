"""How a kernel's block of steps ended."""

GOING, REENTERED, ESCAPED, FAILED, HIT_MOON = range(5)
