"""Time the revolution method against Orekit, heyoka and longarc's Cowell method: 700 km, 8x8 gravity, Sun and Moon.

Each of the others runs at the loosest tolerance that keeps its error, after 100 revolutions, within 5 cm per
revolution of its own converged solution. All are timed over 1,000 revolutions.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

import longarc
from benchmarks import orekit
from benchmarks.cases import CRAFT, LOW_700, min_cpu_s
from benchmarks.peers import HeyokaSettings, heyoka_propagator
from benchmarks.release import machine

REVOLUTIONS = 100
DAYS = REVOLUTIONS * 0.06861
MAX_CM = 5


def longarc_propagator(method: str, resolution: float) -> Callable[[float], np.ndarray]:
    forces = longarc.Forces(gravity_degree=8, srp=False, drag=False, tides=False, resolution=resolution)
    return lambda days: longarc.forecast(LOW_700, CRAFT, at_days=[days], forces=forces, method=method).position_km[0]


def fastest(
    name: str, propagator_for: Callable[[float], Callable], converged: float, settings: Iterable[float]
) -> float:
    """Return the CPU seconds per revolution, at the first of `settings` that is accurate enough."""
    reference = propagator_for(converged)(DAYS)[:3]
    for setting in settings:
        propagate = propagator_for(setting)
        error_cm = 1e5 * np.linalg.norm(propagate(DAYS)[:3] - reference) / REVOLUTIONS
        if error_cm <= MAX_CM:
            seconds = min_cpu_s(partial(propagate, 10 * DAYS), repeats=4) / (10 * REVOLUTIONS)
            print(
                f"{name}, setting {setting:g}: {1e6 * seconds:,.1f} µs and {error_cm:.2g} cm a revolution", flush=True
            )
            return seconds
    raise RuntimeError(f"no setting of {name} is accurate enough")


def main() -> None:
    print(machine())

    def heyoka(tolerance: float) -> Callable:
        return heyoka_propagator(
            LOW_700, HeyokaSettings(8, tolerance, 1e-3, tides=False, radiation=False, fixed_pole=True)
        )

    own_s = fastest("revolution", lambda resolution: longarc_propagator("revolution", resolution), 3, [1])
    peers = {
        "our Cowell": fastest(
            "our Cowell", lambda resolution: longarc_propagator("numerical", resolution), 2, [0.5, 0.7, 1]
        ),
        "heyoka": fastest("heyoka", heyoka, 1e-13, 10.0 ** np.arange(-7, -15, -1)),
        "Orekit": fastest(
            "Orekit", lambda metres: orekit.numerical_propagator(LOW_700, 8, metres), 1e-6, 10 ** np.arange(1, -5, -0.5)
        ),
    }
    print("; ".join(f"{name} takes {seconds / own_s:,.1f} times as long" for name, seconds in peers.items()))


if __name__ == "__main__":
    main()
