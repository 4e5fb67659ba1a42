"""Burns against vis-viva, Tsiolkovsky and Edelbaum."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import longarc
from longarc import AreaChange, Burn, InputError, LowThrust, Plan

EPOCH, GM, EXHAUST_M_S = "2025-03-01", 398600.4415, 300 * 9.80665
METHODS = ["mean", "revolution", "numerical"]
KEPLER = longarc.Forces(gravity_degree=0, sun=False, moon=False, srp=False, drag=False)
ROCKET = longarc.Spacecraft(area_m2=5, mass_kg=500, thrust_n=100, isp_s=300)
ELECTRIC = longarc.Spacecraft(area_m2=5, mass_kg=500, thrust_n=0.05, isp_s=1500)
ROUND = longarc.Orbit.from_elements(EPOCH, 7500, 0, 50, 20, 0, 30)
OVAL = longarc.Orbit.from_elements(EPOCH, 9000, 0.2, 50, 20, 70, 30)


def propagate(orbit, craft, steps, days, method="mean", forces=KEPLER):
    return longarc.forecast(orbit, craft, at_days=[days], plan=Plan(steps), method=method, forces=forces)


@pytest.mark.parametrize("method", METHODS)
def test_a_burn_at_apogee_gives_the_orbit_of_vis_viva(method):
    result = propagate(OVAL, ROCKET, [Burn(EPOCH, (0, 50, 0), at="apogee")], 1, method)
    speed = math.sqrt(GM * 0.8 / 10800) + 0.05
    assert result.a_km[0] == pytest.approx(1 / (2 / 10800 - speed**2 / GM), abs=1e-4)
    assert result.apogee_km[0] == pytest.approx(10800 - 6378.137, abs=1e-4)
    assert result.mass_kg[0] == pytest.approx(500 * math.exp(-50 / EXHAUST_M_S))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("i_deg", [50, 130])
def test_a_normal_burn_at_the_node_rotates_the_plane(method, i_deg):
    orbit = longarc.Orbit.from_elements(EPOCH, 7500, 0, i_deg, 20, 0, 30)
    result = propagate(orbit, ROCKET, [Burn(EPOCH, (0, 0, 100), at="ascending_node")], 1, method)
    assert result.i_deg[0] == pytest.approx(i_deg + math.degrees(math.atan(0.1 / math.sqrt(GM / 7500))), abs=1e-6)
    assert result.raan_deg[0] == pytest.approx(20, abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "zero",
    [
        Burn("2025-03-03T05:00", (0, 0, 0)),
        Burn(EPOCH, (0, 0, 0), at="apogee", finite=True, split=3),
        LowThrust("2025-03-02", "raise", days=0),
    ],
)
def test_a_burn_of_zero_changes_nothing(method, zero):
    with_it, without = (propagate(OVAL, ROCKET, steps, 5, method, longarc.Forces()) for steps in ([zero], []))
    np.testing.assert_array_equal(with_it.position_km, without.position_km)


@pytest.mark.parametrize("method", METHODS)
def test_a_burn_of_almost_zero_changes_almost_nothing(method):
    steps = [Burn("2025-03-03T05:00", (0, 0, 1e-9))]
    with_it, without = (propagate(OVAL, ROCKET, each, 5, method, longarc.Forces()) for each in (steps, []))
    assert np.linalg.norm(with_it.position_km - without.position_km) < (0.05 if method == "mean" else 1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_a_finite_burn_lasts_and_weighs_what_tsiolkovsky_says(method):
    finite, impulse = (
        propagate(OVAL, ROCKET, [Burn(EPOCH, (0, -40, 0), at="perigee", finite=f)], 1, method) for f in (True, False)
    )
    used_kg = 500 * (1 - math.exp(-40 / EXHAUST_M_S))
    (event,) = finite.events
    assert event.duration_days * 86400 == pytest.approx(used_kg * EXHAUST_M_S / 100)
    assert event.days + event.duration_days / 2 == pytest.approx(impulse.events[0].days, abs=1e-6)
    assert (event.delta_v_m_s, finite.mass_kg[0]) == pytest.approx((40, 500 - used_kg))
    assert 0.998 < (9000 - finite.a_km[0]) / (9000 - impulse.a_km[0]) < 1  # a small loss away from the apsis


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("finite", [False, True])
def test_a_split_burn_does_the_work_of_one_over_successive_revolutions(method, finite):
    split, whole = (
        propagate(ROUND, ROCKET, [Burn(EPOCH, (0, -80, 0), split=4, finite=finite)], 1, method),
        propagate(ROUND, ROCKET, [Burn(EPOCH, (0, -80, 0))], 1),
    )
    assert [event.delta_v_m_s for event in split.events] == pytest.approx([20] * 4)
    assert np.diff([event.days for event in split.events]) == pytest.approx([0.074] * 3, abs=0.001)
    assert split.perigee_km[0] == pytest.approx(whole.perigee_km[0], abs=0.3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("steering", "sign"), [("raise", -1), ("lower", 1)])
def test_a_spiral_changes_the_circular_speed_by_its_delta_v(method, steering, sign):
    """Edelbaum, ARS Journal 31 (1961)."""
    result = propagate(ROUND, ELECTRIC, [LowThrust(EPOCH, steering, delta_v_m_s=100)], 14, method)
    assert math.sqrt(GM / result.a_km[0]) == pytest.approx(math.sqrt(GM / 7500) + sign * 0.1, abs=1e-5)
    assert result.delta_v_m_s == pytest.approx(100)


@pytest.mark.parametrize("method", ["mean", "revolution"])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_laws_for_e_and_i_reach_pollards_rates(method, sign):
    way, speed_m_s = "increase" if sign > 0 else "decrease", 1000 * math.sqrt(GM / 9000)
    shaped = propagate(OVAL, ELECTRIC, [LowThrust(EPOCH, f"{way}_e", delta_v_m_s=200)], 25, method)
    assert math.asin(shaped.e[0]) - math.asin(0.2) == pytest.approx(sign * 1.5 * 200 / speed_m_s, rel=0.002)
    assert shaped.a_km[0] == pytest.approx(9000, abs=1)
    tipped = propagate(ROUND, ELECTRIC, [LowThrust(EPOCH, f"{way}_i", delta_v_m_s=200)], 25, method)
    assert math.radians(tipped.i_deg[0] - 50) == pytest.approx(
        sign * 2 / math.pi * 0.2 / math.sqrt(GM / 7500), rel=0.025
    )


def test_thrust_that_lowers_e_stops_when_the_orbit_is_circular():
    orbit = longarc.Orbit.from_elements(EPOCH, 42164, 0.02, 5)
    result = propagate(orbit, ELECTRIC, [LowThrust(EPOCH, "decrease_e", days=100)], 100)
    assert result.e[0] < 0.003
    assert result.delta_v_m_s == pytest.approx(0.02 * 3074.7 / 1.5, rel=0.1)
    assert "near zero" in result.warnings[0]


def test_resting_in_shadow_takes_longer_by_the_share_of_the_eclipse():
    orbit = longarc.Orbit.from_elements(EPOCH, 7500, 0, 23.44)
    step = LowThrust(EPOCH, "raise", delta_v_m_s=30, sunlit_only=True)
    mean, full = (propagate(orbit, ELECTRIC, [step], 10, method) for method in ("mean", "revolution"))
    always = propagate(orbit, ELECTRIC, [LowThrust(EPOCH, "raise", delta_v_m_s=30)], 10)
    lit = 1 - math.asin(6378.137 / 7530) / math.pi
    assert mean.events[0].duration_days == pytest.approx(always.events[0].duration_days / lit, rel=0.003)
    assert (mean.a_km[0], mean.e[0]) == pytest.approx((full.a_km[0], full.e[0]), rel=1e-5, abs=1e-4)
    assert (mean.delta_v_m_s, full.delta_v_m_s) == pytest.approx((30, 30), abs=1e-4)


@pytest.mark.parametrize("method", ["mean", "revolution"])
def test_a_sail_of_ten_times_the_area_cuts_the_rest_of_the_decay_tenfold(method):
    orbit, forces = (
        longarc.Orbit.from_altitudes(EPOCH, 400, 400, 50),
        longarc.Forces(weather=longarc.Weather.constant()),
    )
    plans = (Plan(), Plan([AreaChange("2025-03-11", area_m2=50)]))
    bare, sail = (longarc.forecast(orbit, ROCKET, years=5, forces=forces, plan=plan, method=method) for plan in plans)
    assert (bare.reentry_days - 10) / (sail.reentry_days - 10) == pytest.approx(10, rel=0.25)  # the rest is the season


@pytest.mark.parametrize("method", METHODS)
def test_a_burn_into_the_ground_reenters_on_the_way_down(method):
    result = longarc.forecast(ROUND, years=1, plan=Plan([Burn(EPOCH, (0, -500, 0))]), method=method, forces=KEPLER)
    assert 0.01 < result.reentry_days < 0.03
    assert 58 < np.linalg.norm(result.final.position_km) - 6378.137 <= 80


def test_escape_is_a_result():
    assert propagate(ROUND, None, [Burn("2025-03-02", (0, 4000, 0))], 5).outcome == "escaped"


@pytest.mark.parametrize(
    ("craft", "steps", "message"),
    [
        (ROCKET, [Burn("2025-02-28", (0, 1, 0))], "1 days before the orbit's epoch"),
        (
            ROCKET,
            [Burn(EPOCH, (0, -500, 0)), Burn("2025-03-03", (0, 1, 0))],
            "comes after re-entry, which is on 2025-03-01",
        ),
        (ROCKET, [LowThrust(EPOCH, "raise", days=1)], "a mass of 500 kg in all"),
        (None, [Burn(EPOCH, (0, 1, 0), finite=True)], "needs an engine. Give the spacecraft mass_kg, thrust_n, isp_s"),
        (ELECTRIC, [LowThrust(EPOCH, "raise", days=3), Burn("2025-03-02", (0, 1, 0))], "still going on"),
        (None, [AreaChange(EPOCH, area_m2=3)], "no mass_kg"),
    ],
)
def test_a_plan_that_cannot_be_executed_says_why(craft, steps, message):
    with pytest.raises(InputError, match=message):
        propagate(ROUND, craft, steps, 5)


@pytest.mark.parametrize(
    "step",
    [
        Burn(EPOCH, (0, 100, 0)),
        Burn(EPOCH, (0, 20, 0), split=7),
        Burn(EPOCH, (0, 100, 0), finite=True),
        LowThrust(EPOCH, "raise", delta_v_m_s=100),
        LowThrust(EPOCH, "raise", days=2, sunlit_only=True),
    ],
)
def test_an_empty_tank_is_an_event_after_which_the_forecast_goes_on(step):
    craft = longarc.Spacecraft(area_m2=5, mass_kg=500, isp_s=300, thrust_n=0.05, propellant_kg=1)
    later = [Burn("2025-03-04", (0, 1, 0)), AreaChange("2025-03-05", area_m2=9)]
    result = propagate(ROUND, craft, [step, *later], 5)
    assert [event.name for event in result.events[-2:]] == ["tank empty", "area change"]
    assert (result.outcome, result.final.mass_kg) == ("completed", pytest.approx(499, abs=1e-5))
    assert result.delta_v_m_s == pytest.approx(EXHAUST_M_S * math.log(500 / 499), rel=1e-5)
    assert any("ran out on 2025-03-0" in warning for warning in result.warnings)


def test_a_hooks_burn_waits_for_the_engine_and_one_out_of_the_plane_keeps_its_place():
    burns = [Burn("2025-03-02", (0, 1, 0)), Burn("2025-03-02", (0, 0, 1))]
    hook, plan = longarc.hooks.at_date("2025-03-02", lambda _: burns), Plan([LowThrust(EPOCH, "raise", days=1.01)])
    result = longarc.forecast(ROUND, ELECTRIC, at_days=[2], plan=plan, hooks=[hook], forces=KEPLER)
    along, across = (event for event in result.events if isinstance(event.burn, Burn))
    period_days = math.tau * math.sqrt(across.state.a_km**3 / GM) / 86400
    assert (along.days, across.days) == pytest.approx((1.01, 1 + period_days), abs=1e-4)
    assert across.burn.epoch == across.epoch


SAVED = Plan(
    [
        Burn("2027-03-01T00:00:00.123456", (0.1, -20, 3)),
        Burn("2027-03-02", (0, -5, 0), at="apogee", finite=True, split=2),
        LowThrust("2027-04-01", "lower", days=30, delta_v_m_s=12, sunlit_only=True),
        AreaChange("2027-06-01", area_m2=20),
    ],
    strategy="example",
    achieved={"lifetime_years": 4.5},
    notes=["Δv as flown."],
)


def test_a_plan_saves_and_loads_whole(tmp_path):
    SAVED.save(tmp_path / "plan.json")
    assert Plan.load(tmp_path / "plan.json") == SAVED
    assert (SAVED.delta_v_m_s, SAVED.duration_days) == pytest.approx((math.hypot(0.1, 20, 3) + 17, 92))


def test_a_plan_of_version_1_always_opens():
    assert Plan.load(Path(__file__).parents[2] / "data" / "plan_v1.json") == SAVED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_saved_by_notepad_opens(tmp_path, encoding):
    SAVED.save(tmp_path / "plan.json")
    (tmp_path / "plan.json").write_text((tmp_path / "plan.json").read_text("utf-8"), encoding, newline="\r\n")
    assert Plan.load(tmp_path / "plan.json") == SAVED


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "version 2"),
        ({"format": "other"}, "not a plan"),
        ({"burns": {}}, '"burns" must be a JSON list'),
        ({"burns": [{"epoch": EPOCH}]}, "burn 1: dv_rtn_m_s is missing"),
        ({"burns": [{"epoch": EPOCH, "dv_rtn_m_s": [0, "x", 0]}]}, "burn 1: dv_rtn_m_s must be a number"),
        ({"burns": [{"epoch": EPOCH, "dv_rtn_m_s": [0, 1, 0], "splitt": 2}]}, "meant to be 'split'"),
    ],
)
def test_a_damaged_plan_names_the_file_and_the_field(tmp_path, change, message):
    (tmp_path / "plan.json").write_text(json.dumps({"format": "longarc-plan", "version": 1, "burns": [], **change}))
    with pytest.raises(InputError, match=f"plan.json.*{message}"):
        Plan.load(tmp_path / "plan.json")
