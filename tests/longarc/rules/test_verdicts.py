"""Verdicts against the rules' own arithmetic, closed forms and a published lifetime."""

import math

import numpy as np
import pytest

import longarc
from longarc.mission.samples import min_samples, passes_needed

EPOCH = "2027-03-01"
STEADY = longarc.Forces(weather=longarc.Weather.constant(f107=140, ap=15))
SMALL = longarc.Spacecraft(area_m2=0.04, mass_kg=4)
LARGE = longarc.Spacecraft(area_m2=40, mass_kg=2000, cr=1.5)
EARTH_KM, GM, J2 = 6378.137, 398600.4418, 1.08263e-3


def orbit(perigee_km, apogee_km, i_deg, **angles):
    return longarc.Orbit.from_altitudes(EPOCH, perigee_km, apogee_km, i_deg, **angles)


def assess(orbit, craft, **settings):
    return longarc.assess(orbit, craft, **{"forces": STEADY, "samples": 0, "remedies": False} | settings)


def by_clause(case):
    return {f"{verdict.rules} {verdict.clause}": verdict for verdict in case.verdicts}


def judged(case):
    return {name: each.status for name, each in by_clause(case).items() if each.status in ("met", "not met")}


def test_lifetime_matches_the_published_oscar_run_and_iso_adds_five_percent():
    start = longarc.Orbit.from_altitudes("2018-04-26", 634.05, 634.05, 98.62)
    found = by_clause(assess(start, longarc.Spacecraft(area_m2=16.435, mass_kg=1130), rules="fcc,iadc,iso"))
    assert found["iadc 5.3.2"].figure == pytest.approx(14.259, rel=0.03)
    assert found["iso 6.3.3"].figure == pytest.approx(1.05 * found["iadc 5.3.2"].figure)
    assert (found["iadc 5.3.2"].status, found["fcc 25.283(e)"].status) == ("met", "not met")
    assert found["fcc 25.283(e)"].margin == pytest.approx(5 - 14.259, abs=0.45)


def test_a_decaying_mission_comes_off_the_fcc_clock_but_not_off_a_clock_from_injection():
    low = orbit(520, 520, 51.6)
    years = longarc.lifetime(low, SMALL, forces=STEADY).years
    found = by_clause(assess(low, SMALL, rules="fcc,iso", mission_years=2))
    assert found["fcc 25.283(e)"].figure == pytest.approx(years - 2)
    assert found["iso 6.3.3"].figure == pytest.approx(1.05 * years)
    steered = by_clause(assess(low, SMALL, rules="iso", mission_years=2, mission="decaying", manoeuvrable=True))
    assert steered["iso 6.3.3"].figure == pytest.approx(1.05 * (years - 2))


def test_in_steady_weather_a_maintained_mission_leaves_the_whole_lifetime_to_run():
    low = orbit(480, 480, 51.6)
    years = longarc.lifetime(low, SMALL, forces=STEADY).years
    found = assess(low, SMALL, rules="fcc,iso", mission_years=4, mission="held", manoeuvrable=False)
    top_years = longarc.lifetime(orbit(483.5, 483.5, 51.6), SMALL, forces=STEADY).years  # where each raise ends
    assert by_clause(found)["fcc 25.283(e)"].figure == pytest.approx(top_years, rel=0.02)
    assert by_clause(found)["iso 6.3.3"].figure == pytest.approx(1.05 * (top_years + 4), rel=0.02)
    assert by_clause(found.dead_on_arrival)["fcc 25.283(e)"].figure == pytest.approx(years)


def test_the_node_of_a_maintained_orbit_drifts_at_the_j2_rate():
    a_km, i_deg = EARTH_KM + 1200, 60
    rate_deg_day = -math.degrees(1.5 * J2 * math.sqrt(GM / a_km**3) * (EARTH_KM / a_km) ** 2 * 0.5) * 86400
    end = assess(orbit(1200, 1200, i_deg), SMALL, rules="fcc", mission_years=0.2, mission="held").nominal.result
    assert end.raan_deg[0] == pytest.approx(rate_deg_day * 73 % 360, abs=1)
    assert (end.altitude_km[0], end.i_deg[0]) == pytest.approx((1200, i_deg), abs=0.2)


def test_a_maintained_geostationary_satellite_keeps_its_longitude():
    found = assess(orbit(35786, 35786, 0.05, mean_anomaly_deg=70), LARGE, rules="fcc", mission_years=7.3)
    assert found.mission == "held"
    longitudes_deg = [case.result.longitude_deg[0] for case in found.cases]
    assert longitudes_deg[0] == pytest.approx(longitudes_deg[1], abs=0.2)


