"""Lifetimes against ESA's OSCAR, and samples against what their spread implies in closed form."""

import math
import pickle
import tracemalloc
from datetime import timedelta

import numpy as np
import pytest
from scipy.stats import kstest

from longarc import (
    STOP,
    AreaChange,
    Burn,
    Forces,
    Hook,
    InputError,
    Orbit,
    Plan,
    Spacecraft,
    Weather,
    forecast,
    lifetime,
)
from longarc.propagator.lifetime import lifetime as lifetime_module
from longarc.propagator.lifetime.dispersions import Dispersions
from longarc.propagator.lifetime.sampling import LifetimeCase
from longarc.propagator.lifetime.variants import postponed

STEADY = Forces(weather=Weather.constant(f107=140, ap=15))
LOW = Orbit.from_altitudes("2029-03-01", 400, 410, 51.6)
CRAFT = Spacecraft(area_to_mass=0.01)
EXACT = Spacecraft(area_to_mass=0.01, drag_sigma=0)


@pytest.mark.parametrize("raan_deg", [0, 45, 135])
def test_lifetime_matches_esa_oscar(raan_deg):
    """A published run of OSCAR, which does not give the node."""
    orbit = Orbit.from_altitudes("2018-04-26", 634.05, 634.05, 98.62, raan_deg)
    life = lifetime(orbit, Spacecraft(area_m2=16.435, mass_kg=1130, cd=2.2), forces=STEADY)
    assert life.years == pytest.approx(14.259, rel=0.03)
    assert (life.reentry - orbit.epoch) / timedelta(365.25) == pytest.approx(life.years)


def test_in_steady_weather_lifetime_is_inverse_to_drag_and_so_lognormal():
    """King-Hele: lifetime goes as 1 / (density · Cd·A/m), so the sigmas 0.12 and 0.16 give ln(lifetime) one of 0.2."""
    craft = Spacecraft(area_to_mass=0.004, drag_sigma=0.12)
    life = lifetime(LOW, craft, forces=STEADY, samples=600, density_sigma=0.16, max_years=10)
    logarithms = np.log(life.samples_years / life.years)
    assert logarithms.std() == pytest.approx(0.2, rel=0.1)
    assert kstest(logarithms / 0.2, "norm").pvalue > 0.01
    low, high = life.probability_interval(life.years * math.exp(0.2), confidence=0.99)
    assert low < 0.8413 < high


def test_with_nothing_to_spread_every_sample_is_the_nominal_forecast():
    life = lifetime(LOW, EXACT, forces=STEADY, samples=3, density_sigma=0)
    assert list(life.samples_years) == [life.years] * 3


def test_sample_meets_the_weather_of_its_seed_and_index():
    life = lifetime(LOW, EXACT, forces=Forces(co2=False), samples=3, seed=7, density_sigma=0)
    alone = forecast(LOW, EXACT, years=300, forces=Forces(weather=Weather().sample(7, 2), co2=False))
    assert life.samples_years[2] == alone.reentry_days / 365.25
    assert any("Space weather of the samples" in line and "samples generated" in line for line in life.assumptions)


def test_sample_depends_on_the_seed_and_its_index_alone():
    def years(**options):
        return list(lifetime(LOW, CRAFT, orbit_sigma={"a_km": 2}, **options).samples_years)

    first = years(samples=12, seed=5, workers=1)
    assert years(samples=12, seed=5, workers=5) == first
    assert years(samples=4, seed=5) == first[:4]
    assert not set(years(samples=12, seed=6)) & set(first)


def test_common_random_numbers_rank_two_designs_alike_in_every_sample():
    heavier = Spacecraft(area_to_mass=0.0098)
    assert (lifetime(LOW, heavier, samples=20).samples_years > lifetime(LOW, CRAFT, samples=20).samples_years).all()


def test_drawn_orbits_have_the_standard_deviations_asked_for():
    gto = Orbit.from_altitudes("2029-03-01", 250, 35786, 98, 40, 178)
    sigma = {"perigee_km": 4, "apogee_km": 150, "i_deg": 0.05, "argp_deg": 0.2}
    orbits = [Dispersions(0, 0, 0, sigma).sample(index, gto, CRAFT, STEADY)[0] for index in range(1000)]
    for name in (*sigma, "raan_deg"):
        errors = np.array([getattr(orbit, name) - getattr(gto, name) for orbit in orbits])
        assert math.sqrt(np.mean(errors**2)) == pytest.approx(sigma.get(name, 0), rel=0.08, abs=1e-9)


@pytest.mark.parametrize("i_deg", [0, 180])
def test_circular_equatorial_orbit_can_be_spread_past_zero(i_deg):
    flat = Orbit.from_elements("2029-03-01", 7000, 0, i_deg)
    spread = Dispersions(0, 0, 0, {"e": 0.001, "i_deg": 0.1})
    orbits = [spread.sample(index, flat, CRAFT, STEADY)[0] for index in range(500)]
    half_normal_mean = math.sqrt(2 / math.pi)
    assert np.mean([orbit.e for orbit in orbits]) == pytest.approx(0.001 * half_normal_mean, rel=0.1)
    assert np.mean([abs(orbit.i_deg - i_deg) for orbit in orbits]) == pytest.approx(0.1 * half_normal_mean, rel=0.1)


