"""Initialising many objects at once gives each the same bits as initialising it alone."""

import copy

import numpy as np
import pytest

from longarc import Forces, InputError, Orbit, Spacecraft, forecast
from longarc.ephemeris.frames import rotation_to_gcrf
from longarc.propagator.many.secular import starts_of
from longarc.propagator.model import elements
from longarc.propagator.model.elements import each_rotated, from_classical_arrays
from tests.propagator.test_inferred_craft import EPOCH_DAYS, GM, satrec


def element_sets(count):
    random = np.random.default_rng(5)
    draws = zip(*random.uniform((-1e-4, 250, 0, 0), (9e-4, 1500, 0.85, 3), (count, 4)).T, strict=True)
    return [Orbit.from_satrec(satrec(b, km, e**4, epoch_days=EPOCH_DAYS + day)) for b, km, e, day in draws]


def test_a_start_does_not_depend_on_its_neighbours():
    orbits = [*element_sets(300), Orbit.from_elements("2014-03-15", 7000, 0.01, 98)]
    alone = [forecast(orbit, at_days=[0]) for orbit in copy.deepcopy(orbits[::10])]
    starts = starts_of(orbits, None, Forces())
    assert starts.crafts[::10] == [result.craft for result in alone]
    assert [craft.source for craft in starts.crafts[::10]] == [result.craft.source for result in alone]
    assert np.array_equal(starts.rows[:300:10], [result.orbit.equinoctial for result in alone[:-1]])
    assert starts.rows[-1, 0] == pytest.approx(alone[-1].a_km[0], abs=1e-9) != 7000


def test_a_set_that_sgp4_cannot_use_spoils_no_other():
    orbits = [*element_sets(2), Orbit.from_satrec(satrec(bstar=5e3, altitude_km=200))]
    given = Spacecraft(area_to_mass=0.5)
    starts = starts_of(orbits, [given, None, None], Forces())
    assert np.isfinite(starts.rows[:, 0]).tolist() == [True, True, False]
    assert starts.crafts[0] is given
    with pytest.raises(InputError, match="SGP4"):
        _ = orbits[2].a_km


def test_rotating_elements_rotates_their_positions_and_velocities():
    classical = np.random.default_rng(1).uniform((7e3, 0, 0, 0, 0, 0), (5e4, 0.9, 180, 360, 360, 360), (200, 6))
    rows, rotation = (
        from_classical_arrays(*classical.T),
        rotation_to_gcrf("TOD", 2e5) @ [[0, 0, 1], [1, 0, 0], [0, 1, 0]],
    )
    assert rows == pytest.approx(np.array([elements.from_classical(*each) for each in classical]))
    expected = elements.to_cartesian(rows, GM).reshape(-1, 2, 3) @ rotation.T
    assert elements.to_cartesian(each_rotated(rows, rotation), GM) == pytest.approx(expected.reshape(-1, 6), abs=1e-7)
