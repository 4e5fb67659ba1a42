"""`plan_apsides`, propagated again by Cowell's method, and the averaged de/dt against the propagator."""

import math

import numpy as np
import pytest

import longarc
from longarc.maneuvers.apsides import formulas

EPOCH = "2027-03-01"
CRAFT = longarc.Spacecraft(area_to_mass=0.01)


def orbit(e, a_km=26578, i_deg=55, raan_deg=180, argp_deg=30, mean_anomaly_deg=0):
    return longarc.Orbit.from_elements(EPOCH, a_km, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg, mean=True)


def by_cowell(start, plan):
    """The turn of perigee, and the changes of e and a, ten minutes after the last burn."""
    days = [(plan.burns[-1].epoch - start.epoch).total_seconds() / 86400 + 0.007]
    propagated, coast = (
        longarc.forecast(start, CRAFT, at_days=days, method="numerical", plan=p).final for p in (plan, None)
    )
    sense = 1 if start.i_deg <= 90 else -1
    turn_deg = propagated.argp_deg - coast.argp_deg + sense * (propagated.raan_deg - coast.raan_deg)
    return turn_deg, propagated.e - coast.e, propagated.a_km - coast.a_km


@pytest.mark.parametrize(
    ("start", "rotate_deg", "options"),
    [
        (orbit(0.01), 90, {}),
        (orbit(0.1), -90, {}),
        (orbit(0.01), 180, {}),
        (orbit(0.01, mean_anomaly_deg=135), 90, {}),  # the first burn's place is where the spacecraft already is
        (orbit(0.01), 90, {"delta_a_km": 300}),
        (orbit(0.001), 40, {"delta_a_km": -800}),
        (orbit(0.01), 90, {"first_burn_deg": 120}),
        (orbit(0.05), 30, {"first_burn_deg": 10, "delta_a_km": 1500}),
        (orbit(0.5), 20, {"scheme": "two-burn"}),
        (orbit(0.002, a_km=7078, i_deg=98.2), 60, {}),
        (orbit(0.0003, a_km=42164, i_deg=0), 120, {}),
        (orbit(0.01, i_deg=180), -45, {}),
    ],
)
def test_two_burns_propagated_by_cowell_turn_perigee_and_keep_e(start, rotate_deg, options):
    plan = longarc.plan_apsides(start, CRAFT, rotate_deg=rotate_deg, **options)
    turn_deg, delta_e, delta_a_km = by_cowell(start, plan)
    assert [burn.dv_rtn_m_s[::2] for burn in plan.burns] == [(0, 0), (0, 0)]
    assert math.remainder(turn_deg - rotate_deg, 360) == pytest.approx(0, abs=0.2)
    assert delta_e == pytest.approx(0, abs=1e-5)
    assert delta_a_km == pytest.approx(options.get("delta_a_km", 0), abs=0.05)
    assert plan.achieved["rotated_deg"] == pytest.approx(rotate_deg, abs=0.01)


def test_propagated_costs_are_near_the_papers_formula():
    assert longarc.plan_apsides(orbit(0.01), rotate_deg=90).delta_v_m_s == pytest.approx(27.38, rel=0.005)
    plan = longarc.plan_apsides(orbit(0.01), rotate_deg=90, first_burn_deg=120)
    assert plan.delta_v_m_s == pytest.approx(38.73, rel=0.02)
    assert plan.achieved["flown"][0]["latitude_argument_deg"] == pytest.approx(120, abs=0.1)


def test_elliptical_orbit_gets_both_reference_minima_and_takes_the_cheaper():
    start = orbit(0.6)
    plan = longarc.plan_apsides(start, CRAFT, rotate_deg=15)
    raising, lowering, _ = plan.alternatives
    assert plan.burns == raising.burns
    for each, m_s, delta_a_km in ((raising, 334.47, 5577), (lowering, 367.86, -4603)):
        assert len(each.burns) == 1
        assert each.delta_v_m_s == pytest.approx(m_s, abs=0.5)
        assert by_cowell(start, each) == pytest.approx((15, 0, delta_a_km), rel=2e-3, abs=1e-5)
    assert plan.achieved["lowering_burn_m_s"] == lowering.delta_v_m_s