@pytest.mark.parametrize("options", [{}, {"at": "apogee", "split": 3}])
def test_sample_that_reenters_before_the_burn_counts_as_a_reentry(options):
    free = lifetime(LOW, CRAFT, samples=16)
    burn_years = 0.9 * free.years
    burn = Burn(LOW.epoch + timedelta(365.25 * burn_years), (0, -30, 0), **options)
    with_burn = lifetime(LOW, CRAFT, samples=16, plan=Plan([burn]))
    early = free.samples_years < burn_years
    assert 0 < early.sum() < 16
    assert with_burn.samples_years[early] == pytest.approx(free.samples_years[early], rel=1e-3)
    assert (with_burn.samples_years[~early] < free.samples_years[~early]).all()


def test_sample_that_misses_the_last_burn_still_executes_the_first():
    first = Burn(LOW.epoch, (0, -20, 0))
    one = lifetime(LOW, CRAFT, samples=12, plan=Plan([first]))
    last = Burn(LOW.epoch + timedelta(365.25 * 0.95 * one.years), (0, 0, 1e-3))
    two = lifetime(LOW, CRAFT, samples=12, plan=Plan([first, last]))
    assert one.samples_years.min() < 0.95 * one.years
    assert two.samples_years == pytest.approx(one.samples_years, rel=2e-3)


def test_drag_error_outlasts_a_change_of_area():
    sail = Plan([AreaChange(LOW.epoch, area_to_mass=0.02)])
    deployed = lifetime(LOW, CRAFT, samples=5, plan=sail).samples_years
    assert deployed == pytest.approx(lifetime(LOW, Spacecraft(area_to_mass=0.02), samples=5).samples_years, rel=2e-3)


def test_orbit_that_outlives_max_years_says_so():
    life = lifetime(LOW, CRAFT, max_years=0.05, samples=4)
    assert (life.years, life.reentry, life.percentile(5), life.percentile_date(5)) == (math.inf, None, math.inf, None)
    assert life.probability_within(years=0.05) == 0
    assert "exceeds max_years" in life.warnings[0] and "over 0.05 years" in repr(life)
    with pytest.raises(InputError, match="Raise max_years"):
        life.probability_within(years=5)


def test_samples_that_outlive_max_years_are_counted():
    whole = lifetime(LOW, CRAFT, samples=20)
    cut = lifetime(LOW, CRAFT, samples=20, max_years=whole.percentile(75))
    assert np.isinf(cut.samples_years).sum() == 5
    assert "5 of 20 samples are still in orbit" in cut.warnings[-1]
    assert whole.probability_within(1000) == 1


def test_orbit_above_the_atmosphere_has_no_spread_and_says_so():
    life = lifetime(Orbit.from_altitudes("2029-03-01", 23222, 23222, 56), CRAFT, samples=1000, max_years=5)
    assert np.isinf(life.samples_years).all() and len(life.samples_years) == 1000
    assert "All are the same" in life.assumptions[-1]


def test_orbit_already_below_the_reentry_height_reenters_at_once():
    life = lifetime(Orbit.from_altitudes("2029-03-01", 60, 70, 50), CRAFT, samples=3)
    assert life.years == life.percentile(100) == 0
    assert life.probability_within(0) == 1 and life.fan.perigee_km[50][-1] == 0


def test_fan_reenters_when_the_samples_do():
    life = lifetime(LOW, CRAFT, samples=101)
    fan = life.fan
    assert fan.perigee_km[5][0] == fan.perigee_km[95][0] == pytest.approx(400)
    assert (np.diff([fan.apogee_km[percent] for percent in (5, 25, 50, 75, 95)], axis=0) >= 0).all()
    for percent, perigee_km in fan.perigee_km.items():
        down = np.argmax(perigee_km == 0)
        assert fan.days[down - 1] < 365.25 * life.percentile(percent) <= fan.days[down]


