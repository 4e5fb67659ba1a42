"""Whatever a command does, one public call does: each is set beside its command."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import longarc
from longarc import InputError, Orbit, Spacecraft
from longarc.core.parallel import journal
from longarc.propagator.many import packing

EPOCH = "2027-03-01"
CRAFT, TYPED = Spacecraft(area_to_mass=0.02), f"--epoch {EPOCH} --area-to-mass 0.02"
LOW, LOW_FLAGS = Orbit.sun_synchronous(EPOCH, 450, ltdn="10:30"), f"{TYPED} --altitude-km 450 --sso --ltdn 10:30"
HIGH, HIGH_FLAGS = Orbit.from_altitudes(EPOCH, 700, 700, 60), f"{TYPED} --altitude-km 700 --i-deg 60"
FLEET = "name,epoch,perigee_km,apogee_km,i_deg,raan_deg,argp_deg,mean_anomaly_deg,area_to_mass\n" + "".join(
    f"N{k},{EPOCH},{350 + 40 * k},{400 + 40 * k},{50 + k},0,0,0,0.02\n" for k in range(6)
)
VARY = {"ltan": ["06:00", "12:00"], "altitude_km": [350, 400, 700]}


def fleet():
    Path("fleet.csv").write_text(FLEET)
    return longarc.read("fleet.csv")


@pytest.mark.parametrize(
    ("words", "suffix", "call"),
    [
        (f"forecast {LOW_FLAGS} --years 2", "csv", lambda: longarc.forecast(LOW, CRAFT, years=2)),
        (
            f"forecast {TYPED} --longitude-deg 19.2 --years 9",
            "csv",
            lambda: longarc.forecast(Orbit.geostationary(EPOCH, 19.2), CRAFT, years=9),
        ),
        (
            f"forecast {HIGH_FLAGS} --true-anomaly-deg 5 --years 0.01 --compare",
            "csv",
            lambda: longarc.compare(Orbit.from_altitudes(EPOCH, 700, 700, 60, true_anomaly_deg=5), CRAFT, years=0.01),
        ),
        (
            f"lifetime {LOW_FLAGS} --samples 9 --within-years 2",
            "json",
            lambda: longarc.lifetime(LOW, CRAFT, samples=9, within_years=2),
        ),
        (f"dispose {HIGH_FLAGS} --within-years 1", "json", lambda: longarc.plan_disposal(HIGH, CRAFT, within_years=1)),
        (f"plan node {HIGH_FLAGS} --shift-deg 1", "json", lambda: longarc.plan_node(HIGH, CRAFT, shift_deg=1)),
        (
            f"plan phasing {HIGH_FLAGS} --phase-deg 9 --within-days 3",
            "json",
            lambda: longarc.plan_phasing(HIGH, CRAFT, target=longarc.phasing_slot(HIGH, phase_deg=9), within_days=3),
        ),
        (
            f"plan phasing {HIGH_FLAGS} --walker 2/1/0 --within-days 9",
            "json",
            lambda: longarc.plan_deployment(HIGH, CRAFT, walker="2/1/0", within_days=9),
        ),
        (f"plan phasing {HIGH_FLAGS} --design", "json", lambda: longarc.phasing_design(HIGH)),
        (
            f"map {LOW_FLAGS} --vary ltan=06:00,12:00 --vary altitude_km=350,400,700 --years 3",
            "csv",
            lambda: longarc.forecast_grid(LOW, CRAFT, vary=VARY, years=3),
        ),
        ("forecast fleet.csv --years 2", "csv", lambda: longarc.forecast_many(fleet(), years=2)),
        ("forecast fleet.csv --years 2", "json", lambda: longarc.forecast_many(fleet(), years=2)),
        (
            "lifetime fleet.csv --samples 3 --max-years 6",
            "json",
            lambda: longarc.lifetime_many(fleet(), samples=3, max_years=6),
        ),
        (
            "dispose fleet.csv --where i_deg=53.5: --within-years 1",
            "csv",
            lambda: longarc.plan_disposal_many(fleet().select(i_deg=(53.5, None)), within_years=1),
        ),
    ],
)
def test_a_call_writes_what_its_command_writes_and_can_be_drawn(command, words, suffix, call):
    fleet()
    run = command(words, f"--output command.{suffix}")
    assert run.status == 0, run.err
    longarc.write(found := call(), f"call.{suffix}")
    own, wanted = (Path(f"{name}.{suffix}").read_text() for name in ("call", "command"))
    assert own == wanted if suffix == "csv" else json.loads(own) == json.loads(wanted)
    figure = longarc.plot(found)
    assert isinstance(figure, Figure)
    assert any(axes.has_data() for axes in figure.axes)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: longarc.plot(LOW), "Forecast it first"),
        (lambda: longarc.plot(longarc.Plan()), "not been propagated"),
        (lambda: longarc.write("orbit.csv", LOW), "result comes first"),
        (lambda: longarc.write(longarc.Plan(), "plan.csv"), "must be one of"),
        (lambda: longarc.write(LOW, "nowhere/orbit.csv"), "no folder"),
        (lambda: longarc.forecast_grid(LOW, vary={"i_deg": [1, 2]}), "Sun-synchronous determines i_deg"),
        (lambda: longarc.forecast_grid(LOW, vary={"node": [1, 2]}), "with one of"),
        (lambda: fleet().select(e=0.1), "a minimum and a maximum"),
        (lambda: fleet().select(e=(0.5, None)), "no orbit has e from 0.5"),
    ],
)
def test_a_typing_error_names_its_cause(command, call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_a_grid_keeps_the_order_of_its_values_and_is_made_of_single_forecasts():
    base, nodes, angles = Orbit.from_elements(EPOCH, 26900, 0.01, 56, mean=True), [240, 0, 120], [90, 45]
    grid = longarc.forecast_grid(base, CRAFT, vary={"raan_deg": nodes, "argp_deg": angles}, years=20)
    single = longarc.forecast(
        Orbit.from_elements(EPOCH, 26900, 0.01, 56, 240, 45, mean=True), CRAFT, years=20, step_days=5
    )
    assert grid.largest_e.shape == (3, 2)
    assert grid.largest_e[0, 1] == single.e.max()
    assert np.isinf(grid.lifetime_years).all()


def test_each_cell_of_a_grid_has_its_local_time():
    grid = longarc.forecast_grid(LOW, CRAFT, vary=VARY, years=3)
    single = longarc.lifetime(Orbit.sun_synchronous(EPOCH, 400, ltan="12:00"), CRAFT, max_years=3)
    assert grid.lifetime_years[1, 1] == pytest.approx(single.years, rel=1e-9)


def test_orbits_read_back_as_written(command):
    longarc.write(orbits := fleet(), "again.csv")
    for again, orbit in zip(longarc.read("again.csv"), orbits, strict=True):
        assert (again.name, again.craft, again.epoch) == (orbit.name, orbit.craft, orbit.epoch)
        for name in ("a_km", "e", "i_deg", "raan_deg", "argp_deg"):
            assert getattr(again, name) == pytest.approx(getattr(orbit, name), abs=1e-9)


@pytest.mark.parametrize("weather", ["observed", "stela"])
def test_a_stopped_batch_resumes_with_only_what_is_left(command, weather):
    def stop_at_three(done, _):
        if done >= 3:
            raise KeyboardInterrupt

    options = {"years": 2, "checkpoint": "run", "workers": 1, "forces": longarc.Forces(weather=weather)}
    with pytest.raises(KeyboardInterrupt):
        longarc.forecast_many(fleet(), progress=stop_at_three, **options)
    with pytest.raises(InputError, match="differs in: years"):
        longarc.forecast_many(fleet(), **options | {"years": 3})
    counts = []
    batch = longarc.forecast_many(fleet(), progress=lambda done, _: counts.append(done), **options)
    assert counts == [3, 4, 5, 6]
    for orbit, result in zip(fleet(), pickle.loads(pickle.dumps(batch)), strict=True):
        single = longarc.forecast(orbit, years=2, step_days=365.25 / 12, forces=options["forces"])
        assert (result.e.tolist(), result.state_at(9).e) == (single.e.tolist(), single.state_at(9).e)


def test_a_checkpoint_cannot_run_code(command):
    with journal.opened(Path("run"), {}) as kept:
        kept.add(range(1), [journal.ItemResult({}, pickle.dumps(print))])
        with pytest.raises(InputError, match=r"builtins\.print"):
            packing.unpacked(kept.rows_of(0), longarc.Forces(), from_file=True)


def test_a_scenario_gives_what_its_commands_do(command):
    keys = {
        "epoch": EPOCH,
        "altitude_km": 620,
        "sso": True,
        "ltdn": "10:30",
        "mass_kg": 50,
        "area_m2": 0.5,
        "tides": False,
    }
    keys |= {
        "mission_years": 2,
        "strategy": "Elliptic",
        "within_years": 4,
        "rules": "fcc",
        "samples": 8,
        "notes": "Ours.",
    }
    scenario = longarc.Scenario.create("demo.toml", **keys)
    assert (scenario.mission_years, scenario.forces.tides, scenario.craft.mass_kg) == (2, False, 50)
    assert scenario.forces.weather.fingerprint == scenario.settings["fingerprint"]
    with pytest.warns(UserWarning, match="does not use"):
        results = {"assess": scenario.assess(), "lifetime": scenario.lifetime(), "dispose": scenario.plan_disposal()}
    for name, found in results.items():
        longarc.write(found, "call.json")
        command(name, "demo.toml --output command.json")
        assert json.loads(Path("call.json").read_text()) == json.loads(Path("command.json").read_text())
    assert longarc.Scenario.load("demo.toml", perigee_km=500).orbit.perigee_km == pytest.approx(500)
    with pytest.raises(InputError, match="Is it mass_kg"):
        longarc.Scenario.load("demo.toml", mass=5)


def test_ranges_go_by_each_orbit_s_own_elements():
    (gps,) = catalog = longarc.read(Path(__file__).parents[2] / "examples" / "navstar-53.tle")
    assert len(catalog.select(a_km=(gps.a_km, gps.a_km), e=(None, gps.e), i_deg=(gps.i_deg, None))) == 1
    with pytest.raises(InputError, match="no orbit has"):
        catalog.select(a_km=(gps.a_km + 0.001, None))


@pytest.mark.parametrize(
    ("orbits", "labels"),
    [
        (Orbit.geostationary(EPOCH, 60), {"Longitude\n(° east)", "Eastward drift\n(° per day)"}),
        (LOW, {"Local time of\nthe node (h)"}),
        ([Orbit.from_elements(EPOCH, 26560, 0.01, 55, node) for node in (0, 90)], {"Perigee (km)", "Eccentricity"}),
        ([Orbit.geostationary(EPOCH, east) for east in (0, 90)], {"Eastward drift (° per day)"}),
    ],
)
def test_a_plot_suits_the_regime(orbits, labels):
    found = (longarc.forecast if isinstance(orbits, Orbit) else longarc.forecast_many)(orbits, years=3)
    assert labels <= {axes.get_ylabel() for axes in longarc.plot(found).axes}
