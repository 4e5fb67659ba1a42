"""Objects, cells and samples that the secular method propagates together, against single forecasts of each."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import longarc
from longarc import Forces, InputError, Orbit, Spacecraft
from longarc.propagator.forecast import ForecastCase
from longarc.propagator.lifetime.sampling import LifetimeCase, environment_of, years_of
from longarc.propagator.lifetime.statistics import independent_runs
from tests.propagator.many.test_many import EPOCH, ORBITS, TOO_LATE, assert_same
from tests.propagator.many.test_starts import element_sets

FAR = Orbit.from_altitudes(EPOCH, 20_000, 90_000, 30, name="FAR")
CRAFT = Spacecraft(area_m2=0.1, mass_kg=5, cd="altitude")
SPAN = {"years": 6, "step_days": 200, "method": "secular"}


@pytest.fixture
def alone(monkeypatch):
    """The orbits that are given a forecast of their own."""
    seen, forecast = [], ForecastCase.forecast
    monkeypatch.setattr(ForecastCase, "forecast", lambda case, *more: seen.append(case.orbit) or forecast(case, *more))
    return seen


def test_each_result_is_the_single_forecast_to_the_last_bit(alone):
    orbits = [*ORBITS, FAR, *element_sets(12)]
    batch = longarc.forecast_many(orbits, **SPAN)
    assert batch.handed_over[5] == 0
    assert {orbits.index(orbit) for orbit in alone} == batch.handed_over.keys()
    assert len(alone) < len(orbits) / 2
    for index, orbit in enumerate(orbits):
        single = longarc.forecast(orbit, **SPAN)
        assert_same(batch[index], single)
        assert (batch[index].methods, batch.outcomes[index]) == (single.methods, single.outcome)
        assert batch.reentry_days[index] == (single.reentry_days or np.inf)


def test_a_result_depends_on_neither_the_workers_nor_the_other_objects():
    first = longarc.forecast_many(element_sets(700), workers=1, **SPAN)
    order = np.random.default_rng(2).permutation(700)[:450].tolist()
    again = element_sets(700)
    second = longarc.forecast_many([again[index] for index in order], workers=3, **SPAN)
    assert np.array_equal(first.reentry_days[order], second.reentry_days)
    for position in range(0, 450, 9):
        assert np.array_equal(first[order[position]].mean_equinoctial, second[position].mean_equinoctial)


@pytest.mark.parametrize(
    "options",
    [
        {"at": ["2027-07-01", "2029-01-01"]},
        {"at_days": [0, 0, 400.5], "craft": CRAFT},
        {"years": 1, "step_days": 50, "forces": Forces(weather="stela")},
        {"years": 1, "step_days": 50, "hooks": [longarc.Hook(lambda states: states.days - 70, longarc.STOP)]},
    ],
)
def test_dates_spacecraft_hooks_and_each_objects_own_weather_are_heeded(options):
    orbits = [ORBITS[0], ORBITS[1], ORBITS[3]]
    for orbit, result in zip(orbits, longarc.forecast_many(orbits, method="secular", **options), strict=True):
        assert_same(result, longarc.forecast(orbit, method="secular", **options))


def test_bad_objects_fail_alone_with_their_own_cause():
    orbits = [TOO_LATE, "no orbit", ORBITS[3], ORBITS[1]] * 70
    batch = longarc.forecast_many(orbits, [None, None, None, 0.01] * 70, **SPAN)
    assert batch.outcomes == ("failed", "failed", "completed", "failed") * 70
    assert all(cause in batch.failures[k] for k, cause in ((0, "DE440"), (1, "Orbit"), (3, "Spacecraft")))


def test_a_cluster_gives_the_same_bits():
    distributed, orbits = pytest.importorskip("distributed"), [FAR, *element_sets(130)]
    with distributed.Client(n_workers=1, processes=False, dashboard_address=None) as client:
        remote = longarc.forecast_many(orbits, executor=client, **SPAN)
    here = longarc.forecast_many(orbits, **SPAN)
    assert np.array_equal(remote.reentry_days, here.reentry_days)
    assert_same(remote[7], here[7])


def test_a_stopped_run_resumes_and_reads_back(tmp_path):
    def stop(done, _):
        if done >= 3:
            raise KeyboardInterrupt

    options, counts = SPAN | {"checkpoint": tmp_path / "run", "workers": 1}, []
    with pytest.raises(KeyboardInterrupt):
        longarc.forecast_many(ORBITS, progress=stop, **options)
    batch = longarc.forecast_many(ORBITS, progress=lambda done, _: counts.append(done), **options)
    assert counts == [3, 4, 5]
    for orbit, result in zip(ORBITS, pickle.loads(pickle.dumps(batch)), strict=True):
        assert_same(result, longarc.forecast(orbit, **SPAN))


@pytest.mark.parametrize(
    ("base", "vary"),
    [
        (ORBITS[0], {"perigee_km": [-50, 250, 300], "i_deg": [0, 120, 200], "area_to_mass": [-1, 0.001]}),
        (ORBITS[3], {"e": [0, 0.3], "raan_deg": [10, 200], "epoch": ["2020-01-01", "2031-01-01"]}),
        (Orbit.sun_synchronous(EPOCH, 400, ltan=10), {"altitude_km": [350, 450], "ltan": [6, 12]}),
        (Orbit.geostationary(EPOCH, 20, e=0.1), {"i_deg": [0, 60], "longitude_deg": [20, 200]}),
    ],
)
def test_a_cell_is_the_forecast_of_its_orbit(base, vary):
    grid = longarc.forecast_grid(base, CRAFT, vary=vary, years=4, method="secular")
    cells, causes = grid.task.cells, []
    for cell, years, e in zip(cells.listed(), grid.lifetime_years.flat, grid.largest_e.flat, strict=True):
        try:
            single = longarc.forecast(cells.orbit(cell), years=4, step_days=5, method="secular")
        except InputError as error:
            causes.append(str(error))
            assert np.isnan(years)
        else:
            assert years == pytest.approx(years_of(single), rel=1e-3)  # Sun-synchronous cells share their inclination
            assert e == pytest.approx(single.e.max(), rel=0.02, abs=1e-3)
    assert [failure["cause"] for failure in grid.failures] == causes


def test_a_map_says_which_cells_were_handed_over(alone):
    grid = longarc.forecast_grid(FAR, vary={"apogee_km": [21_000, 22_000, 90_000]}, years=1, method="secular")
    assert grid.handed_over.tolist() == [False, False, True]
    assert len(alone) == 1
    assert any("1 of 3 cells were handed" in sentence for sentence in grid.assumptions)
    with pytest.raises(InputError, match="Lyapunov"):
        longarc.forecast_grid(FAR, vary={"i_deg": [1, 2]}, show="fli", method="secular")


@pytest.mark.parametrize("orbit", [ORBITS[0], Orbit.from_elements(EPOCH, 6750, 0.002, 70)])
def test_a_sample_is_the_forecast_of_its_draws(orbit, alone):
    options = {"method": "secular", "max_years": 3, "orbit_sigma": {"perigee_km": 5, "i_deg": 1}, "seed": 4}
    life = longarc.lifetime(orbit, CRAFT, samples=40, workers=3, **options)
    assert len(alone) == 1 + life._handed_over < 10
    case = LifetimeCase(orbit, CRAFT, Forces(), longarc.Plan(), 3, method="secular")
    singles = [years_of(case.sample(life.dispersions, k, environment_of(k)).propagate()) for k in (0, 17, 39)]
    assert life.samples_years[[0, 17, 39]] == pytest.approx(singles, rel=1e-6)
    fewer = longarc.lifetime(orbit, CRAFT, samples=18, workers=1, **options)
    assert np.array_equal(fewer.samples_years, life.samples_years[:18])
    assert life.fan.altitude_km[50][[0, -1]] == pytest.approx([life.result.altitude_km[0], 0], abs=3)
    assert "share 18 random draws" in " ".join(life.assumptions)


def test_runs_that_share_an_environment_count_as_fewer():
    random, groups = np.random.default_rng(0), np.repeat(np.arange(2000), 10)
    assert independent_runs(random.random(20_000) < 0.3, groups) == pytest.approx(20_000, rel=0.1)
    assert independent_runs(np.repeat(random.random(2000) < 0.3, 10), groups) == pytest.approx(2000, rel=0.01)
    # With a uniform probability in each group, two of its runs are correlated by 1/3: a design effect of 1 + 9/3.
    assert independent_runs(random.random(20_000) < random.random(2000)[groups], groups) == pytest.approx(5000, rel=0.1)


def test_lifetimes_of_many_are_the_single_ones():
    survey = longarc.lifetime_many([ORBITS[0], ORBITS[1], FAR], max_years=3, method="secular")
    assert [record["years"] for record in survey] == [longarc.lifetime(ORBITS[0], method="secular").years, None, None]
    assert any("1 of 3 objects were handed" in sentence for sentence in survey.assumptions)


def test_a_scenarios_method_serves_surveys_and_never_a_verdict(command):
    orbit = f"epoch = {EPOCH}\naltitude_km = 350\ni_deg = 50\n[spacecraft]\narea_to_mass = 0.01"
    Path("s.toml").write_text(f'version = 1\n[orbit]\n{orbit}\n[survey]\nmethod = "secular"\n')
    for words in ("forecast --years 1", "lifetime --samples 3", "map --vary e=0,0.01 --vary i_deg=1,2 --years 1"):
        assert json.loads(command(words, "s.toml --json").out)["method"] == "secular"
    assert "secular" not in command("assess s.toml --samples 0 --json").out
    assert command("assess s.toml --method secular").status == 2


@pytest.mark.parametrize(
    "plan",
    [
        lambda **method: longarc.plan_keeping(ORBITS[1], years=1, altitude_band_km=1, **method),
        lambda **method: longarc.plan_node(ORBITS[1], shift_deg=1, within_days=100, **method),
        lambda **method: longarc.plan_phasing(ORBITS[1], target=ORBITS[1], within_days=9, **method),
    ],
)
def test_planners_refuse_it(plan):
    with pytest.raises(InputError, match="method"):
        plan(method="secular")