def test_memory_beyond_the_fan_is_a_few_numbers_to_a_sample(monkeypatch):
    monkeypatch.setattr(lifetime_module, "FAN_SAMPLES", 10)

    def peak_bytes(samples):
        tracemalloc.start()
        lifetime(LOW, CRAFT, forces=STEADY, samples=samples, max_years=3, workers=1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak_bytes(20)
    assert peak_bytes(320) - peak_bytes(20) < 300 * 400  # a sample's track alone takes 1,300 bytes


def test_sweep_is_shortest_from_solar_maximum_and_longest_from_minimum():
    """Cycle 23 peaked in 2000 to 2002, and the minimum that followed was in 2008."""
    sweep = lifetime(Orbit.from_altitudes("1999-01-01", 400, 410, 51.6), CRAFT, sweep=11).sweep
    assert sweep.starts[np.argmin(sweep.years)].year in range(1999, 2003)
    assert sweep.starts[np.argmax(sweep.years)].year in range(2005, 2009)
    assert sweep.percentile(50) == np.median(sweep.years)


def test_postponed_case_keeps_the_local_time_of_a_sun_synchronous_orbit_and_moves_the_plan():
    orbit = Orbit.from_altitudes("2029-03-01", 800, 800, 98.603, raan_deg=30)
    later = postponed(LifetimeCase(orbit, CRAFT, STEADY, Plan([Burn("2029-03-05", (0, -1, 0))]), 1), 100)
    assert later.orbit.raan_deg == pytest.approx(forecast(orbit, CRAFT, at_days=[100]).raan_deg[0], abs=0.3)
    assert later.orbit.a_km == pytest.approx(orbit.a_km)
    assert f"{later.plan.burns[0].epoch:%Y-%m-%d}" in ("2029-06-12", "2029-06-13")


def test_progress_counts_every_run_and_the_answer_pickles():
    calls = []
    life = lifetime(LOW, CRAFT, samples=4, sweep=2, progress=lambda *call: calls.append(call))
    assert calls == [(done, 10) for done in range(1, 11)]
    assert life.sweep.samples_years[0] == life.samples_years[0]
    assert pickle.loads(pickle.dumps(life)).percentile(50) == life.percentile(50)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"samples": -1}, "from 0 to 10,000,000, not -1"),
        ({"samples": 2.5}, "samples must be a whole number"),
        ({"samples": True}, "samples must be a whole number"),
        ({"seed": "lucky"}, "seed must be a number"),
        ({"workers": 0}, "workers must be a whole number, from 1"),
        ({"max_years": 0}, "max_years must be above zero"),
        ({"max_years": math.inf}, "max_years must be a finite"),
        ({"max_years": 1000}, r"max_years \(1000\) is in the year 3029"),
        ({"sweep": 1}, "at least 2"),
        ({"density_sigma": 15}, "write 20% as 0.2"),
        ({"progress": True}, "progress must be a function"),
        ({"orbit_sigma": {"a_km": 1}}, "only on samples"),
        ({"samples": 2, "orbit_sigma": 3}, "must be a dict"),
        ({"samples": 2, "orbit_sigma": {"a": 1}}, "must be among a_km"),
        ({"samples": 2, "orbit_sigma": {"a_km": -1}}, "a_km must be from 0"),
        ({"samples": 2, "orbit_sigma": {"e": 1e-4, "perigee_km": 1}}, "shape twice"),
        ({"plan": Plan([Burn("2060-01-01", (0, -1, 0))])}, "comes after re-entry"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, message):
    with pytest.raises(InputError, match=message):
        lifetime(LOW, CRAFT, **options)


def test_probabilities_without_samples_ask_for_them():
    life = lifetime(LOW, CRAFT)
    for ask in (life.percentile, life.probability_within, life.probability_interval):
        with pytest.raises(InputError, match="needs samples"):
            ask(5)


def test_answer_warns_of_the_uncertainties_that_it_leaves_out():
    def warned(text, *arguments, **options):
        return any(text in warning for warning in lifetime(*arguments, max_years=2, **options).warnings)

    gto = Orbit.from_altitudes("2029-03-01", 250, 35786, 6)
    assert warned("A/m", LOW) and not warned("A/m", LOW, CRAFT)
    assert warned("give orbit_sigma", gto, CRAFT, samples=2)
    assert not warned("give orbit_sigma", gto, CRAFT, samples=2, orbit_sigma={"perigee_km": 2})
    assert not warned("give orbit_sigma", LOW, CRAFT, samples=2)


def test_density_is_spread_more_widely_where_it_is_not_corrected():
    def scatter(**settings):
        forces = Forces(weather=Weather.repeat_cycle(23), **settings)
        return np.log(lifetime(LOW, EXACT, forces=forces, samples=30).samples_years).std()

    assert scatter(density_correction=False) > 1.5 * scatter() > 0


def test_every_run_executes_the_hooks():
    """Samples with more drag reach the hook sooner, and each must then stop there, short of re-entry."""
    orbit = Orbit.from_altitudes("2027-03-01", 350, 350, 51.6)
    floor = Hook(lambda states: states.altitude_km - 300, STOP)
    life = lifetime(orbit, CRAFT, forces=STEADY, samples=4, sweep=2, hooks=[floor])
    assert life.result.final.altitude_km == pytest.approx(300, abs=0.01)
    assert np.isinf([life.years, *life.samples_years, *life.sweep.years, *life.sweep.samples_years]).all()
    assert any("A hook stopped the forecast" in warning for warning in life.warnings)
    assert np.isfinite(lifetime(orbit, CRAFT, forces=STEADY, samples=4).samples_years).all()
