"""Node plans, saved, loaded and propagated as a user would, against the unmanoeuvred orbit."""

import math
from datetime import timedelta

import pytest

import longarc
from longarc import Forces, InputError, Orbit, Plan, Spacecraft

EPOCH = "2027-03-01"
CRAFT = Spacecraft(area_to_mass=0.01)
GPS = Orbit.from_elements(EPOCH, 26578, 0.001, 55, 30)


def changes(orbit, plan, days, method="mean", forces=None):
    """Return the changes in the node, the inclination and the semi-major axis."""
    steered, alone = (
        longarc.forecast(orbit, CRAFT, at_days=[days], plan=each, method=method, forces=forces).final
        for each in (plan, None)
    )
    return (
        math.remainder(steered.raan_deg - alone.raan_deg, 360),
        steered.i_deg - alone.i_deg,
        steered.a_km - alone.a_km,
    )


@pytest.mark.parametrize(
    ("elements", "shift_deg", "closed_form_m_s"),
    [
        ((26578, 0, 55, 30, 0), 5, 276.75),
        ((26578, 0.75, 55, 30, 278.737), 30, 620.65),
        ((26578, 0.5, 55, 359, 98.737), 30, 948.06),
        ((7078, 0, 98, 0, 0), -1, 129.70),
    ],
)
@pytest.mark.parametrize("method", ["mean", "numerical"])
def test_one_burn_moves_the_node_under_cowells_method_too(elements, shift_deg, closed_form_m_s, method):
    orbit = Orbit.from_elements(EPOCH, *elements, 100, mean=True)
    plan = longarc.plan_node(orbit, CRAFT, shift_deg=shift_deg)
    assert (plan.strategy, len(plan.burns)) == ("direct", 1)
    assert plan.delta_v_m_s == pytest.approx(closed_form_m_s, rel=0.005)
    days = (plan.burns[0].epoch - orbit.epoch) / timedelta(1) + 0.05
    assert changes(orbit, plan, days, method)[:2] == pytest.approx((shift_deg, 0), abs=0.01)


@pytest.mark.parametrize(
    ("shift_deg", "days", "linear_m_s"), [(-5, 365, 220.29), (-5, 1826, 72.11), (20, 1826, 327.68)]
)
def test_a_drift_of_years_arrives_under_both_methods(shift_deg, days, linear_m_s, tmp_path):
    plan = longarc.plan_node(GPS, CRAFT, shift_deg=shift_deg, within_days=days)
    plan.save(tmp_path / "plan.json")
    assert plan.delta_v_m_s == pytest.approx(linear_m_s, rel=0.07)
    assert [other.strategy for other in plan.alternatives] == ["direct"]
    assert GPS.epoch <= plan.burns[0].epoch < plan.burns[-1].epoch <= GPS.epoch + timedelta(days)
    for method in ("mean", "revolution"):
        moved = changes(GPS, Plan.load(tmp_path / "plan.json"), days, method)
        assert moved == pytest.approx((shift_deg, 0, 0), abs=0.01)


def test_a_plan_that_ignores_the_sun_and_moon_misses():
    plan = longarc.plan_node(GPS, CRAFT, shift_deg=20, within_days=1826, forces=Forces(sun=False, moon=False))
    node_deg, i_deg, _ = changes(GPS, plan, 1826)
    assert math.hypot(node_deg - 20, i_deg) > 0.1


def test_with_oblateness_alone_the_propagated_count_of_revolutions_is_the_linear_theorys():
    forces = Forces(gravity_degree=2, sun=False, moon=False, srp=False)
    plan = longarc.plan_node(GPS, CRAFT, shift_deg=-5, within_days=1826, forces=forces)
    assert plan.achieved["extra_revs"] == pytest.approx(100, abs=3)
    assert plan.delta_v_m_s == pytest.approx(72.11, rel=0.02)


def test_a_and_i_change_as_asked():
    plan = longarc.plan_node(GPS, CRAFT, shift_deg=-10, within_days=1826, delta_a_km=50, delta_i_deg=1)
    assert changes(GPS, plan, 1826) == pytest.approx((-10, 1, 50), abs=0.01)


def test_a_drift_orbit_keeps_out_of_the_atmosphere_and_says_so():
    orbit = Orbit.from_altitudes(EPOCH, 400, 400, 51.6)
    plan = longarc.plan_node(orbit, CRAFT, shift_deg=-20, within_days=15, lowest_km=300)
    assert longarc.forecast(orbit, CRAFT, years=15 / 365.25, plan=plan).perigee_km.min() > 295
    assert changes(orbit, plan, 15)[0] == pytest.approx(-20, abs=0.01)
    assert any("atmosphere" in note and "days would allow" in note for note in plan.notes)


@pytest.mark.parametrize("days", [1, 3])
def test_with_little_time_the_direct_burn_is_kept(days):
    assert longarc.plan_node(GPS, CRAFT, shift_deg=1, within_days=days).strategy == "direct"


@pytest.mark.parametrize("shift_deg", [0, 360])
def test_no_shift_needs_no_burn(shift_deg):
    assert longarc.plan_node(GPS, shift_deg=shift_deg).burns == ()


def test_too_little_propellant_gives_the_plan_as_the_nearest():
    craft = Spacecraft(mass_kg=1000, area_m2=10, isp_s=300, propellant_kg=5)
    with pytest.raises(longarc.NoPlanError, match=r"18\.\d+ kg of propellant") as caught:  # 1 - exp(-55.4 / 2942)
        longarc.plan_node(GPS, craft, shift_deg=1)
    assert len(caught.value.nearest.burns) == 1


def test_no_crossing_in_time_says_how_long_to_allow():
    with pytest.raises(longarc.NoPlanError, match=r"Allow 0\.1"):
        longarc.plan_node(GPS, shift_deg=1, within_days=0.01)


@pytest.mark.parametrize(
    ("orbit", "arguments", "words"),
    [
        (Orbit.from_elements(EPOCH, 42164, 0, 0), {}, "no node to move.*phasing"),
        (Orbit.from_altitudes(EPOCH, 700, 700, 0), {}, "no node to move"),
        (Orbit.from_elements(EPOCH, 7078, 0, 180), {}, "no node to move"),
        (Orbit.from_elements(EPOCH, 7078, 0, 90), {"within_days": 100}, "does not precess.*Leave out within_days"),
        (Orbit.from_altitudes(EPOCH, 700, 700, 90), {"within_days": 100}, "does not precess"),
        (Orbit.from_elements(EPOCH, 26578, 0.7, 63), {"within_days": 100}, "has e 0.*Leave out within_days"),
        (Orbit.from_altitudes(EPOCH, 90, 90, 50), {}, "already re-entered"),
        (GPS, {"delta_a_km": 10}, "Give within_days"),
        (GPS, {"delta_a_km": -30000, "within_days": 100}, "too low"),
        (GPS, {"delta_i_deg": -60}, "takes the inclination"),
        (GPS, {"within_days": -1}, "within_days must be above zero"),
        (GPS, {"within_days": 1e9}, "outside the DE440"),
        (GPS, {"shift_deg": math.nan}, "shift_deg must be a finite"),
        (GPS, {"lowest_km": 30000}, "lowest_km is 30000"),
        (GPS, {"method": "exact"}, "method is 'exact'"),
        ("GPS", {}, "must be a longarc.Orbit"),
    ],
)
def test_bad_input_says_why_and_what_would_work(orbit, arguments, words):
    with pytest.raises(InputError, match=words):
        longarc.plan_node(orbit, **{"shift_deg": 1, **arguments})