@pytest.mark.parametrize(("mission_years", "limit_years"), [(0, 3), (0.9, 3), (2, 6), (8, 24), (12, 25)])
def test_the_french_limit_follows_article_41_9(mission_years, limit_years):
    settings = {"rules": "france", "mission_years": mission_years, "manoeuvrable": True, "mission": "decaying"}
    found = assess(orbit(330, 330, 51), SMALL, samples=6, **settings)
    assert found.verdicts[0].limit == limit_years


def test_samples_needed_match_stela():
    assert min_samples(0.9) == 45
    assert (passes_needed(0.9, 48), passes_needed(0.9, 45), passes_needed(0.9, 44)) == (48, 45, 45)


def test_too_few_samples_are_made_up_to_those_that_can_show_the_probability():
    found = assess(orbit(130, 8000, 28), SMALL, rules="france", samples=44)
    verdict = found.verdicts[0]
    assert (found.samples, verdict.status, verdict.needed_probability, verdict.probability) == (45, "met", 0.9, 1)


@pytest.mark.parametrize("altitude_km", [470, 485, 500])
def test_a_probability_is_met_just_when_its_interval_clears_it(altitude_km):
    found = assess(orbit(altitude_km, altitude_km, 51), SMALL, rules="france", samples=40)
    verdict = found.verdicts[0]
    assert verdict.probability == np.mean(found.nominal.lifetime.samples_years <= 3)
    assert (verdict.status == "met") == (verdict.interval[0] >= 0.5) == (verdict.margin >= 0)


def test_esa_sweeps_a_solar_cycle_so_a_start_at_maximum_gives_no_advantage():
    at_maximum = longarc.Orbit.from_altitudes("2000-03-01", 450, 450, 51)
    found = assess(at_maximum, SMALL, rules="fcc,esa", samples=44, forces=None)
    sweep = found.nominal.lifetime.sweep
    assert (sweep.starts[-1] - sweep.starts[0]).days > 10 * 365
    assert by_clause(found)["esa 5.4.2.3, lifetime"].figure > 2 * by_clause(found)["fcc 25.283(e)"].figure


@pytest.mark.parametrize(("perigee_km", "status"), [(36048, "not met"), (36056, "met")])
def test_the_fcc_graveyard_is_36021_km_and_1000_cr_area_to_mass(perigee_km, status):
    verdict = by_clause(assess(orbit(perigee_km, perigee_km + 20, 0.1), LARGE, rules="fcc"))["fcc 25.283(a)"]
    assert (verdict.limit, verdict.status) == (pytest.approx(36021 + 1000 * 1.5 * 40 / 2000), status)


def test_iso_and_the_iadc_accept_a_century_of_clearance_where_the_formula_fails():
    found = assess(orbit(36100, 36400, 0.1), LARGE, rules="iadc,iso")  # e is 0.0035
    assert by_clause(found)["iadc 5.3.1.1, eccentricity"].status == "not applicable"
    assert judged(found)["iadc 5.3.1, 100 years"] == "met"
    assert by_clause(found)["iso 6.3.2, eccentricity"].status == "not applicable"
    assert judged(found)["iso 6.3.2, 100 years"] == "met"


def test_a_graveyard_passes_and_the_inactive_satellite_does_not_count():
    found = assess(orbit(35786, 35786, 0.05), LARGE, mission_years=15, disposal="auto")
    assert found.passed
    assert found.nominal.plan.burns[0].epoch.year == 2042
    assert judged(found.dead_on_arrival)["fcc 25.283(a)"] == "not met"


def test_below_geo_is_storage_for_nasa_but_not_for_france_or_the_fcc():
    down = longarc.Plan([longarc.Burn(f"{EPOCH}T{hour}:00", (0, -10, 0)) for hour in ("00", "12")])
    found = judged(assess(orbit(35786, 35786, 0.05), LARGE, rules="fcc,nasa,france", disposal=down))
    assert found["nasa 4.6-2, between LEO and GEO"] == "met"
    assert found["fcc 25.283(a)"] == found["france art. 41-8, 3"] == "not met"


def test_galileo_is_judged_as_storage_and_by_no_rule_for_leo_or_the_ring():
    found = assess(orbit(23215, 23230, 56, raan_deg=180), LARGE)
    assert judged(found) == dict.fromkeys(
        ["iso 6.3.2, 100 years", "nasa 4.6-2, between LEO and GEO", "nasa 4.6-2, near-circular"], "met"
    )
    unsure = {verdict.rules for verdict in found.verdicts if verdict.status == "not assessed"}
    assert unsure == set(found.rules)


