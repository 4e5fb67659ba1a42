"""`longarc.evolve`, against counts that can be worked out by hand and against forecasts by the mean method."""

import math
import pickle

import numpy as np
import pytest

import longarc
from longarc import Constellation, Forces, InputError, Orbit, Population, Spacecraft
from longarc.debris.evolution.case import DisposalModel
from longarc.debris.evolution.traffic import schedules
from longarc.propagator.orbits.orbit import orbit_from_equinoctial

EPOCH = "2027-01-01"
STEADY = Forces(weather="ecss-mean")


def population(*groups, epoch=EPOCH):
    """Each group is a count, and the columns in which it differs from a dead satellite at 900 km."""
    random, rows = np.random.default_rng(0), []
    for count, columns in groups:
        for _ in range(count):
            row = {"epoch": epoch, "perigee_km": 900, "i_deg": random.uniform(70, 100), "mass_kg": 500, "area_m2": 5}
            row |= {"raan_deg": random.uniform(0, 360), "argp_deg": random.uniform(0, 360), "mean_anomaly_deg": 0}
            row |= {"kind": "payload", "active": 0, "diameter_m": 0.1, "launch_date": "1990-01-01"} | columns
            rows.append({"apogee_km": row["perigee_km"] + 20} | row)
    return Population.read("\n".join(",".join(map(str, line)) for line in [rows[0], *map(dict.values, rows)]))


@pytest.fixture(scope="module")
def crowd():
    """Their sizes are inflated, so that they collide within a few years."""
    return population(
        (60, {"diameter_m": 40, "kind": "stage", "mass_kg": 100, "area_m2": 1}),
        (60, {"kind": "debris", "mass_kg": 0.02, "area_m2": 0.005, "diameter_m": 20}),
        (20, {"active": 1, "perigee_km": 600, "launch_date": "2025-03-01"}),
        (10, {"perigee_km": 330}),
    )


@pytest.fixture(scope="module")
def busy():
    fleet = Constellation(30, altitude_km=700, i_deg=53, mass_kg=200, area_m2=3, mission_years=0.7, disposal_years=0)
    traffic = {"launches": "recent", "repeat_years": 3, "mission_years": 2.5, "constellations": [fleet]}
    traffic |= {"disposal_years": 1, "avoidance": 0.5, "explosions_per_year": 0.5, "removals_per_year": 1.5}
    return {"years": 6, "runs": 4, "seed": 5, **traffic}


@pytest.fixture(scope="module")
def evolution(crowd, busy):
    return longarc.evolve(crowd, **busy, workers=1)


def same(one, other):
    return np.array_equal(one.objects, other.objects) and np.array_equal(one.events["years"], other.events["years"])


def test_objects_are_conserved_in_every_run_and_year(evolution):
    ledger = evolution.ledger
    gains, losses = ("launched", "made"), ("reentered", "removed", "destroyed")
    assert all(ledger[name][:, -1].all() for name in (*gains, *losses))
    assert (ledger["in_orbit"][:, 0] == 150).all()
    assert np.array_equal(150 + sum(map(ledger.get, gains)), ledger["in_orbit"] + sum(map(ledger.get, losses)))
    assert np.array_equal(np.bincount(evolution.events["run"], evolution.events["fragments"]), ledger["made"][:, -1])
    cratering = evolution.collisions - evolution.catastrophic
    assert cratering.any()
    assert (ledger["destroyed"] <= 2 * evolution.catastrophic + cratering + evolution.explosions).all()
    assert (ledger["destroyed"] >= 2 * evolution.catastrophic + evolution.explosions).all()


def test_the_shells_add_up_to_the_objects(evolution):
    assert sum(evolution.by_altitude.values()).sum(axis=2) == pytest.approx(evolution.objects[:, [0, 6]])
    assert evolution.by_altitude["working"][0, 0, list(evolution.shells_km).index(600) - 1 :][
        :2
    ].sum() == pytest.approx(20)


