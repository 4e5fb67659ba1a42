"""What the samples and the other atmospheres make of an element set."""

import math

import pytest
from sgp4.api import WGS72, Satrec

import longarc
from longarc import Orbit, Spacecraft, lifetime
from longarc.propagator.lifetime.dispersions import Dispersions


def element_set(altitude_km=500, e=0.001, bstar=2e-4, epoch_days=23_450.0):
    satrec, motion = Satrec(), 60 * math.sqrt(398600.8 / ((6378.135 + altitude_km) / (1 - e)) ** 3)
    satrec.sgp4init(WGS72, "i", 1, epoch_days, bstar, 0, 0, e, 1.0, 0.9, 0.0, motion, 2.0)
    return Orbit.from_satrec(satrec)


def test_an_element_set_has_errors_unless_they_are_given():
    gto, steady = element_set(200, 0.7, 5e-4), longarc.Forces(weather=longarc.Weather.constant(140, 15))
    exact = {"forces": steady, "samples": 3, "density_sigma": 0, "max_years": 0.05}
    craft = Spacecraft(area_to_mass=0.01, drag_sigma=0)
    own, none = (lifetime(gto, craft, orbit_sigma=sigma, **exact) for sigma in (None, {"a_km": 0}))
    assert own.fan.apogee_km[95][0] > own.fan.apogee_km[5][0] + 1
    assert none.fan.apogee_km[95][0] == none.fan.apogee_km[5][0]
    assert "calibrated" in " ".join(own.assumptions) and "taken as exact" in " ".join(none.assumptions)


def test_spreading_co2_leaves_the_other_draws_as_they_were_released():
    orbit, craft, forces = element_set(), Spacecraft(area_to_mass=0.01), longarc.Forces()
    moved, scaled, cooled = Dispersions(3, 0.2, 0.1, {"a_km": 1}, co2_sigma=0.3).sample(5, orbit, craft, forces)
    assert (moved.a_km - orbit.a_km, scaled.drag_factor) == pytest.approx((0.747756, 1.142350), abs=1e-5)
    assert cooled.co2.factor != 1


@pytest.mark.parametrize("craft", [None, Spacecraft(area_to_mass=0.02)])
def test_each_atmosphere_gives_what_a_run_in_it_alone_does(craft):
    """With no craft, that run infers its own drag."""
    orbit = element_set(400)
    life = lifetime(orbit, craft, atmospheres="all")
    forces = [longarc.Forces(), longarc.Forces(density_correction=False), longarc.Forces(atmosphere="gost")]
    alone = [lifetime(orbit, craft, forces=each).years for each in forces]
    assert [each.years for each in life.atmospheres] == pytest.approx(alone, rel=2e-3)
    assert len(set(alone)) == 3
    with pytest.raises(longarc.InputError, match="atmosphere must be one of"):
        lifetime(orbit, atmospheres=["jacchia"])
