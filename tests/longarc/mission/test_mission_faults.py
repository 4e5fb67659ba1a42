"""The mission that is judged is the one that was propagated, and no way of stating it makes a verdict more lenient."""

import math
from dataclasses import replace
from datetime import timedelta

import pytest

import longarc
from longarc import AreaChange, Burn, Forces, Orbit, Plan, Spacecraft, hooks
from longarc.maneuvers.station_keeping.plan import Bands
from longarc.mission.station_keeping import band_is_violated
from longarc.views.assessment import assessment_document

EPOCH = "2027-03-01"
CUBESAT = Spacecraft(mass_kg=4, area_m2=0.04)
SMALL = Spacecraft(mass_kg=200, area_m2=2, isp_s=220)
LARGE = Spacecraft(mass_kg=3000, area_m2=60, isp_s=300)
GEO = Orbit.geostationary(EPOCH, longitude_deg=19.2)


def circular(altitude_km, i_deg=53):
    return Orbit.from_altitudes(EPOCH, altitude_km, altitude_km, i_deg)


def assess(orbit, craft, **settings):
    return longarc.assess(orbit, craft, **{"rules": "fcc", "samples": 0, "remedies": False} | settings)


def own(found):
    return {verdict.clause: verdict for verdict in found.verdicts if verdict.rules == "mission"}


def warns(found, words):
    return any(words in warning for warning in found.warnings)


def test_the_decay_starts_from_the_orbit_that_station_keeping_leaves():
    """Raising the orbit against drag at perigee makes it more circular, so it lasts 10.2 years and not 2.85."""
    orbit = Orbit.from_altitudes(EPOCH, 380, 900, 70)
    craft = Spacecraft(mass_kg=200, area_m2=4, isp_s=220, propellant_kg=60)
    found = assess(orbit, craft, mission_years=7)
    end = longarc.forecast(orbit, craft, at_days=[2556], hooks=[hooks.keep_altitude(640, 5)]).final
    start = found.nominal.result.orbit
    assert start.e == pytest.approx(end.e, abs=5e-4)
    assert 640 < (start.perigee_km + start.apogee_km) / 2 < 645
    assert (found.verdicts[0].status, found.verdicts[0].figure) == ("not met", pytest.approx(10.2, rel=0.1))


def test_a_planned_disposal_is_in_time_from_that_orbit():
    orbit = Orbit.from_altitudes(EPOCH, 400, 900, 70)
    found = assess(orbit, SMALL, mission_years=2, disposal="elliptic")
    end = longarc.forecast(orbit, SMALL, at_days=[730], hooks=[hooks.keep_altitude(650, 5, until="2029-02-28")]).final
    assert found.passed
    assert longarc.lifetime(end.orbit, plan=Plan(found.nominal.plan.burns)).years < 5


def test_the_decay_starts_from_a_full_raise_although_the_only_raise_is_cut_short():
    """The reference is the same hook with no end date, which makes its raise in full."""
    orbit = circular(480)
    raised = longarc.forecast(orbit, SMALL, years=3, step_days=0.25, hooks=[hooks.keep_altitude(480, 5)])
    raise_days = next(event.days for event in raised.events if event.burn)
    found = assess(orbit, SMALL, mission_years=(raise_days + 5) / 365.25)
    assert found.nominal.result.altitude_km[0] == pytest.approx(raised.altitude_km.max(), abs=0.1)


def test_an_orbit_that_needs_no_raise_is_judged_from_its_initial_altitude():
    found = assess(circular(750), SMALL, mission_years=0.1)
    assert found.nominal.result.altitude_km[0] == pytest.approx(750, abs=0.1)


@pytest.mark.parametrize(("along_m_s", "failures"), [(-50, []), (150, ["plan"])])
def test_a_reentry_before_a_planned_burn_gets_a_verdict(along_m_s, failures):
    plan = Plan([Burn("2032-03-01", (0, along_m_s, 0))])
    found = assess(circular(380), CUBESAT, mission_years=5, disposal=plan, samples=4)
    assert found.nominal.lifetime.years == pytest.approx(longarc.lifetime(circular(380), CUBESAT).years, rel=1e-3)
    assert (list(own(found)), found.passed) == (failures, not failures)
    assert warns(found, "re-enters before the burn of 2032-03-01")


@pytest.mark.parametrize("settings", [{}, {"disposal": Plan([Burn("2042-03-02", (0, 0.001, 0))])}])
def test_a_storage_orbit_does_not_pass_only_because_its_perigee_was_assumed_to_be_fixed(settings):
    orbit = Orbit.from_elements(EPOCH, 27880, 0.006, 56, 190, 190, 0, mean=True)
    craft = Spacecraft(mass_kg=2000, area_m2=20)
    assert longarc.forecast(orbit, craft, years=115).perigee_km.min() < 20_482
    found = assess(orbit, craft, rules="nasa", mission_years=15, **settings)
    assert (found.passed, list(own(found))) == (False, ["free orbit"])