def test_an_object_counts_by_its_time_in_leo():
    objects = population(
        (1, {"perigee_km": 500, "apogee_km": 9000}), (1, {"perigee_km": 20_000}), (1, {"diameter_m": 0.05})
    )
    a_km, e, anomaly = objects.a_km[0], objects.e[0], np.linspace(0, math.pi, 200_001)
    share = np.average(a_km * (1 - e * np.cos(anomaly)) < 8378.137, weights=1 - e * np.cos(anomaly))
    evolution = longarc.evolve(objects, 1, 1, forces=STEADY)
    assert (evolution.objects[0, 0], evolution.ledger["in_orbit"][0, 0]) == (pytest.approx(share, abs=1e-4), 2)


def test_with_no_collisions_objects_reenter_when_the_mean_method_says():
    objects = population(*((1, {"perigee_km": km}) for km in range(400, 540, 10)))
    years = np.array([longarc.forecast(orbit, years=20, forces=STEADY).reentry_days for orbit in objects]) / 365.25
    evolution = longarc.evolve(objects, 15, 1, forces=STEADY)
    up = evolution.ledger["in_orbit"][0]
    assert up[-1] < 3
    assert ((years[:, None] * 0.96 > evolution.years).sum(axis=0) <= up).all()
    assert ((years[:, None] * 1.04 > evolution.years).sum(axis=0) >= up).all()


def test_runs_differ_in_solar_activity_unless_it_is_constant():
    objects = population(*((1, {"perigee_km": km}) for km in range(450, 600, 3)), epoch="2045-01-01")
    spreads = [longarc.evolve(objects, 10, 3, forces=forces).objects[:, -1].std() for forces in (None, STEADY)]
    assert spreads[0] > 0.4 > 1e-9 > spreads[1]


def test_launches_repeat_and_stay_active_for_their_mission():
    dated = [(2, {"launch_date": f"{year}-07-01"}) for year in (2023, 2024, 2025, 2026)]
    launches = population(*dated, (3, {"launch_date": "2026-07-01", "kind": "stage"}), (5, {}))
    options = {"launches": launches, "repeat_years": 4, "mission_years": 2, "disposal_success": 0}
    evolution = longarc.evolve(population((1, {"kind": "debris"})), 8, 1, forces=STEADY, **options)
    assert evolution.ledger["launched"][0].tolist() == [0, 2, 4, 6, 11, 13, 15, 17, 22]
    assert evolution.by_kind["working"][0].tolist() == [0, 2, 4, 4, 4, 4, 4, 4, 4]
    assert (evolution.by_kind["payload"][0, -1], evolution.by_kind["stage"][0, -1]) == (12, 6)
    assert "5 of the launches are not repeated" in evolution.warnings[0]


def test_a_launch_keeps_its_inclination_while_the_pole_moves():
    objects = population((8, {"launch_date": "2026-07-01"}))
    case = longarc.evolve(objects, 1, 1, forces=STEADY, launches="recent", mission_years=20)._case
    launched = schedules(objects, case.traffic, case.start_tt_days)[0].between(case.tt_days(199), case.tt_days(200))
    assert launched.states.i_deg == pytest.approx(objects.i_deg, abs=0.02)


def test_a_constellation_is_kept_whole_and_leaves_its_failures_behind():
    sizes = {"altitude_km": 1200, "i_deg": 88, "mass_kg": 150, "area_m2": 0.01, "mission_years": 2}
    fleet = Constellation(1000, **sizes, start_years=1, stop_years=7, disposal_success=0.8, disposal_years=0)
    evolution = longarc.evolve(population((1, {"kind": "debris"})), 10, 1, forces=STEADY, constellations=fleet)
    assert evolution.by_kind["working"][0].tolist() == [0, 0, 500, 1000, 1000, 1000, 1000, 1000, 500, 0, 0]
    assert evolution.by_kind["payload"][0, -1] == pytest.approx(600, abs=4 * math.sqrt(3000 * 0.16))


def test_only_satellites_with_thrusters_keep_their_orbits():
    low = {"perigee_km": 350, "active": 1, "launch_date": "2026-12-01"}
    evolution = longarc.evolve(population((2, low), (3, low | {"mass_kg": 5, "area_m2": 0.05})), 10, 1, forces=STEADY)
    assert evolution.ledger["in_orbit"][0].tolist() == [5, 2, 2, 2, 2, 2, 2, 2, 2, 0, 0]