def test_time_in_the_gps_band_follows_keplers_equation():
    a_km, half_km = EARTH_KM + 17500, 12500

    def mean_anomaly(altitude_km):
        anomaly = math.acos((a_km - EARTH_KM - altitude_km) / half_km)
        return anomaly - half_km / a_km * math.sin(anomaly)

    verdict = by_clause(assess(orbit(5000, 30000, 10), LARGE, rules="nasa"))["nasa 4.6-2, eccentric"]
    assert verdict.figure == pytest.approx(200 * (mean_anomaly(20482) - mean_anomaly(19882)) / math.pi, rel=0.02)


def test_growth_of_e_is_nasas_third_option_and_decay_by_drag_is_not():
    resonant = longarc.Orbit.from_elements(EPOCH, 29600, 0.1, 56, 180, 45, mean=True)
    found = assess(resonant, LARGE, rules="nasa,france")
    assert by_clause(found)["france art. 41-9, from above LEO"].status == "not assessed"
    assert judged(found) == {"nasa 4.6-3, lifetime": "met", "nasa 4.6-3, zones": "met"}
    assert by_clause(found)["nasa 4.6-3, collisions"].status == "not assessed"
    assert judged(assess(orbit(700, 700, 98), SMALL, rules="nasa")) == {"nasa 4.6-1": "not met", "nasa 4.5-1": "met"}


def test_a_transfer_orbit_is_bound_by_the_leo_limits_and_its_pass_through_geo_is_flagged():
    found = assess(orbit(600, 35786, 6), LARGE, rules="fcc,iso,nasa")
    collisions = ["fcc 25.114(d)(14)(iv)(A)(1)", "nasa 4.5-1"]  # in three centuries of passes through LEO
    assert judged(found) == dict.fromkeys(["fcc 25.283(e)", "iso 6.3.3", "nasa 4.6-1", *collisions], "not met")
    assert by_clause(found)["iso 6.3.2, transfer orbits"].status == "not assessed"


def test_raising_a_low_satellite_out_of_leo_does_not_satisfy_france():
    up = longarc.Plan([longarc.Burn(EPOCH, (0, 150, 0)), longarc.Burn(f"{EPOCH}T00:10", (0, 150, 0), at="apogee")])
    found = judged(assess(orbit(1800, 1800, 50), SMALL, rules="nasa,france", disposal=up, samples=6))
    assert (found["nasa 4.6-2, between LEO and GEO"], found["france art. 41-9"]) == ("met", "not met")


def test_nothing_is_met_in_the_moons_neighbourhood():
    found = assess(longarc.Orbit.from_altitudes("2645-03-01", 60000, 300000, 20), LARGE, rules="iso")
    assert not judged(found)
    assert "escapes from Earth orbit" in by_clause(found)["iso 6.3.2, 100 years"].reason  # a lunar encounter ejects it


def test_a_century_that_the_ephemeris_does_not_cover_is_not_assessed():
    found = assess(longarc.Orbit.from_altitudes("2600-03-01", 36200, 36220, 0.1), LARGE, rules="nasa")
    assert not judged(found)
    assert "ephemeris" in by_clause(found)["nasa 4.6-2, above GEO"].reason


def test_reentry_during_the_mission_is_said():
    found = assess(orbit(300, 300, 51), SMALL, rules="fcc", mission_years=2, mission="decaying", disposal="auto")
    assert (found.verdicts[0].figure, found.nominal.plan.burns) == (0, ())
    assert any("before the mission ends" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("craft", "settings", "cause"),
    [
        (None, {}, "default A/m"),
        (longarc.Spacecraft.cubesat("3U"), {}, "typical mass"),
        (SMALL, {"mission_years": -1}, "mission_years"),
        (SMALL, {"mission": "hold"}, "held, decaying"),
        (SMALL, {"manoeuvrable": "no"}, "true or false"),
        (SMALL, {"disposal": "burn"}, "elliptic"),
        (SMALL, {"within_years": 5}, "strategy"),
        (SMALL, {"samples": 1.5}, "whole number"),
        (SMALL, {"rules": "fc"}, "meant to be 'fcc'"),
        (SMALL, {"rules": []}, "empty"),
        (SMALL, {"rules": 5}, "names or paths"),
        (
            SMALL,
            {"mission_years": 3, "mission": "held", "disposal": longarc.Plan([longarc.Burn(EPOCH, (0, -9, 0))])},
            "continues until 2030",
        ),
    ],
)
def test_bad_input_is_named(craft, settings, cause):
    with pytest.raises(longarc.InputError, match=cause):
        assess(orbit(500, 500, 51), craft, **settings)
