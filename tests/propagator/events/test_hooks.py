"""Hooks, against Kepler's motion and against dense sampling of a forecast that has none."""

import math
from datetime import timedelta

import numpy as np
import pytest

import longarc
from longarc import STOP, Burn, Hook, hooks

EPOCH, GM, SECOND = "2025-03-01", 398600.4415, 1 / 86400
METHODS = ["mean", "revolution", "numerical"]
KEPLER = longarc.Forces(gravity_degree=0, sun=False, moon=False, srp=False, drag=False)
CRAFT = longarc.Spacecraft(area_to_mass=0.01)
LOW = longarc.Orbit.from_altitudes(EPOCH, 300, 340, 51, 10, 20, 30)
RESONANT = longarc.Orbit.from_elements(EPOCH, 27900, 0.012, 56, 110, 80, 20)


def times(result):
    return np.array([event.days for event in result.events])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("e", [0.001, 0.3, 0.9])
@pytest.mark.parametrize(("place", "true_deg"), [("perigee", 0), ("apogee", 180), ("ascending_node", 320), (77, 37)])
def test_each_passage_is_found_once_at_keplers_time(method, e, place, true_deg):
    a_km = 7000 / (1 - e)
    period_days = 2 * math.pi * math.sqrt(a_km**3 / GM) / 86400
    orbit = longarc.Orbit.from_elements(EPOCH, a_km, e, 110, 15, 40, 1)
    result = longarc.forecast(
        orbit, at_days=[40 * period_days], forces=KEPLER, method=method, hooks=[hooks.at_place(place)]
    )
    half = math.radians(true_deg) / 2
    anomaly = 2 * math.atan2(math.sqrt(1 - e) * math.sin(half), math.sqrt(1 + e) * math.cos(half))
    first = (math.degrees(anomaly - e * math.sin(anomaly)) - 1) % 360 / 360
    np.testing.assert_allclose(times(result), (first + np.arange(40)) * period_days, atol=0.1 * SECOND, rtol=0)


@pytest.mark.parametrize("method", METHODS)
def test_a_date_and_a_height_are_located_to_a_second(method):
    watch = [hooks.at_date("2025-03-02T06:00"), hooks.apogee_passes(335, STOP, direction=-1)]
    result = longarc.forecast(LOW, CRAFT, years=1, method=method, hooks=watch)
    assert [event.name for event in result.events] == ["date", "apogee_km passes 335"]
    assert result.events[0].days == pytest.approx(1.25, abs=SECOND)
    assert (result.outcome, result.days[-1], result.reentry) == ("stopped", result.events[1].days, None)
    around = longarc.forecast(LOW, CRAFT, at_days=result.days[-1] + SECOND * np.array([-1, 1]), method=method)
    assert around.apogee_km[0] > 335 > around.apogee_km[1]


@pytest.mark.parametrize("direction", [-1, 0, 1])
def test_no_crossing_that_dense_rows_show_is_missed(direction):
    dense = longarc.forecast(RESONANT, years=8, step_days=0.01)
    level = np.median(dense.i_deg[:40_000])
    changes = np.diff((dense.i_deg >= level).astype(int))
    expected = dense.days[:-1][(changes == direction) if direction else (changes != 0)]
    result = longarc.forecast(RESONANT, years=8, hooks=[Hook(lambda s: s.i_deg - level, direction=direction)])
    np.testing.assert_allclose(times(result), expected + 0.005, atol=0.0051)


def test_two_crossings_within_one_step_are_both_found():
    result = longarc.forecast(RESONANT, years=1, hooks=[Hook(lambda s: (s.days - 101.1) ** 2 - 0.01**2)])
    np.testing.assert_allclose(times(result), [101.09, 101.11], atol=SECOND, rtol=0)


def test_step_days_samples_a_quick_function_of_time():
    hook = Hook(lambda s: np.sin(2 * np.pi * (s.days - 0.05) / 0.3), direction=1, step_days=0.05)
    np.testing.assert_allclose(
        times(longarc.forecast(RESONANT, at_days=[30], hooks=[hook])), np.arange(0.05, 30, 0.3), atol=SECOND
    )


def test_a_condition_that_cannot_take_arrays_fires_at_the_same_times():
    conditions = [
        lambda s: s.e - 0.02,
        lambda s: math.log(s.e / 0.02),
        lambda s: 1 if s.e > 0.02 else -1,
        lambda s: s.e > 0.02,
    ]
    found = [times(longarc.forecast(RESONANT, years=45, hooks=[Hook(when)])) for when in conditions]
    assert len(found[0])
    np.testing.assert_allclose(found, [found[0]] * 4, atol=SECOND, rtol=0)


def test_an_angle_that_wraps_does_not_count_as_a_crossing():
    result = longarc.forecast(
        LOW, longarc.Spacecraft(area_to_mass=0), at_days=[150], hooks=[Hook(lambda s: s.raan_deg - 180)]
    )
    assert [round(event.state.raan_deg, 4) for event in result.events] == [180, 180]


def test_hooks_that_only_record_leave_the_forecast_as_it_was():
    watch = [hooks.e_passes(0.02), hooks.inclination_extremum(), hooks.enters("meo")]
    watched, plain = longarc.forecast(RESONANT, years=40, hooks=watch), longarc.forecast(RESONANT, years=40)
    assert len(watched.events) > 40
    np.testing.assert_array_equal(watched.e, plain.e)


def test_inclination_extrema_are_where_dense_rows_turn():
    dense = longarc.forecast(RESONANT, at_days=np.arange(0, 100, 0.01), forces=longarc.Forces(resolution=4))
    minima = dense.days[1:-1][np.diff(np.sign(np.diff(dense.i_deg))) > 0]
    result = longarc.forecast(RESONANT, at_days=[100], hooks=[hooks.inclination_extremum(direction=1)])
    assert len(minima) > 2
    np.testing.assert_allclose(times(result), minima, atol=0.03)


