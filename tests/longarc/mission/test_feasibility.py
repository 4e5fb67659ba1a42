"""The budget, the engine and the tank in a verdict, and the options of an assessment other than its rules."""

import math
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

import longarc
from longarc import Burn, Orbit, Plan, Spacecraft, hooks

EPOCH = "2027-03-01"
SMALL = Spacecraft(mass_kg=200, area_m2=2, isp_s=220)
ELECTRIC = Spacecraft(mass_kg=200, area_m2=2, isp_s=1500, thrust_n=0.015, propellant_kg=1.3)
LARGE = Spacecraft(mass_kg=2000, area_m2=40, isp_s=300)
GEO = Orbit.geostationary(EPOCH, longitude_deg=19.2)


def low(altitude_km):
    return Orbit.from_altitudes(EPOCH, altitude_km, altitude_km, 53)


def assess(orbit, craft, **settings):
    return longarc.assess(orbit, craft, **{"rules": "fcc", "samples": 0, "remedies": False} | settings)


def own(found):
    return {verdict.clause: verdict for verdict in found.verdicts if verdict.rules == "mission"}


def test_the_budget_of_a_geostationary_mission_follows_the_textbook_and_the_rocket_equation():
    found = assess(GEO, replace(LARGE, propellant_kg=120), mission_years=3, disposal="graveyard")
    station_keeping, disposal, total = found.budget.phases
    assert 3 * 42 < station_keeping.delta_v_m_s < 3 * 53
    assert disposal.delta_v_m_s == pytest.approx(10, abs=1)
    assert total.propellant_kg == pytest.approx(2000 * (1 - math.exp(-total.delta_v_m_s / (300 * 9.80665))))
    assert found.nominal.result.final.mass_kg == pytest.approx(
        2000 - station_keeping.propellant_kg - disposal.propellant_kg
    )
    assert found.passed
    assert own(found)["propellant"].margin == pytest.approx(120 - total.propellant_kg)


@pytest.mark.parametrize(("orbit", "craft"), [(GEO, LARGE), (low(600), SMALL)])
@pytest.mark.parametrize("short_of", ["keeping", "total"])
def test_too_little_propellant_fails_the_mission(orbit, craft, short_of):
    settings = {"mission_years": 2, "disposal": "auto"}
    needed = assess(orbit, craft, **settings).budget
    found = assess(orbit, replace(craft, propellant_kg=0.9 * getattr(needed, short_of).propellant_kg), **settings)
    verdict = own(found)["propellant"]
    assert (found.passed, verdict.status) == (False, "not met")
    assert verdict.figure == pytest.approx(needed.total.propellant_kg, rel=0.02)
    assert "The tank is empty on" in verdict.reason


def test_the_sampled_budget_matches_propagating_the_station_keeping_in_each_sample():
    settings = {"mission_years": 2, "samples": 4, "workers": 1}
    quick = assess(low(480), SMALL, altitude_band_km=0.5, **settings).budget.keeping
    propagated = assess(low(480), SMALL, hooks=[hooks.keep_altitude(480, 0.5)], **settings).budget.keeping
    assert quick.samples_delta_v_m_s == pytest.approx(propagated.samples_delta_v_m_s, abs=0.9)  # one raise
    assert np.ptp(propagated.samples_delta_v_m_s) > 3
    assert quick.percentile(5).propellant_kg < quick.percentile(95).propellant_kg


def test_at_a_probability_the_propellant_must_last_in_that_fraction_of_the_samples():
    settings = {"mission_years": 2, "samples": 45}
    craft = replace(SMALL, propellant_kg=1.05 * assess(low(450), SMALL, mission_years=2).budget.total.propellant_kg)
    assert own(assess(low(450), craft, **settings))["propellant"].status == "met"
    assert own(assess(low(450), craft, probability=0.9, **settings))["propellant"].status == "not met"


def test_an_engine_weaker_than_drag_fails_the_case():
    found = assess(low(330), replace(ELECTRIC, thrust_n=1e-4), mission_years=1)
    assert own(found)["keeping"].status == "not met"


def test_a_weak_engine_is_not_taken_to_give_an_impulse():
    found = assess(low(700), ELECTRIC, disposal=Plan([Burn(EPOCH, (0, -95, 0))]))
    assert (found.passed, found.verdicts[0].status) == (False, "not assessed")
    assert "revolutions" in own(found)["engine"].reason


def test_an_impulse_that_the_engine_can_spread_becomes_a_finite_burn_with_its_arc_loss():
    craft, plan = replace(SMALL, thrust_n=10), Plan([Burn("2027-03-02", (0, -60, 0))])
    forces = longarc.Forces(gravity_degree=0)
    spread, sudden = (assess(low(700), each, disposal=plan, forces=forces).nominal.result for each in (craft, SMALL))
    half_rad = math.pi * spread.events[0].duration_days * 86400 / 5926
    assert spread.state_at(1.1).e / sudden.state_at(1.1).e == pytest.approx(math.sin(half_rad) / half_rad, rel=0.005)


