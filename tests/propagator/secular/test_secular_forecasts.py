import numpy as np
import pytest

import longarc
from longarc.propagator.forecast import ForecastCase, OutputTimes
from longarc.propagator.many.secular import result_of
from longarc.propagator.secular.environment import MonthlyEnvironment
from longarc.propagator.secular.states import SecularStates

CRAFT = longarc.Spacecraft(area_to_mass=0.02)


def orbit_of(perigee_km, apogee_km, i_deg=50):
    return longarc.Orbit.from_altitudes("2027-03-01", perigee_km, apogee_km, i_deg, 40, 70, 10)


def secular(orbit, craft=CRAFT, years=60, **options):
    return longarc.forecast(orbit, craft, years=years, method="secular", **options)


def random_states(count, seed):
    """The whole domain, with its corners: circles, the equator, and perigees in the dense atmosphere."""
    rng = np.random.default_rng(seed)
    perigee_km = 90 + 10 ** rng.uniform(1, 4.6, count)
    apogee_km = perigee_km + 10 ** rng.uniform(0, 4.7, count) * (rng.random(count) < 0.8)
    i_deg = np.clip(rng.uniform(-15, 195, count), 0, 180)
    orbits = [orbit_of(*shape) for shape in zip(perigee_km, apogee_km, i_deg, strict=True)]
    tt_days = rng.uniform(0, 9000, count)
    return SecularStates.of(
        tt_days, np.array([orbit.equinoctial for orbit in orbits]), 10 ** rng.uniform(-3, 1.5, count)
    )


@pytest.mark.parametrize(
    "forces",
    [{}, {"co2": "ssp5-8.5"}, {"co2": False}, {"weather": "ecss-mean"}, {"reentry_km": 300}, {"resolution": 2}],
    ids=str,
)
@pytest.mark.parametrize("cd", [2.2, "altitude"])
def test_a_lifetime_is_the_mean_method_s(forces, cd):
    orbit, craft, forces = orbit_of(590, 640), longarc.Spacecraft(area_to_mass=0.02, cd=cd), longarc.Forces(**forces)
    truth = longarc.forecast(orbit, craft, years=60, forces=forces, method="mean")
    result = secular(orbit, craft, forces=forces)
    assert result.reentry_days == pytest.approx(truth.reentry_days, rel=0.01)
    assert [stretch.method for stretch in result.methods] == ["secular"]


def test_a_resonance_drives_e_in_a_navigation_orbit():
    orbit = longarc.Orbit.from_elements("2027-03-01", 29_900, 0.02, 56, 200, 30, mean=True)
    ours, truth = (longarc.forecast(orbit, years=150, step_days=365, method=m).e for m in ("secular", "mean"))
    assert truth.max() > 4 * orbit.e
    assert np.abs(ours - truth).max() < 0.02 * truth.max()


def test_a_trajectory_depends_neither_on_the_other_objects_nor_on_the_output_times():
    together, environment = random_states(120, seed=1), MonthlyEnvironment.of(longarc.Forces())
    alone, until = [together[k : k + 1] for k in range(len(together))], together.tt_days + 4000
    rows = together.advance(environment, until, at_tt_days=together.tt_days[:, None] + np.linspace(0, 4000, 30))
    for one, end in zip(alone, until, strict=True):
        one.advance(environment, end)
    assert np.array_equal(SecularStates.joined(alone).table, together.table)
    assert np.array_equal(rows[together.outcome == 0, -1], together.rows()[together.outcome == 0])


def test_every_orbit_reenters_or_reaches_its_end_time():
    states = random_states(1500, seed=2)
    until = states.tt_days + 10_000
    states.advance(MonthlyEnvironment.of(longarc.Forces()), until)
    rows, has_reentered = states.rows(), states.outcome == 1
    assert np.isfinite(rows).all()
    assert np.array_equal(states.tt_days[~has_reentered], until[~has_reentered])
    perigee_km = states.a_km * (1 - states.e) - 6378.137
    assert 30 < perigee_km[has_reentered].min() < perigee_km[has_reentered].max() < 100


