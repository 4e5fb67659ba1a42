"""Drag from one element set, against the decay that SGP4's own positions show."""

import math

import numpy as np
import pytest
from sgp4.api import WGS72, Satrec

from longarc import Forces, Orbit, Spacecraft, Weather, forecast
from longarc.propagator.inferred_craft import stated_decay_km_day
from longarc.propagator.orbits.orbit import element_set_of

GM = 398600.8
EPOCH_DAYS = 23_450.0  # 2014-03-15


def satrec(bstar=2e-4, altitude_km=500, e=0.001, ndot=0.0, epoch_days=EPOCH_DAYS):
    motion = 60 * math.sqrt(GM / ((6378.135 + altitude_km) / (1 - e)) ** 3)
    made = Satrec()
    made.sgp4init(WGS72, "i", 1, epoch_days, bstar, ndot, 0, e, 1.0, 0.9, 0.0, motion, 2.0)
    return made


def craft_of(made, **forces):
    return forecast(Orbit.from_satrec(made), at_days=[0], forces=Forces(**forces)).craft


def test_decay_matches_how_far_sgp4_runs_ahead():
    """A steady decay puts a circular orbit ahead by (3/4) n (da/dt) t²."""
    dragged, free, minutes = satrec(e=1e-5), satrec(0.0, e=1e-5), 1440
    ahead_km = math.dist(dragged.sgp4_tsince(minutes)[1], free.sgp4_tsince(minutes)[1])
    expected = ahead_km / (0.75 * dragged.no_kozai * minutes)
    assert stated_decay_km_day(element_set_of(Orbit.from_satrec(dragged))) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("shape", [{}, {"altitude_km": 250, "e": 0.3}])
def test_inferred_spacecraft_decays_over_the_tracked_days_as_the_element_set_says(shape):
    orbit = Orbit.from_satrec(satrec(**shape))
    before = Orbit.from_satrec(satrec(**shape, epoch_days=EPOCH_DAYS - 5))
    result = forecast(before, craft_of(satrec(**shape)), at_days=[0, 5], forces=Forces(srp=False))
    assert -np.diff(result.a_km)[0] / 5 == pytest.approx(stated_decay_km_day(element_set_of(orbit)), rel=0.15)


def test_b_star_is_not_believed_where_drag_on_an_eccentric_orbit_is_weak():
    high, low = (craft_of(satrec(bstar=0.003, altitude_km=km, e=0.72)) for km in (900, 250))
    assert high.area_to_mass == 0.01
    assert "too weak for" in high.warnings[0]
    assert "inferred" in low.source


def test_an_old_set_with_no_bstar_uses_its_mean_motion_rate():
    """By Kepler's third law, da/a = -(2/3) dn/n, and the set holds half of dn/dt."""
    made = satrec(0.0, ndot=1e-10)
    later = satrec(0.0).no_kozai + 2e-10 * 1440
    fall_km = (GM * 3600) ** (1 / 3) * (made.no_kozai ** (-2 / 3) - later ** (-2 / 3))
    assert f"decay of {1000 * fall_km:.1f} m a day" in craft_of(made).source


@pytest.mark.parametrize("weather", [Weather.ecss("high"), Weather.constant(70, 0), Weather.repeat_cycle(21)])
def test_a_scenario_does_not_change_what_was_observed(weather):
    assert craft_of(satrec(), weather=weather) == craft_of(satrec())


def test_known_until_hides_the_real_weather():
    blind = craft_of(satrec(), weather=Weather.known_until("2009-01-01"))
    assert blind.area_to_mass != pytest.approx(craft_of(satrec()).area_to_mass, rel=0.05)
    assert "predicted space weather" in blind.warnings[0]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"bstar": -2e-4}, "B* of -0.0002 shows no decay"),
        ({"bstar": 0.0}, "shows no decay"),
        ({"bstar": 1e-8}, "too little decay"),
        ({"bstar": 9.0}, "not credible"),
        ({"bstar": 1e-6, "altitude_km": 250}, "not credible"),
    ],
)
def test_a_negative_or_absurd_bstar_is_never_used_in_silence(options, reason):
    result = forecast(Orbit.from_satrec(satrec(**options)), years=0.01)
    assert result.craft.area_to_mass == 0.01
    assert reason in result.assumptions[0]
    assert reason in result.warnings[0]


def test_weak_evidence_warns():
    assert "is uncertain by" in craft_of(satrec(1e-4, 950)).warnings[0]
    assert "foil" in craft_of(satrec(0.5)).warnings[0]
    assert "maintaining its altitude" in craft_of(satrec(1.5e-5, 450)).warnings[0]


def test_a_high_orbit_gets_the_default_and_the_reason():
    craft = craft_of(satrec(1e-4, 20_000))
    assert (craft.area_to_mass, craft.warnings) == (0.01, ())
    assert "does not measure drag" in craft.source


def test_the_files_spacecraft_comes_before_the_element_set():
    given = Spacecraft(area_to_mass=0.123)
    assert forecast(Orbit.from_satrec(satrec(), craft=given), at_days=[0]).craft == given