def test_an_electric_spacecraft_is_not_met_on_the_propellant_of_an_impulse():
    """One impulse of about 85 m/s would do, and 1.3 kg gives 96. Arcs and spirals need more."""
    craft = replace(ELECTRIC, propellant_kg=None)
    propagated = assess(low(700), craft, disposal="auto").nominal.result
    assert all(not isinstance(event.burn, Burn) or event.burn.finite for event in propagated.events)
    assert (
        propagated.delta_v_m_s
        > assess(low(700), replace(craft, thrust_n=None), disposal="auto").budget.total.delta_v_m_s
    )


def test_the_fcc_clock_waits_for_a_powered_descent_but_not_for_a_late_burn():
    craft = replace(ELECTRIC, thrust_n=0.002, propellant_kg=None)
    for wait_days, put_off_days in [(0, 100), (200, 0)]:
        plan = Plan([longarc.LowThrust(low(600).epoch + timedelta(wait_days), "lower", days=100)])
        found = assess(low(600), craft, rules="fcc,iadc", disposal=plan)
        fcc, iadc = (each.figure for each in found.verdicts if each.unit == "years")
        assert iadc - fcc == pytest.approx(put_off_days / 365.25, abs=1e-6)


def test_the_users_own_sail_opens_at_the_end_of_the_mission():
    settings = {"mission_years": 1, "mission": "held"}
    craft = Spacecraft(mass_kg=4, area_m2=0.04)
    found = assess(low(600), craft, sail_m2=1, **settings)
    wide = longarc.lifetime(found.nominal.result.orbit, Spacecraft(mass_kg=4, area_m2=1.04))
    assert found.nominal.plan.burns[0].epoch.year == 2028
    assert found.verdicts[0].figure == pytest.approx(wide.years, rel=0.02)
    assert (found.passed, assess(low(600), craft, **settings).passed) == (True, False)


def test_a_surer_remedy_passes_at_nine_tenths_where_the_nominal_one_does_not():
    craft = Spacecraft(mass_kg=4, area_m2=0.04)
    for remedy in assess(low(560), craft, samples=45, remedies=True).verdicts[0].remedies:
        for each, passes in ((remedy, False), (remedy.surer, True)):
            assert (
                assess(each.orbit or low(560), craft, disposal=each.plan, probability=0.9, samples=45).passed == passes
            )


def test_hooks_without_station_keeping_act_throughout():
    found = assess(low(400), SMALL, hooks=[hooks.keep_altitude(400, 5, until="2033-03-01")])
    assert (found.verdicts[0].status, found.dead_on_arrival.verdicts[0].status) == ("not met", "met")
    assert found.budget.keeping.delta_v_m_s == pytest.approx(found.nominal.result.delta_v_m_s)


def test_nothing_is_met_on_a_forecast_that_a_hook_stopped():
    found = assess(low(400), SMALL, hooks=[hooks.at_date("2027-04-01", longarc.STOP)])
    assert found.verdicts[0].status == "not assessed"


def test_a_graze_is_not_a_reentry_even_if_the_forces_end_there():
    """It dips below 120 km within three weeks, and lasts over 30 years under an independent integrator."""
    position_km, velocity_km_s = (
        (-10337.221331301, -3909.399316924, -1195.126607801),
        (5.566874506, -0.83024871, -4.866143388),
    )
    orbit = Orbit.from_state("2045-06-07T18:09:02.540935", position_km, velocity_km_s)
    found = assess(orbit, Spacecraft(mass_kg=2000, area_m2=10), rules="iadc", forces=longarc.Forces(reentry_km=120))
    assert not found.passed
    assert found.verdicts[0].figure > 30


def test_the_published_atmosphere_is_given_beside_the_corrected_one():
    found = assess(low(550), SMALL)
    plain = longarc.lifetime(low(550), SMALL, forces=longarc.Forces(density_correction=False))
    assert found.nominal.published_years == pytest.approx(plain.years)
    assert plain.years < found.nominal.lifetime.years


@pytest.mark.parametrize(
    ("craft", "settings", "cause"),
    [
        (SMALL, {"probability": 90}, "Write 90% as 0.9"),
        (SMALL, {"probability": 0.9, "samples": 20}, "45 or more"),
        (SMALL, {"sail_m2": -1}, "sail_m2"),
        (Spacecraft(area_to_mass=0.01), {"sail_m2": 1}, "no mass"),
        (SMALL, {"altitude_band_km": 1}, "mission with station-keeping"),
        (SMALL, {"hooks": [print]}, "Hook"),
    ],
)
def test_bad_input_is_named(craft, settings, cause):
    with pytest.raises(longarc.InputError, match=cause):
        assess(low(500), craft, **settings)