@pytest.mark.parametrize("within_years", [5, 25])
def test_a_disposal_orbit_decays_in_the_time_allowed_by_the_mean_method(within_years):
    orbits = [Orbit.from_altitudes(EPOCH, km, km + 10, i_deg) for km, i_deg in ((780, 98), (1200, 53), (1450, 74))]
    start, drag = orbits[0].tt_days, np.array([0.006, 0.02, 0.05])
    rows = Population.read(orbits)._rows
    planner = DisposalModel(Forces(), start - 365.25 / 2)
    for row, area_to_mass in zip(planner.lowered(rows, drag, 0, within_years), drag, strict=True):
        result = longarc.forecast(
            orbit_from_equinoctial(start, row, True), Spacecraft(area_to_mass=area_to_mass), years=40
        )
        assert result.reentry_days / 365.25 == pytest.approx(within_years, rel=0.25)
    left_alone = Population.read([Orbit.from_altitudes(EPOCH, km, km, 60) for km in (400, 2100)])._rows
    assert np.array_equal(planner.lowered(left_alone, drag[:2], 0, within_years), left_alone)


def test_explosions_come_at_their_rate_and_fade():
    stages = population((300, {"kind": "stage", "perigee_km": 250, "apogee_km": 260, "area_m2": 1e-2}))
    options = {"forces": Forces(drag=False), "explosions_per_year": 8, "explosion_years": 2}
    so_far = longarc.evolve(stages, 3, 12, **options).explosions.sum(axis=0)
    assert so_far[1] == pytest.approx(12 * 6, abs=3 * math.sqrt(72))
    assert so_far[2] - so_far[1] == pytest.approx(12 * 2, abs=3 * math.sqrt(24))
    assert so_far[3] == so_far[2]


def test_removal_takes_the_heavy_inactive_objects_that_are_most_likely_to_collide():
    stage, alone = {"kind": "stage", "mass_kg": 8000, "diameter_m": 1}, {"perigee_km": 1700, "diameter_m": 0.1}
    sinking = {"perigee_km": 500, "mass_kg": 9000, "area_m2": 90, "diameter_m": 2}
    objects = population((50, {"kind": "debris"}), (3, stage), (5, {"diameter_m": 1}), (1, stage | alone), (9, sinking))
    evolution = longarc.evolve(objects, 2, 1, forces=STEADY, removals_per_year=1.5)
    assert evolution.ledger["removed"][0].tolist() == [0, 1, 3]
    assert (evolution.by_kind["stage"][0, -1], evolution.by_kind["payload"][0, -1]) == (1, 14)
    assert evolution.by_altitude["stage"][0, -1, evolution.shells_km[:-1] >= 1600].sum() == pytest.approx(1)


def test_cases_share_their_random_draws(crowd):
    far = Constellation(50, altitude_km=1900, i_deg=50, mass_kg=100, area_m2=1, deploy_years=0)
    evolution = longarc.evolve(crowd, 4, 3, forces=STEADY, versus=[{"constellations": [far]}, {"avoidance": 1}])
    with_fleet, alike = evolution.versus
    assert evolution.catastrophic[:, -1].std() > 0
    assert np.array_equal(with_fleet.events["years"], evolution.events["years"])
    assert [each[-1] for each in evolution.difference(with_fleet)] == pytest.approx([50, 0], abs=1e-9)
    assert same(alike, evolution)
    assert alike.name == "avoidance=1"
    with pytest.raises(InputError, match="differ in their seed"):
        evolution.difference(longarc.evolve(crowd, 4, 3, seed=1, forces=STEADY))


def test_the_answer_depends_on_the_seed_and_not_on_the_workers(crowd, busy, evolution):
    assert same(longarc.evolve(crowd, **busy, workers=3), evolution)
    one, many = (
        longarc.evolve(crowd, **busy, forces=STEADY, workers=count) for count in (1, 4)
    )  # they share one environment
    assert same(one, many)
    assert same(pickle.loads(pickle.dumps(evolution)), evolution)
    assert np.array_equal(longarc.evolve(crowd, **busy | {"runs": 1}).objects[0], evolution.objects[0])
    assert not np.array_equal(longarc.evolve(crowd, **busy | {"runs": 1, "seed": 6}).objects[0], evolution.objects[0])