@pytest.mark.parametrize("until", [None, "2028-02-29", "2028-02-25"])
def test_a_band_that_is_given_as_a_hook_is_judged_as_the_band_is(until):
    band = assess(circular(450), SMALL, mission_years=1, altitude_band_km=10)
    hook = assess(circular(450), SMALL, mission_years=1, hooks=[hooks.keep_altitude(450, 10, until=until)])
    assert hook.verdicts[0].figure == pytest.approx(band.verdicts[0].figure, rel=0.02)


def test_a_descent_that_a_hook_makes_after_station_keeping_is_not_undone():
    lower = hooks.at_date("2027-04-02", lambda state: Burn(state.epoch + timedelta(minutes=1), (0, -50, 0)))
    given = [hooks.keep_altitude(600, 5, until="2027-04-01"), lower]
    found = assess(circular(600), SMALL, mission_years=0.1, hooks=given)
    end = longarc.forecast(circular(600), SMALL, at_days=[36], hooks=given).final
    assert found.nominal.result.altitude_km[0] == pytest.approx(end.altitude_km, abs=0.5)


def test_stating_the_default_band_does_not_move_the_start_to_its_floor():
    assumed, stated = (assess(circular(480), SMALL, mission_years=1, **band) for band in ({}, {"altitude_band_km": 5}))
    assert stated.verdicts[0].figure == pytest.approx(assumed.verdicts[0].figure)
    assert stated.nominal.result.altitude_km[0] > 480


@pytest.mark.parametrize(("epoch", "i_deg"), [(EPOCH, 0), (EPOCH, 0.3), ("2130-03-01", 0)])
def test_a_nearly_equatorial_satellite_pays_for_north_south_station_keeping(epoch, i_deg):
    """The Sun and Moon change the inclination by 0.75° to 0.95° a year, or 40 to 51 m/s (Soop 1994, chapter 5)."""
    found = assess(Orbit.from_elements(epoch, 42164.17, 0, i_deg, 0, 0, 0), LARGE, mission_years=2)
    assert found.budget.keeping.delta_v_m_s > 2 * 35
    assert "keeping" not in own(found)


def test_an_inclined_satellite_is_told_that_its_latitude_is_free():
    found = assess(Orbit.from_elements(EPOCH, 42164.17, 0, 3, 0, 0, 0), LARGE, mission_years=0.2)
    assert warns(found, "latitude is not maintained")


def test_the_sail_strategy_opens_the_declared_sail_and_says_its_area():
    found = assess(circular(700), CUBESAT, sail_m2=0.1, disposal="sail")
    wide = longarc.lifetime(circular(700), replace(CUBESAT, area_m2=0.14, area_to_mass=None))
    assert (found.passed, found.verdicts[0].figure) == (False, pytest.approx(wide.years, rel=0.02))
    assert "adds 0.1 m²" in found.nominal.summary


@pytest.mark.parametrize(
    "settings", [{"sail_m2": 0, "disposal": "sail"}, {"sail_m2": 0.1, "disposal": Plan([AreaChange(EPOCH, area_m2=2)])}]
)
def test_a_disposal_cannot_open_more_than_the_declared_sail(settings):
    with pytest.raises(longarc.InputError, match="sail_m2"):
        assess(circular(700), CUBESAT, **settings)


@pytest.mark.parametrize(("rules", "samples"), [("france", 0), ("france", 5), ("esa", 6)])
def test_the_samples_that_a_rule_needs_are_drawn(rules, samples):
    """At solar maximum this orbit lasts under 5 years, so ESA's sweep must cover the rest of the cycle too."""
    found = assess(Orbit.from_altitudes("2000-03-01", 530, 530, 53), CUBESAT, rules=rules, samples=samples)
    assert (found.samples, found.verdicts[0].status) == (44, "not met")
    assert warns(found, "44 samples are drawn")


@pytest.mark.parametrize("manoeuvrable", [None, True])
def test_a_satellite_with_no_propellant_cannot_manoeuvre(manoeuvrable):
    empty = replace(CUBESAT, isp_s=220, propellant_kg=0)
    settings = {"rules": "iso", "mission_years": 2}
    found = assess(circular(450), empty, manoeuvrable=manoeuvrable, **settings)
    assert not found.manoeuvrable
    assert found.verdicts == assess(circular(450), CUBESAT, **settings).verdicts


