"""The part of the gravity field that turns with the Earth, in a form with no singularity at the poles.

Directions and accelerations here are along the equator's axes, which do not turn.

[1] Pines, Uniform representation of the gravitational potential and its derivatives, AIAA Journal 11 (1973).
"""

import numpy as np

from longarc.core.simd.functions import nothing, turn
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import Lanes, splat
from longarc.core.simd.vector import Vector, vector
from longarc.ephemeris.gravity import BACK, COSINE, RADIAL_COSINE, RADIAL_SINE, SINE

Complex = tuple[Lanes, Lanes]


@kernel
def order_sums(gravity: np.ndarray, m: int, degree: int, direction: Vector, ratio: Lanes) -> tuple[Complex, ...]:
    """Sum one order's terms over degree: as they are, weighted for the radial gradient, and differentiated [1]."""
    lean, square = direction.z * ratio, ratio * ratio
    value, earlier, slope, earlier_slope = splat(1.0), splat(0.0), splat(0.0), splat(0.0)
    c, s, slope_c, slope_s = splat(gravity[m, m, COSINE]), splat(gravity[m, m, SINE]), splat(0.0), splat(0.0)
    radial_c, radial_s = splat(gravity[m, m, RADIAL_COSINE]), splat(gravity[m, m, RADIAL_SINE])
    for n in range(m + 1, degree + 1):
        term = gravity[max(m, 0), max(n, 0)]  # which spares the test for an index from the end
        cosine, sine, back = term[COSINE], term[SINE], term[BACK] * square
        slope, earlier_slope = lean * slope + (ratio * value - back * earlier_slope), slope
        value, earlier = lean * value - back * earlier, value
        c, s = c + cosine * value, s + sine * value
        radial_c, radial_s = radial_c + term[RADIAL_COSINE] * value, radial_s + term[RADIAL_SINE] * value
        slope_c, slope_s = slope_c + cosine * slope, slope_s + sine * slope
    return (c, -s), (radial_c, -radial_s), (slope_c, -slope_s)


@kernel
def order_pull(sums: tuple[Complex, ...], m: int, direction: Vector, reach: Complex, phase: Complex) -> Vector:
    """One order's acceleration over gm/r². It is linear in `phase`, which is exp(i m spin) at an instant.

    `reach` is ratio**m (x + iy)**(m - 1); `next_reach` carries it from one order to the next.
    """
    lower = turn(reach, (phase[0], -phase[1]))
    full = turn(lower, (direction.x, direction.y))
    across, northward = turn(sums[0], lower), turn(sums[2], full)[0]
    inward = turn(sums[1], full)[0] + direction.z * northward
    return vector(m * across[0], -m * across[1], northward) - inward * direction


@kernel
def next_reach(reach: Complex, direction: Vector, ratio: Lanes) -> Complex:
    return turn(reach, (ratio * direction.x, ratio * direction.y))


@routine
def tesseral(gravity: np.ndarray, degree: int, every: int, direction: Vector, ratio: Lanes, spin: Complex) -> Vector:
    """The acceleration over gm/r² from the orders that are multiples of `every`.

    `ratio` is the field's radius over r, and `spin` is exp(i every θ), for the Earth's rotation angle θ.
    """
    total, reach, phase, wanted = nothing(), (ratio, splat(0.0)), spin, every
    for m in range(1, degree + 1):
        if m == wanted:
            total += order_pull(order_sums(gravity, m, degree, direction, ratio), m, direction, reach, phase)
            phase, wanted = turn(phase, spin), wanted + every
        reach = next_reach(reach, direction, ratio)
    return total