def test_a_coarse_environment_preserves_the_statistics():
    fine, coarse = random_states(400, seed=3), random_states(400, seed=3)
    for states, months in ((fine, 1), (coarse, 4)):
        states.advance(MonthlyEnvironment.of(longarc.Forces(), months=months), states.tt_days + 9000)
    assert np.mean(fine.outcome != coarse.outcome) < 0.02
    assert np.median(np.abs(coarse.tt_days - fine.tt_days)[fine.outcome == 1]) < 5


def test_the_first_row_is_the_orbit():
    for orbit in (orbit_of(500, 520), orbit_of(300, 35_000)):
        first = secular(orbit, years=1).state_at(0)
        assert (first.a_km, first.e, first.i_deg) == pytest.approx((orbit.a_km, orbit.e, orbit.i_deg), rel=1e-6)
        assert first.mean_anomaly_deg == pytest.approx(10, abs=1e-4)


@pytest.mark.parametrize("shape", [(500, 520), (900, 950), (130, 30_000)])
def test_a_result_from_arrays_is_the_forecast_s(shape):
    case, times = ForecastCase.checked(orbit_of(*shape), CRAFT), OutputTimes(20.0, 100.0)
    epoch = case.orbit.tt_days
    states = SecularStates.of_crafts(epoch, case.orbit.equinoctial[None], [CRAFT])
    rows = states.advance(
        MonthlyEnvironment.of(case.forces), epoch + times.end_days(epoch), True, epoch + times.days(epoch)[None]
    )
    built, propagated = result_of(case, times, rows[0], states), case.forecast(times, "secular")
    assert built.to_pandas().equals(propagated.to_pandas())
    assert (built.warnings, built.assumptions) == (propagated.warnings, propagated.assumptions)
    assert [event.days for event in built.events] == [event.days for event in propagated.events]


@pytest.mark.parametrize(
    ("shape", "area_to_mass", "words"),
    [
        ((8000, 110_000), 0.01, "lunar and solar perturbations"),
        ((35_700, 35_800, 1), 10, "solar radiation pressure is too strong"),
    ],
)
def test_what_averages_badly_is_handed_over(shape, area_to_mass, words):
    orbit, craft = orbit_of(*shape), longarc.Spacecraft(area_to_mass=area_to_mass)
    result = secular(orbit, craft, years=3)
    assert [stretch.method for stretch in result.methods] == ["mean"]
    assert result.final.e == longarc.forecast(orbit, craft, years=3, method="mean").final.e
    assert any("handed the orbit" in warning and words in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("shape", "area_to_mass", "words"),
    [
        ((280, 290), 0.02, "only a few months"),
        ((250, 35_000, 7), 0.02, "perigee of this eccentric orbit"),
        ((900, 1300, 63.4), 0.02, "critical inclination"),
        ((800, 810, 98.6), 0.3, "precesses at the Sun's rate"),
        ((5750, 5780, 18), 1.7, "Solar radiation pressure dominates"),
        ((530, 2780, 29), 0.02, "perigee of this eccentric orbit"),
        ((35_780, 35_790, 1), 0.02, "1:1 resonance"),
    ],
)
def test_an_inaccurate_case_gives_a_warning(shape, area_to_mass, words):
    result = secular(orbit_of(*shape), longarc.Spacecraft(area_to_mass=area_to_mass), years=5)
    assert any(words in warning for warning in result.warnings)


def test_an_ordinary_case_has_no_warning():
    assert secular(orbit_of(600, 620)).warnings == ()


def test_burns_and_hooks_are_executed():
    craft = longarc.Spacecraft(area_m2=2, mass_kg=200, thrust_n=0.02, isp_s=1500)
    plan = longarc.Plan([longarc.LowThrust("2029-01-01", "lower", delta_v_m_s=100)])
    hook = longarc.Hook(lambda states: states.altitude_km - 400, longarc.STOP)
    ours, truth = (
        longarc.forecast(orbit_of(720, 730), craft, years=60, plan=plan, hooks=[hook], method=m)
        for m in ("secular", "mean")
    )
    assert [stretch.method for stretch in ours.methods] == ["secular", "mean", "secular"]
    assert ours.final.altitude_km == pytest.approx(400, abs=0.01)
    assert ours.final.days == pytest.approx(truth.final.days, rel=0.01)


def test_a_planner_refuses_it():
    with pytest.raises(longarc.InputError, match="it must be one of auto"):
        longarc.plan_keeping(orbit_of(600, 610), CRAFT, years=1, altitude_band_km=1, method="secular")
