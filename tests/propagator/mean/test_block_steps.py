"""Block steps: their rates against the quadrature of single steps, and their trajectory against the full forces."""

from dataclasses import replace

import numpy as np
import pytest

import longarc
from longarc.propagator.arcs import MeanArc
from longarc.propagator.forecast import start_of
from longarc.propagator.mean.stepping import DAYS, NODE_PRECESSION, PERIGEE_PRECESSION, RATES

NOTHING = longarc.Forces(gravity_degree=0, sun=False, moon=False, tides=False, srp=False, drag=False)
CRAFT = longarc.Spacecraft(area_to_mass=0.02)
LOW, ELLIPTIC, RETROGRADE = (7150, 0.002, 74), (9000, 0.2, 40), (7500, 0.05, 150)
NAVIGATION, GPS, GEO = (29600, 0.05, 56), (26560.5, 0.01, 55), (42166, 0.001, 3)
TRANSFER, MOLNIYA = (25500, 0.72, 27), (26554, 0.68, 63.4)


def block_steps_of(shape, forces, epoch="2025-03-01"):
    """Return the dynamics, and the times, elements and total rates of 120 steps that were taken in blocks."""
    start = start_of(longarc.Orbit.from_elements(epoch, *shape, 40, 70, 100), CRAFT, forces)
    block = MeanArc(start, 500.0)._step_table[:130]
    assert block[7, DAYS] == block[8, DAYS], "block steps open by repeating the last of seven single steps"
    days, rows, rates = block[10:, DAYS].copy(), block[10:, :8], block[10:, RATES : RATES + 6].copy()
    for first, column in ((1, PERIGEE_PRECESSION), (3, NODE_PRECESSION)):
        rates[:, first : first + 2] += block[10:, column, None] * rows[:, [first + 1, first]] * [-1, 1]
    return start.dynamics, days, rows, rates


@pytest.mark.parametrize(
    ("shape", "force", "share"),
    [
        *((shape, {"sun": True, "tides": True}, 1e-3) for shape in (LOW, NAVIGATION, TRANSFER)),
        *((shape, {"moon": True, "tides": True}, 1e-3) for shape in (LOW, ELLIPTIC, NAVIGATION, GEO, TRANSFER)),
        *((shape, {"srp": True}, 3e-3) for shape in (LOW, RETROGRADE, NAVIGATION, TRANSFER)),
    ],
)
def test_each_distant_force_alone_has_the_rates_of_its_quadrature(shape, force, share):
    dynamics, days, rows, rates = block_steps_of(shape, replace(NOTHING, **force))
    wanted = dynamics.mean_rates(days, rows)[:, :6]
    motion = replace(dynamics, forces=NOTHING).mean_rates(days, rows)[:, :6]
    for parts in ([1, 2], [3, 4], [5]):
        assert np.abs(rates - wanted)[:, parts].max() < share * np.abs(wanted - motion)[:, parts].max()


@pytest.mark.parametrize("shape", [LOW, ELLIPTIC, RETROGRADE, TRANSFER, GPS, GEO, MOLNIYA])
@pytest.mark.parametrize("epoch", ["2025-03-01", "2400-03-01"])  # by when the pole is 2° from GCRF's
def test_the_field_above_j2_has_the_rates_of_its_quadrature(shape, epoch):
    dynamics, days, rows, rates = block_steps_of(shape, replace(NOTHING, gravity_degree=14), epoch)
    wanted, j2 = (
        replace(dynamics, forces=replace(NOTHING, gravity_degree=degree, resolution=2)).mean_rates(days, rows)[:, :6]
        for degree in (14, 2)
    )
    # GPS comes nearest: C22's resonance is far the strongest, and is followed to 1e-4 of itself.
    for parts in ([0], [1, 2], [3, 4], [5]):
        assert np.abs(rates - wanted)[:, parts].max() <= 1e-2 * np.abs(wanted - j2)[:, parts].max()


@pytest.mark.parametrize("shape", [(6900, 0.001, 52), LOW, RETROGRADE, TRANSFER])
def test_drag_through_the_storms_of_2003_adds_up_to_that_of_single_steps(shape):
    dynamics, days, rows, rates = block_steps_of(shape, replace(NOTHING, gravity_degree=2, drag=True), "2003-06-01")
    wanted = dynamics.mean_rates(days, rows)[:, 0]
    assert rates[:, 0] == pytest.approx(wanted, rel=0.1)  # one date has only half of the nodes that a pair has
    assert rates[:, 0].sum() == pytest.approx(
        wanted.sum(), rel=4e-3
    )  # so one great storm can show; most years are within 1e-3


@pytest.mark.parametrize("shape", [LOW, RETROGRADE, GPS])
def test_the_along_track_position_matches_the_full_forces_after_the_pole_has_precessed(shape):
    orbit, forces = longarc.Orbit.from_elements("2400-03-01", *shape, 40, 70, 100), replace(NOTHING, gravity_degree=2)
    days = np.linspace(0, 150, 23)
    mean, full = (longarc.forecast(orbit, at_days=days, forces=forces, method=m) for m in ("mean", "revolution"))
    assert np.linalg.norm(mean.position_km - full.position_km, axis=1).max() < 3
