"""A value with no physical meaning is refused before any work is done, in a message that names it."""

import math
from pathlib import Path

import pytest

import longarc
from longarc import Burn, Forces, Hook, InputError, LowThrust, Orbit, Plan, Scenario, Spacecraft, Weather, hooks

EPOCH = "2030-01-01"
LEO = Orbit.from_altitudes(EPOCH, 600, 700, 51.6)
CRAFT = Spacecraft(area_m2=1, mass_kg=100)
WEATHER = Weather.constant()
HUGE = (1e300, -1e300, math.nan, math.inf, 10**5000)
HUGE_OR_TINY = (*HUGE, 1e-300, 0)


def _constellation(size):
    return longarc.Constellation(2, altitude_km=600, i_deg=50, mass_kg=size, area_m2=size)


ARGUMENTS = [
    ("mass_kg", HUGE_OR_TINY, lambda x: Spacecraft(area_to_mass=0.01, mass_kg=x)),
    ("thrust_n", HUGE_OR_TINY, lambda x: Spacecraft(area_m2=1, mass_kg=100, thrust_n=x)),
    ("isp_s", HUGE_OR_TINY, lambda x: Spacecraft(area_m2=1, mass_kg=100, isp_s=x)),
    ("size_m", HUGE_OR_TINY, lambda x: Spacecraft.from_box((x, x, x), 10)),
    ("mass_kg", HUGE_OR_TINY, _constellation),
    ("dv_rtn_m_s", HUGE, lambda x: Burn(EPOCH, (0, x, 0))),
    ("days", HUGE, lambda x: LowThrust(EPOCH, "raise", days=x)),
    ("delta_v_m_s", HUGE, lambda x: LowThrust(EPOCH, "raise", delta_v_m_s=x)),
    ("step_days", (1e-9, 0, math.nan), lambda x: Hook(lambda states: states.days - 1, step_days=x)),
    ("raan_deg", HUGE, lambda x: Orbit.from_altitudes(EPOCH, 600, 700, 51.6, x)),
    ("longitude_deg", HUGE, lambda x: Orbit.geostationary(EPOCH, x)),
    ("place", HUGE, hooks.at_place),
    ("altitude_km", HUGE_OR_TINY, lambda x: hooks.keep_altitude(x, 2)),
    ("longitude_deg", HUGE, lambda x: hooks.keep_longitude(x, 0.1)),
    ("first_mjd", HUGE, lambda x: WEATHER.coverage(x, 60_000)),
    ("last_mjd", HUGE, lambda x: WEATHER.warnings(60_000, x)),
    ("days", (10**12,), lambda x: WEATHER.daily(60_000, x)),
    ("revs", HUGE_OR_TINY, lambda x: longarc.phasing_design(LEO, revs=x)),
    ("within_days", HUGE_OR_TINY, lambda x: longarc.phasing_design(LEO, within_days=x)),
    ("compare_altitude_km", HUGE, lambda x: longarc.phasing_design(LEO, compare_altitude_km=x)),
    ("delta_a_km", HUGE, lambda x: longarc.phasing_slot(LEO, CRAFT, delta_a_km=x)),
    ("phase_deg", HUGE, lambda x: longarc.phasing_slot(LEO, CRAFT, phase_deg=x)),
    ("delta_a_km", HUGE, lambda x: longarc.plan_node(LEO, CRAFT, shift_deg=1, within_days=20, delta_a_km=x)),
    ("delta_i_deg", HUGE, lambda x: longarc.plan_node(LEO, CRAFT, shift_deg=1, delta_i_deg=x)),
    ("delta_a_km", HUGE, lambda x: longarc.plan_apsides(LEO, CRAFT, rotate_deg=10, delta_a_km=x)),
    ("within_years", (*HUGE, 9999), lambda x: longarc.highest_start(LEO, CRAFT, within_years=x)),
    ("within_years", HUGE, lambda x: longarc.plan_disposal(LEO, CRAFT, within_years=x)),
    ("probability", HUGE_OR_TINY, lambda x: longarc.plan_disposal(LEO, CRAFT, probability=x)),
    ("samples", HUGE, lambda x: longarc.plan_disposal(LEO, CRAFT, probability=0.9, samples=x)),
    ("within_years", HUGE, lambda x: longarc.assess(LEO, CRAFT, disposal="elliptic", within_years=x)),
    ("max_years", HUGE, lambda x: longarc.lifetime_many([LEO], CRAFT, max_years=x)),
    ("years", HUGE, lambda x: longarc.forecast_grid(LEO, CRAFT, vary={"e": [0]}, years=x)),
    (
        "vary epoch",
        (f"{EPOCH}:9999-12-31:2", f"{EPOCH},9999-12-31T23:59:59", ["0001-01-01"]),
        lambda x: longarc.forecast_grid(LEO, CRAFT, vary={"epoch": x}),
    ),
    ("vary a_km", ("-1e308:1e308:3",), lambda x: longarc.forecast_grid(LEO, CRAFT, vary={"a_km": x})),
]
READERS = {
    "orbits": longarc.read,
    "population": longarc.Population.read,
    "plan": Plan.load,
    "scenario": Scenario.load,
    "weather": Weather.from_file,
    "gravity": lambda path: Forces(gravity_file=path),
    "rules": lambda path: longarc.assess(LEO, CRAFT, rules=str(path)),
}
DIGITS = "9" * 5000


@pytest.mark.parametrize(("name", "values", "call"), ARGUMENTS, ids=[row[0] for row in ARGUMENTS])
def test_an_absurd_argument_is_refused_by_name(name, values, call):
    for value in values:
        with pytest.raises(InputError, match=name):
            call(value)


def test_extreme_but_meaningful_values_are_accepted():
    assert Spacecraft(area_to_mass=10, mass_kg=1e-9).mass_kg == 1e-9  # a grain of dust
    assert Burn(EPOCH, (0, 20_000, 0)).delta_v_m_s == 20_000
    assert Hook(lambda states: states.days - 1, step_days=1 / 86400).step_days == 1 / 86400
    assert Orbit.from_altitudes(EPOCH, 600, 700, 51.6, 360_010).raan_deg == pytest.approx(10, abs=0.5)


@pytest.mark.parametrize(
    ("reader", "file", "text"),
    [
        ("rules", "rules.toml", f"name = {DIGITS}"),
        ("scenario", "mission.toml", f"[spacecraft]\nmass_kg = {DIGITS}"),
        ("scenario", "mission.toml", f"[spacecraft]\nmass_kg = 0x{DIGITS}"),
        ("plan", "plan.json", f'{{"version": {DIGITS}}}'),
        ("orbits", "orbits.json", f'[{{"a_km": {DIGITS}}}]'),
        ("weather", "weather.json", f'[{{"f10.7": {DIGITS}}}]'),
        ("gravity", "field.gfc", f"end_of_head\ngfc {DIGITS} 0 0 0"),
    ],
    ids=lambda value: value[:24],
)
def test_a_number_with_thousands_of_digits_is_refused(tmp_path, reader, file, text):
    path = tmp_path / file
    path.write_text(text + "\n")
    with pytest.raises(InputError, match=f"{file}.*digits"):
        READERS[reader](path)


@pytest.mark.skipif(not Path("/dev/zero").exists(), reason="needs a device with no end")
@pytest.mark.parametrize("reader", READERS)
def test_an_endless_file_is_refused(reader):
    with pytest.raises(InputError, match="/dev/zero"):
        READERS[reader]("/dev/zero")