def test_an_angle_leaves_its_band_at_an_edge():
    hook = hooks.angle_leaves(lambda s: 2 * s.argp_deg + s.raan_deg, 270, 15, STOP)
    final = longarc.forecast(RESONANT, years=200, hooks=[hook]).final
    assert abs((2 * final.argp_deg + final.raan_deg) % 360 - 270) == pytest.approx(15, abs=1e-6)


def test_entering_a_region_agrees_with_the_results_own_account():
    orbit = longarc.Orbit.from_altitudes(EPOCH, 36000, 36100, 3)
    result = longarc.forecast(
        orbit, longarc.Spacecraft(area_to_mass=0.1), years=2, hooks=[hooks.enters("geo"), hooks.leaves("geo")]
    )
    stay = result.regions["geo"]
    assert [event.name for event in result.events[:2]] == ["enters geo", "leaves geo"]
    assert stay.first_days == pytest.approx(result.events[0].days, abs=0.3)
    assert 0 < stay.days < stay.crossing_days


@pytest.mark.parametrize(
    "elements", [(25400, 0.72, 20, 0, 30), (42164, 0.002, 25, 0, 0), (26560, 0.02, 55, 0, 0), (8380, 0, 60, 0, 0)]
)
def test_time_in_each_region_matches_a_count_of_positions(elements):
    orbit = longarc.Orbit.from_elements(EPOCH, *elements, mean=True)
    result = longarc.forecast(orbit, at_days=np.linspace(0, 30, 60_001), method="revolution")
    radius_km = np.linalg.norm(result.position_km, axis=1)
    height_km, latitude_deg = radius_km - 6378.137, np.degrees(np.arcsin(result.position_km[:, 2] / radius_km))
    inside = {
        "leo": height_km < 2000,
        "meo": abs(height_km - 20182) < 300,
        "geo": (abs(height_km - 35786) < 200) & (abs(latitude_deg) < 15),
    }
    for name, flags in inside.items():
        assert (result.regions[name].days > 0) == flags.any()
        assert result.regions[name].days == pytest.approx(30 * flags.mean(), rel=0.3 if elements[1] == 0 else 0.03)
    assert result.regions["leo"].clearance_km == pytest.approx(height_km.min() - 2000, abs=1)


@pytest.mark.parametrize("method", METHODS)
def test_a_hook_maintains_an_altitude_with_burns(method):
    def boost(state):
        return [Burn(state.epoch, (0, 0.5, 0)), Burn(state.epoch + timedelta(minutes=45), (0, 0.5, 0))]

    hook = Hook(lambda s: s.a_km - 6697, boost, direction=-1)
    result = longarc.forecast(LOW, CRAFT, at_days=np.arange(12), method=method, hooks=[hook])
    assert result.a_km.min() > 6696.9
    assert result.delta_v_m_s == sum(event.name == "hook 1" for event in result.events) > 2


@pytest.mark.parametrize("method", METHODS)
def test_a_burn_at_every_apogee_is_made_once_a_revolution(method):
    orbit = longarc.Orbit.from_elements(EPOCH, 9000, 0.2, 40, 0, 0, 90)
    hook = hooks.at_place("apogee", lambda state: Burn(state.epoch, (1, 1, 0)))
    result = longarc.forecast(orbit, at_days=[0.98], method=method, hooks=[hook])
    assert result.delta_v_m_s == pytest.approx(10 * math.sqrt(2))


def test_a_burn_that_jumps_across_a_condition_fires_it():
    plan = longarc.Plan([Burn("2025-03-05", (0, 100, 0))])
    result = longarc.forecast(LOW, CRAFT, at_days=[6], plan=plan, hooks=[hooks.apogee_passes(500)])
    assert [(event.name, event.days) for event in result.events if event.direction] == [
        ("apogee_km passes 500", pytest.approx(4))
    ]


def test_a_hook_that_fires_without_end_is_an_error():
    hook = Hook(lambda s: s.a_km - 6697, lambda state: Burn(state.epoch, (0, 1e-5, 0)), direction=-1, name="keeper")
    with pytest.raises(longarc.InputError, match="keeper fires without end"):
        longarc.forecast(LOW, CRAFT, years=1, hooks=[hook])


def test_an_exception_in_an_action_reaches_the_user_with_its_date():
    with pytest.raises(ZeroDivisionError, match="2025-04-10 00:00:00"):
        longarc.forecast(RESONANT, years=1, hooks=[Hook(lambda s: s.days - 40, lambda state: 1 / 0)])


def test_an_exception_in_a_condition_has_its_date_unless_a_stop_comes_first():
    failing = Hook(lambda s: math.sqrt(100.5 - s.days) + 1)
    with pytest.raises(ValueError, match="2025-06-09 12:00"):
        longarc.forecast(RESONANT, years=1, hooks=[failing])
    assert (
        longarc.forecast(RESONANT, years=1, hooks=[failing, Hook(lambda s: s.days - 100.4, STOP)]).outcome == "stopped"
    )


@pytest.mark.parametrize(
    ("hook", "message"),
    [
        (Hook(lambda s: None), "must give a number"),
        (Hook(lambda s: s.e * np.nan), "must give a number"),
        (Hook(lambda s: s.days - 1, lambda s: 3), "must return burns"),
    ],
)
def test_a_hook_that_gives_the_wrong_thing_is_told_so(hook, message):
    with pytest.raises(longarc.InputError, match=message):
        longarc.forecast(RESONANT, years=1, hooks=[hook])