@pytest.mark.parametrize("settings", [{}, {"mission": "decaying", "disposal": Plan([Burn(EPOCH, (0, -9, 0))])}])
def test_a_spacecraft_that_runs_out_of_propellant_during_the_mission_cannot_manoeuvre(settings):
    found = assess(circular(450), replace(SMALL, propellant_kg=0.1), mission_years=1, **settings)
    assert (found.manoeuvrable, found.passed) == (False, False)


def test_an_empty_tank_pays_for_no_burn_even_if_the_specific_impulse_is_not_given():
    found = assess(circular(600), replace(CUBESAT, propellant_kg=0), disposal=Plan([Burn(EPOCH, (0, -90, 0))]))
    assert own(found)["propellant"].status == "not met"
    found = assess(circular(600), replace(CUBESAT, propellant_kg=0), disposal="auto")
    assert (found.verdicts[0].status, own(found)["disposal"].status) == ("not met", "not met")


@pytest.mark.parametrize(
    "settings",
    [
        {"mission": "decaying", "disposal": "auto"},
        {"hooks": [hooks.at_date("2027-04-01", lambda state: None)]},
        {"altitude_band_km": 100},
    ],
)
def test_an_option_that_makes_no_burn_does_not_give_the_satellite_an_engine(settings):
    assert not assess(circular(450), CUBESAT, mission_years=1, **settings).manoeuvrable


def test_a_hook_cannot_make_an_impulse_that_the_engine_cannot():
    lower = hooks.at_date("2027-03-02", lambda state: Burn(state.epoch + timedelta(minutes=1), (0, -95, 0)))
    found = assess(circular(700), replace(SMALL, thrust_n=0.01), hooks=[lower])
    assert own(found)["engine"].status == "not met"


def test_station_keeping_that_cannot_be_carried_out_is_a_finding():
    """At an exhaust speed of 10 m/s, the 46 m/s that burn 99% of the mass do not last a year at this altitude."""
    found = assess(circular(330), replace(SMALL, isp_s=1), mission_years=1)
    assert own(found)["keeping"].status == "not met"


@pytest.mark.parametrize(("days_outside", "violated"), [(60, False), (120, True)])
def test_a_default_band_is_violated_after_three_months_outside_it(days_outside, violated):
    forces = Forces(weather=longarc.Weather.constant(f107=140, ap=15))
    decay = longarc.forecast(circular(580), SMALL, years=2, step_days=1, forces=forces)
    (band,) = Bands(altitude_band_km=2).about(decay.state_at(0), decay.final.epoch)
    days = decay.days[decay.altitude_km < 578][0] + days_outside
    result = longarc.forecast(circular(580), SMALL, at_days=[days], forces=forces)
    assert result.final.altitude_km > 580 - 5 * 2
    assert band_is_violated(band, result) == violated


def test_a_disposal_that_cannot_be_planned_is_a_finding():
    found = assess(circular(900), replace(SMALL, thrust_n=1e-5), disposal="circular")
    assert (found.verdicts[0].status, own(found)["disposal"].status) == ("not met", "not met")


@pytest.mark.parametrize(("orbit", "propellant_kg"), [(GEO, 1), (circular(600), 0)])
def test_a_disposal_that_cannot_be_afforded_is_a_finding(orbit, propellant_kg):
    found = assess(orbit, replace(LARGE, propellant_kg=propellant_kg), disposal="auto", remedies=True)
    assert (found.verdicts[0].status != "met", own(found)["propellant"].status) == (True, "not met")
    exhaust_m_s = 300 * 9.80665
    needed_kg = 3000 * (1 - math.exp(-found.budget.disposal.delta_v_m_s / exhaust_m_s))
    assert own(found)["propellant"].figure == pytest.approx(needed_kg)


def test_a_remedy_that_cannot_be_searched_for_leaves_the_verdict():
    craft = Spacecraft(mass_kg=3000, area_m2=60, cr=1.5, propellant_kg=1500)
    (verdict,) = (each for each in assess(circular(36062, 0.1), craft, remedies=True).verdicts if each.unit == "km")
    assert (verdict.status, verdict.remedies) == ("not met", ())
    assert "isp_s" in verdict.reason


def test_a_mission_does_not_pass_by_leaving_forces_out():
    craft, forces = replace(LARGE, propellant_kg=30), Forces(sun=False, moon=False)
    found = assess(GEO, craft, mission_years=1, disposal="graveyard", forces=forces)
    assert (own(found)["propellant"].status, own(found)["forces"].status) == ("met", "not met")


def test_weather_that_shortens_the_lifetime_is_pointed_out():
    found = assess(circular(550), CUBESAT, forces=Forces(weather=longarc.Weather.constant(f107=250, ap=45)))
    assert warns(found, "favour the verdicts")
    assert not warns(assess(circular(400), CUBESAT), "favour the verdicts")


