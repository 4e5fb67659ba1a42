"""The revolution method against Orekit, heyoka and our own Cowell: 700 km, 8x8 gravity, Sun and Moon.

Each peer runs at the loosest tolerance that keeps it within 5 cm a revolution of its own converged answer after 100
revolutions. All are timed over 1,000.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

import longarc
from benchmarks import orekit
from benchmarks.cases import CRAFT, LOW_700, best_s
from benchmarks.peers import Settings, heyoka_flight
from benchmarks.release import machine

REVOLUTIONS = 100
DAYS = REVOLUTIONS * 0.06861
MAX_CM = 5


def own_flight(method: str, resolution: float) -> Callable[[float], np.ndarray]:
    forces = longarc.Forces(gravity_degree=8, srp=False, drag=False, tides=False, resolution=resolution)
    return lambda days: longarc.forecast(LOW_700, CRAFT, at_days=[days], forces=forces, method=method).position_km[0]


def fastest(name: str, flight: Callable[[Any], Callable], converged: float, settings: Iterable[float]) -> float:
    """Seconds for a revolution, at the first of these settings that is accurate enough."""
    truth = flight(converged)(DAYS)[:3]
    for setting in settings:
        propagate = flight(setting)
        error_cm = 1e5 * np.linalg.norm(propagate(DAYS)[:3] - truth) / REVOLUTIONS
        if error_cm <= MAX_CM:
            seconds = best_s(lambda propagate=propagate: propagate(10 * DAYS), repeats=4) / (10 * REVOLUTIONS)
            print(
                f"{name}, setting {setting:g}: {1e6 * seconds:,.1f} µs and {error_cm:.2g} cm a revolution", flush=True
            )
            return seconds
    raise RuntimeError(f"no setting of {name} is accurate enough")


def main() -> None:
    print(machine())

    def heyoka(tolerance: float) -> Callable:
        return heyoka_flight(LOW_700, Settings(8, tolerance, 1e-3, tides=False, radiation=False, short=True))

    own_s = fastest("revolution", lambda resolution: own_flight("revolution", resolution), 3, [1])
    peers = {
        "our Cowell": fastest("our Cowell", lambda resolution: own_flight("numerical", resolution), 2, [0.5, 0.7, 1]),
        "heyoka": fastest("heyoka", heyoka, 1e-13, 10.0 ** np.arange(-7, -15, -1)),
        "Orekit": fastest(
            "Orekit", lambda metres: orekit.numerical_flight(LOW_700, 8, metres), 1e-6, 10 ** np.arange(1, -5, -0.5)
        ),
    }
    print("; ".join(f"{name} takes {seconds / own_s:,.1f} times as long" for name, seconds in peers.items()))


if __name__ == "__main__":
    main()
