"""Handing over between methods at the limits of averaging and near re-entry, checked against the numerical method."""

import math

import numpy as np
import pytest

import longarc
from benchmarks import regimes
from benchmarks.cases import plane_apart_deg

EPOCH = "2027-03-01"
CRAFT = longarc.Spacecraft(area_to_mass=0.01)
STEADY = longarc.Forces(weather=longarc.Weather.constant())
BEYOND = {
    "lunar": ((66900, 0.7, 60, 40, 70, 180), 0.01),
    "solar radiation pressure": ((42164, 0.01, 5, 40, 70, 180), 20),
    "drag": ((24400, 0.732, 27, 40, 70, 180), 0.3),
}


def both(orbit, craft=CRAFT, method="auto", **options):
    return (longarc.forecast(orbit, craft, forces=STEADY, method=name, **options) for name in (method, "numerical"))


@pytest.mark.parametrize("cause", BEYOND)
def test_beyond_averaging_s_range_the_default_hands_over_and_the_mean_method_warns(cause):
    elements, ratio = BEYOND[cause]
    orbit, craft = longarc.Orbit.from_elements(EPOCH, *elements), longarc.Spacecraft(area_to_mass=ratio)
    auto, full = both(orbit, craft, at_days=np.linspace(0, 20 if cause == "drag" else 700, 9))
    assert auto.methods[0].method == "revolution"
    assert cause in auto.methods[0].reason
    assert np.abs(auto.e - full.e).max() < 5e-4
    assert plane_apart_deg(auto.i_deg, auto.raan_deg, full.i_deg, full.raan_deg).max() < 0.05
    assert not any("outside its range" in warning for warning in auto.warnings)
    warnings = longarc.forecast(orbit, craft, years=0.05, forces=STEADY, method="mean").warnings
    assert any("outside its range" in warning and cause in warning for warning in warnings)


@pytest.mark.parametrize("elements", [(7000, 0.001, 98), (26560, 0.01, 55), (26560, 0.7, 63), (42164, 0.27, 63)])
def test_well_inside_the_range_the_default_is_the_mean_method(elements):
    orbit = longarc.Orbit.from_elements(EPOCH, *elements, 40, 270, 0)
    auto, mean = (longarc.forecast(orbit, CRAFT, years=3, method=name) for name in ("auto", "mean"))
    assert auto.methods == (("mean", 0, 3 * 365.25, ""),)
    assert (auto.e == mean.e).all()


def test_it_hands_over_and_back_with_no_jump_and_with_hooks_and_plans_intact():
    orbit, light = longarc.Orbit.from_elements(EPOCH, 42164, 0.01, 5, 40, 70, 180), {"area_m2": 1000}
    craft = longarc.Spacecraft(area_m2=1, mass_kg=100)
    plan = longarc.Plan([longarc.AreaChange("2027-06-01", **light), longarc.AreaChange("2027-09-01", area_m2=1)])
    hook = longarc.Hook(lambda state: state.e - 0.05)
    auto, full = both(orbit, craft, years=1, plan=plan, hooks=[hook])
    assert [stretch.method for stretch in auto.methods] == ["mean", "revolution", "mean"]
    assert [stretch.first_days for stretch in auto.methods] == pytest.approx([0, 92, 184])
    assert [event.name for event in auto.events] == ["area change", "hook 1", "area change"]
    assert [event.days for event in auto.events] == pytest.approx([event.days for event in full.events], abs=0.05)
    for days in (92, 184):
        before, after = auto.state_at(days - 1e-7), auto.state_at(days + 1e-7)
        assert np.linalg.norm(after.position_km - before.position_km - before.velocity_km_s * 0.01728) < 0.01
    assert auto.final.e == pytest.approx(full.final.e, abs=1e-4)


def test_an_apogee_that_grows_is_handed_over_on_the_way():
    orbit = longarc.Orbit.from_elements(EPOCH, 42164, 0.5, 70, 90, 45, 0)
    auto, full = both(orbit, years=8)
    assert [stretch.method for stretch in auto.methods][:2] == ["mean", "revolution"]
    assert auto.final.e == pytest.approx(full.final.e, abs=5e-4)


@pytest.mark.parametrize("method", ["auto", "mean"])
@pytest.mark.parametrize("perigee_km", [92, 100, 110])
def test_a_grazing_orbit_is_propagated_pass_by_pass_until_reentry(method, perigee_km):
    orbit = longarc.Orbit.from_altitudes(EPOCH, perigee_km, 35786, 27, mean_anomaly_deg=180)
    ours, full = both(orbit, longarc.Spacecraft(area_to_mass=0.005), method, years=0.5)
    assert ours.final.days == pytest.approx(full.final.days, rel=0.01)
    assert ours.first_dip.days == pytest.approx(0.218, abs=0.005)  # half a period
    assert [(event.name, event.days) for event in ours.events] == [("first dip", ours.first_dip.days)]