@pytest.mark.parametrize(("e", "perigee_km"), [(0.7, -133), (0.75, -1354)])
def test_perigee_underground_is_said_and_propagated_to_reentry(e, perigee_km):
    plan = longarc.plan_apsides(orbit(e), CRAFT, rotate_deg=15, scheme="lowering")
    assert plan.achieved["perigee_km"] == pytest.approx(perigee_km, abs=15)
    assert "underground" in plan.notes[0]
    assert plan.result.outcome == "reentered"


def test_saved_plan_propagates_the_same(tmp_path):
    plan = longarc.plan_apsides(orbit(0.01), CRAFT, rotate_deg=90)
    plan.save(tmp_path / "plan.json")
    loaded = longarc.Plan.load(tmp_path / "plan.json")
    again = longarc.forecast(orbit(0.01), CRAFT, at_days=[plan.result.final.days], plan=loaded)
    assert loaded.achieved == plan.achieved
    assert again.final.position_km == pytest.approx(plan.result.final.position_km, abs=1e-3)


@pytest.mark.parametrize("rotate_deg", [0, 360])
def test_no_turn_is_an_empty_plan(rotate_deg):
    assert longarc.plan_apsides(orbit(0.01), rotate_deg=rotate_deg).burns == ()


def test_raising_a_circular_orbit_costs_a_hohmann_transfer():
    assert longarc.plan_apsides(orbit(0), rotate_deg=0, delta_a_km=500).delta_v_m_s == pytest.approx(35.92, abs=0.02)


def test_too_little_propellant_gives_the_plan_as_the_nearest_miss():
    craft = longarc.Spacecraft(mass_kg=1000, area_m2=10, isp_s=220, propellant_kg=5)
    with pytest.raises(longarc.NoPlanError, match="5 kg aboard") as caught:
        longarc.plan_apsides(orbit(0.01), craft, rotate_deg=90)
    assert caught.value.nearest.achieved["propellant_kg"] == pytest.approx(12.6, abs=0.1)


@pytest.mark.parametrize(
    ("start", "options"),
    [(orbit(0.01, a_km=6900), {"delta_a_km": -450}), (orbit(0.01), {"first_burn_deg": 75.001})],
)
def test_burns_that_cannot_be_propagated_give_no_plan(start, options):
    with pytest.raises(longarc.NoPlanError):
        longarc.plan_apsides(start, rotate_deg=90, **options)


@pytest.mark.parametrize(
    ("e", "options", "cause"),
    [
        (0, {}, "circular"),
        (0.01, {"rotate_deg": math.nan}, "rotate_deg"),
        (0.01, {"scheme": "three"}, "scheme"),
        (0.3, {"scheme": "raising", "delta_a_km": 5}, "need two burns"),
        (0.01, {"delta_a_km": -30000}, "inside the Earth"),
        (0.01, {"first_burn_deg": "north"}, "first_burn_deg"),
    ],
)
def test_bad_input_names_its_cause(e, options, cause):
    with pytest.raises(longarc.InputError, match=cause):
        longarc.plan_apsides(orbit(e), **{"rotate_deg": 30, **options})


@pytest.mark.parametrize(
    ("e", "raan_deg", "argp_deg"), [(0.05, 180, 45), (0.3, 180, 135), (0.5, 90, 90), (0.1, 300, 20)]
)
def test_averaged_rate_matches_the_propagator_over_a_cycle_of_the_moons_node(e, raan_deg, argp_deg):
    """The same orbit is propagated for ten days from dates across 18.6 years, so the Sun and Moon average out."""
    forces = longarc.Forces(gravity_degree=0, srp=False, drag=False, tides=False)
    changes = []
    for days in np.arange(680) * 10:
        epoch = str(np.datetime64(EPOCH) + days)
        start = longarc.Orbit.from_elements(epoch, 26578, e, 55, raan_deg, argp_deg, mean=True)
        changes.append(longarc.forecast(start, CRAFT, at_days=[10], forces=forces).e[0] - e)
    expected = formulas.e_rate_per_year(26578, e, 55, raan_deg, argp_deg)
    assert np.mean(changes) * 36.525 == pytest.approx(expected, rel=0.005)