def test_a_warning_of_the_station_keeping_reaches_the_result_its_json_and_its_report(tmp_path):
    orbit = Orbit.sun_synchronous(EPOCH, altitude_km=560, ltan="10:30")
    bands = {"altitude_band_km": 0.5, "ltan_band_min": 5}
    assert warns(longarc.plan_keeping(orbit, SMALL, years=3, **bands).result, "15:1 resonance")
    found = assess(orbit, SMALL, mission_years=3, **bands)
    assert warns(found, "more ΔV than the budget shows")
    (warning,) = (each for each in found.warnings if each.startswith("During station-keeping") and "15:1" in each)
    assert warning in assessment_document(found)["warnings"]
    found.save_report(tmp_path / "report.html")
    assert "During station-keeping" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("then", [None, lambda state: None])
def test_a_hook_that_only_watches_does_not_let_a_maintained_orbit_decay(then):
    watcher = longarc.Hook(lambda states: states.perigee_km - 510, then)
    plain, watched = (assess(circular(520), SMALL, mission_years=1, hooks=each) for each in ([], [watcher]))
    assert watched.verdicts[0].figure == pytest.approx(plain.verdicts[0].figure, rel=0.01)
    assert watched.budget.keeping.delta_v_m_s == pytest.approx(plain.budget.keeping.delta_v_m_s, rel=0.05)
    assert warns(watched, "default station-keeping")


@pytest.mark.parametrize("i_deg", [0, 27, 120])
def test_the_perigee_of_a_maintained_eccentric_orbit_precesses(i_deg):
    """The secular rates under J2 (Vallado 2013, section 9.6) give the longitude of perigee."""
    orbit = Orbit.from_altitudes(EPOCH, 2100, 9000, i_deg, 40, 10)
    end = assess(orbit, SMALL, mission_years=0.2, mission="held").nominal.result
    rate_rad_s = 0.75 * 1.08263e-3 * math.sqrt(398600.44 / orbit.a_km**3) * (6378.137 / orbit.a_km) ** 2
    turn_deg = math.degrees(rate_rad_s / (1 - orbit.e**2) ** 2 * 73 * 86400)
    cos_i = math.cos(math.radians(i_deg))
    sign = math.copysign(1, cos_i)
    expected_deg = 10 + turn_deg * (5 * cos_i**2 - 1) + sign * (40 - 2 * turn_deg * cos_i)
    assert (end.argp_deg[0] + sign * end.raan_deg[0] - expected_deg + 180) % 360 == pytest.approx(180, abs=2)


def test_a_late_escape_does_not_leave_the_lifetime_unjudged():
    found = assess(circular(900), SMALL, rules="iadc", disposal=Plan([Burn("2090-01-01", (0, 4000, 0))]))
    assert found.verdicts[0].status == "not met"


@pytest.mark.parametrize("engine", [{"propellant_kg": 1e-5}, {"thrust_n": 1e-8}])
def test_a_negligible_tank_or_engine_does_not_postpone_the_clock(engine):
    found = assess(circular(600), replace(SMALL, **engine), rules="iso", mission_years=15, mission="decaying")
    assert not found.manoeuvrable
    assert found.verdicts[0].figure == pytest.approx(1.05 * longarc.lifetime(circular(600), SMALL).years, rel=0.01)


def test_a_mission_length_does_not_lower_the_percentile_of_a_clock_that_starts_at_injection():
    orbit, craft = Orbit.from_altitudes(EPOCH, 170, 5500, 53), Spacecraft(mass_kg=100, area_m2=1)
    found = assess(orbit, craft, rules="france", mission_years=0.5)
    assert found.nominal.result.state_at(182).e < 0.25 < orbit.e
    assert found.verdicts[0].needed_probability == 0.9


def test_a_lifetime_is_not_met_by_assuming_that_an_eccentric_orbit_keeps_its_perigee():
    """The Sun and Moon raise this Molniya orbit's perigee during the mission, and no ΔV is budgeted against that."""
    orbit = Orbit.from_altitudes(EPOCH, 300, 39000, 63.4, 0, 270)
    assert longarc.forecast(orbit, SMALL, years=20).outcome == "completed"
    found = assess(orbit, SMALL, mission_years=2)
    assert (found.verdicts[0].status, own(found)["free orbit"].status) == ("not assessed", "not met")


def test_a_burn_that_comes_after_reentry_with_the_full_forces_still_gives_a_verdict():
    plan = Plan([Burn("2027-12-01", (0, -120, 0))])
    assert assess(circular(300), SMALL, disposal=plan, forces=Forces(drag=False)).passed