def test_a_circular_orbit_reenters_within_an_hour_of_reaching_120_km():
    orbit = longarc.Orbit.from_altitudes(EPOCH, 250, 250, 51)
    result, full = both(orbit, years=1)
    marked = longarc.forecast(orbit, CRAFT, years=1, forces=longarc.Forces(weather=STEADY.weather, reentry_km=120))
    assert result.first_dip.days == pytest.approx(marked.reentry_days, abs=1e-3)
    assert (marked.first_dip.days, marked.events) == (marked.reentry_days, ())
    assert 0 < result.reentry_days - result.first_dip.days < 1 / 24
    assert result.reentry_days == pytest.approx(full.reentry_days, rel=0.01)


def test_only_a_slow_resonance_passage_is_reported():
    def told(altitude_km, ratio, years):
        orbit, craft = (
            longarc.Orbit.sun_synchronous(EPOCH, altitude_km, ltan=10),
            longarc.Spacecraft(area_to_mass=ratio),
        )
        return [
            each for each in longarc.forecast(orbit, craft, years=years, forces=STEADY).warnings if ":1 res" in each
        ]

    assert "15:1" in told(565, 0.001, 20)[0]  # the track repeats daily at 561 km, and at 888
    assert "14:1" in told(890, 0.01, 30)[0]
    assert told(600, 0.05, 20) == told(750, 0.001, 20) == []


def descent(seed):
    random = np.random.default_rng(seed)
    perigee_km = 85 + 10 ** random.uniform(1, 3.3)
    apogee_km = perigee_km + 10 ** random.uniform(0, 5.3)
    angles_deg = random.uniform(0, 360, 3)
    orbit = longarc.Orbit.from_altitudes(EPOCH, perigee_km, apogee_km, random.uniform(0, 180), *angles_deg)
    ratio, thrust_n = 10 ** random.uniform(-3, 1.4), 10 ** random.uniform(-3, -0.6)
    craft = longarc.Spacecraft(area_m2=300 * ratio, mass_kg=300, thrust_n=thrust_n, isp_s=1500)
    return orbit, craft, longarc.Plan([longarc.LowThrust(EPOCH, "lower", days=60)] if random.random() < 0.6 else [])


@pytest.mark.parametrize(
    ("method", "count", "years"),
    [("auto", 40, 0.5), ("mean", 100, 0.5), ("revolution", 20, 0.1), ("numerical", 20, 0.05)],
)
def test_no_forecast_in_the_whole_domain_fails(method, count, years):
    for seed in range(count):
        orbit, craft, plan = descent(seed)
        result = longarc.forecast(orbit, craft, years=years, plan=plan, method=method)
        assert result.outcome != "failed", seed
        assert np.isfinite(result.perigee_km).all(), seed


def test_an_electric_descent_takes_edelbaum_s_time_until_drag_dominates():
    craft = longarc.Spacecraft(area_m2=7.5, mass_kg=300, thrust_n=0.06, isp_s=1500)
    orbit, plan = (
        longarc.Orbit.from_altitudes(EPOCH, 675, 675, 70),
        longarc.Plan([longarc.LowThrust(EPOCH, "lower", days=99)]),
    )
    result, full = both(orbit, craft, "mean", years=1, plan=plan)
    speeds = [math.sqrt(398600.4415 / (6378.137 + km)) * 1000 for km in (675, 250, 80)]
    assert speeds[1] - speeds[0] < result.reentry_days * 86400 * 0.06 / 300 < speeds[2] - speeds[0]
    assert result.reentry_days == pytest.approx(full.reentry_days, rel=0.01)


def test_the_benchmark_measures_a_difference_where_there_is_one():
    averaged = regimes.compare(longarc.Orbit.from_elements(EPOCH, 26560, 0.01, 55, 0, 0, 0), 0.5, "revolution")
    handed = regimes.compare(longarc.Orbit.from_elements(EPOCH, *BEYOND["lunar"][0]), 0.5, "revolution")
    assert (0 < averaged.e < 1e-5, averaged.unaveraged_share) == (True, 0)
    assert (handed.e, handed.unaveraged_share) == (pytest.approx(0, abs=1e-9), 1)