def test_dask_gives_the_same_answer(crowd, busy, evolution):
    distributed = pytest.importorskip("distributed")
    with distributed.Client(processes=False, dashboard_address=None, n_workers=1, set_as_default=False) as client:
        assert same(longarc.evolve(crowd, **busy, executor=client), evolution)


def test_a_stopped_study_resumes(crowd, busy, evolution, tmp_path):
    def stop_at_two(done, _):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        longarc.evolve(crowd, **busy, workers=1, checkpoint=tmp_path / "kept", progress=stop_at_two)
    assert len(stop.value.partial.runs) == 2
    assert "stopped" in stop.value.partial.warnings[0]
    with pytest.raises(InputError, match="differs in: avoidance"):
        longarc.evolve(crowd, **busy | {"avoidance": 0}, checkpoint=tmp_path / "kept")
    reports = []
    assert same(
        longarc.evolve(crowd, **busy, checkpoint=tmp_path / "kept", progress=lambda *at: reports.append(at)), evolution
    )
    assert reports == [(2, 4), (3, 4), (4, 4)]


def test_a_runaway_ends_the_study_and_keeps_the_runs_that_finished(crowd, tmp_path):
    options = {"years": 2, "runs": 8, "forces": STEADY, "workers": 1}
    whole = longarc.evolve(crowd, **options)
    most = 150 + whole.ledger["made"][:, -1]
    assert most.argmax() > 0
    with pytest.raises(longarc.RunawayError, match=r"ran away: in year \d of 2, run \d passed max_objects") as away:
        longarc.evolve(crowd, **options, max_objects=most[0], checkpoint=tmp_path / "kept")
    kept = away.value.partial
    assert np.array_equal(kept.objects, whole.objects[kept.runs])
    assert same(longarc.evolve(crowd, **options, checkpoint=tmp_path / "kept"), whole)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"years": 2.5}, "years must be a whole number"),
        ({"runs": 0}, "runs must be a whole number"),
        ({"disposal_success": 90}, "disposal_success must be from 0 to 1"),
        ({"avoidance": math.nan}, "avoidance must be a finite number"),
        ({"removals_per_year": -1}, "removals_per_year must be from 0"),
        ({"launches": "launches.csv"}, "Population.read reads a file"),
        ({"launches": "recent", "repeat_years": 1}, "no payload or stage with a launch_date in the last 1 years"),
        ({"constellations": [{"satellites": 5}]}, "must be a longarc.Constellation"),
        ({"versus": {"seed": 3}}, "versus cannot change seed"),
        ({"versus": {"avoidance": 2}}, "versus avoidance=2: avoidance must be from 0 to 1"),
        ({"versus": "avoidance=0"}, "versus takes the arguments that differ"),
        ({"forces": Forces(weather="stela")}, "differs for each object"),
        ({"years": 600, "disposal_years": 100}, "the end of the last disposal is in the year 272"),
        ({"max_objects": 100}, "has 150 objects, and max_objects is only 100"),
        ({"population": "leo.csv"}, "must be a longarc.Population"),
    ],
)
def test_bad_arguments_are_named(crowd, arguments, message):
    with pytest.raises(InputError, match=message):
        longarc.evolve(**{"population": crowd, "years": 1, "runs": 1} | arguments)


def test_a_catalogue_that_does_not_say_what_is_active_is_warned_of(crowd):
    bare = Population.read([Orbit.from_altitudes(EPOCH, 550, 550, 53, name="STARLINK-1")])
    assert "1 payloads are taken as inactive" in longarc.evolve(bare, 1, 1, forces=STEADY).warnings[0]
    assert longarc.evolve(crowd, 1, 1, forces=STEADY).warnings == ()


def test_a_constellation_of_negative_mass_is_refused():
    with pytest.raises(InputError, match="mass_kg must be above zero"):
        Constellation(10, altitude_km=550, i_deg=53, mass_kg=-1, area_m2=1)
