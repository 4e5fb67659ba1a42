"""Missions that must not pass, whatever the options, and the clauses that decide them."""

import math
import random
from datetime import timedelta

import numpy as np
import pytest

import longarc
from longarc import Burn, Orbit, Plan, Spacecraft
from longarc.report.chart import evidence_chart
from longarc.rules.rule_set import rule_sets

EPOCH = "2027-03-01"
CUBESAT = Spacecraft.cubesat("3U", mass_kg=4)
POWERED = Spacecraft(mass_kg=200, area_m2=2, isp_s=220, propellant_kg=40)
LARGE = Spacecraft(mass_kg=2000, area_m2=20)


def orbit(perigee_km, apogee_km, i_deg, epoch=EPOCH):
    return Orbit.from_altitudes(epoch, perigee_km, apogee_km, i_deg)


def assess(orbit, craft, **settings):
    return longarc.assess(orbit, craft, **{"samples": 0, "remedies": False} | settings)


def clauses(found):
    return {f"{each.rules} {each.clause}": each for each in found.verdicts}


def burns(start, days, along_m_s):
    return [Burn(start.epoch + timedelta(days=float(day)), (0, along_m_s, 0)) for day in days]


def test_the_final_descent_of_a_decay_by_drag_is_not_growth_of_eccentricity():
    found = clauses(assess(orbit(550, 25000, 10), Spacecraft(area_to_mass=0.5), rules="nasa"))
    assert (found["nasa 4.6-1"].status, found["nasa 4.6-3, lifetime"].status) == ("not met", "not applicable")


@pytest.mark.parametrize(
    ("a_km", "i_deg", "raan_deg", "argp_deg", "status"),
    [(27510, 65, 190, 40, "not assessed"), (27880, 54, 160, 250, "met")],
)
def test_a_thin_clearance_is_confirmed_where_errors_grow(a_km, i_deg, raan_deg, argp_deg, status):
    """Neither orbit has a chaos horizon in 100 years. An error of 0.0002 in e takes only the first into the band."""
    orbits = [
        Orbit.from_elements(EPOCH, a_km, e, i_deg, raan_deg, argp_deg, 0, mean=True) for e in (0.006, 0.0062, 0.0058)
    ]
    clearances_km = [longarc.forecast(each, LARGE, years=100).regions["meo"].clearance_km for each in orbits]
    assert clearances_km[0] > 0
    assert (min(clearances_km) > 0) == (status == "met")
    assert clauses(assess(orbits[0], LARGE, rules="nasa"))["nasa 4.6-2, near-circular"].status == status


@pytest.mark.parametrize(("clearance_km", "status"), [(0.2, "not assessed"), (2, "met")])
def test_a_clearance_within_the_error_of_the_method_is_not_met(clearance_km, status):
    found_km = longarc.forecast(orbit(36100, 36100, 0.1), LARGE, years=100).regions["geo"].clearance_km
    altitude_km = 36100 - found_km + clearance_km
    found = assess(orbit(altitude_km, altitude_km, 0.1), LARGE, rules="iadc")
    verdict = next(each for each in found.verdicts if each.quantity == "clearance")
    assert (verdict.figure > 0, verdict.status) == (True, status)


def own_rule(tmp_path, keys):
    text = 'format = "longarc-rules"\nversion = 1\nname = "own"\ntitle = "Own"\nedition = "1"\n'
    (tmp_path / "own.toml").write_text(f'{text}[[requirement]]\nclause = "1"\ntext = "T"\nbasis = "text"\n{keys}\n')
    return tmp_path / "own.toml"


def test_a_lifetime_beyond_the_horizon_is_met_only_if_samples_confirm_it(tmp_path):
    transfer, craft = orbit(180, 35786, 6), Spacecraft(area_to_mass=0.02)
    years = longarc.lifetime(transfer, craft).years
    assert longarc.sensitivity(transfer, craft, years=years + 1).horizon_years < years
    for limit_years, status in ((1.01 * years, "not assessed"), (100, "met")):
        rules = own_rule(tmp_path, f'check = "lifetime"\nlimit_years = {limit_years}')
        verdict = assess(transfer, craft, rules=rules).verdicts[0]
        assert (verdict.status, verdict.figure) == (status, pytest.approx(years))
        assert "chaos horizon" in verdict.reason


def test_clearance_and_time_in_a_zone_beyond_the_horizon_need_every_sample(tmp_path):
    """With the limit at the nominal forecast's own figure, about half of its neighbours must exceed it."""
    chaotic = Orbit.from_elements(EPOCH, 29600, 0.1, 56.06, 200, 270, 0, mean=True)  # its horizon is at 112 years
    days = longarc.forecast(chaotic, LARGE, years=150).regions["meo"].days
    dwell = f'check = "dwell"\nzones = ["meo"]\nyears = 150\nlimit_years = {1.002 * days / 365.25}'
    clearance = (
        '[[requirement]]\nclause = "2"\ntext = "T"\nbasis = "text"\ncheck = "clearance"\nzones = ["leo"]\nyears = 150'
    )
    close, clear = assess(chaotic, LARGE, rules=own_rule(tmp_path, f"{dwell}\n{clearance}")).verdicts
    assert (close.status, close.margin > 0) == ("not assessed", True)
    assert (clear.status, "All 20 samples" in clear.reason) == ("met", True)


def test_a_low_probability_cannot_lift_a_limit_on_the_nominal_forecast():
    low = orbit(465, 465, 97.3)
    verdict = assess(low, CUBESAT, rules="fcc", samples=100, probability=0.1).verdicts[0]
    assert verdict.interval[0] > 0.1
    assert (verdict.status, verdict.figure) == ("not met", pytest.approx(longarc.lifetime(low, CUBESAT).years))


@pytest.mark.parametrize("sizes_m_s", [(1e-4,), (-1e-4,), (2, -2)])
def test_burns_that_do_not_lower_the_orbit_do_not_postpone_the_clock(sizes_m_s):
    start = orbit(560, 560, 97.6)
    steps = [burns(start, [1 + 29 * number], sizes_m_s[number % len(sizes_m_s)])[0] for number in range(12)]
    found = clauses(assess(start, POWERED, rules="fcc,iadc", disposal=Plan(steps)))
    assert found["fcc 25.283(e)"].figure == pytest.approx(found["iadc 5.3.2"].figure)


def test_a_real_descent_postpones_the_fcc_and_french_clocks_but_negligible_burns_after_it_do_not():
    start = orbit(520, 520, 97.6)
    plan = Plan([*burns(start, (0, 20, 40, 60), -10), *burns(start, (80, 100, 120), -1e-4)])
    found = clauses(assess(start, POWERED, rules="fcc,france", disposal=plan, samples=6))
    assert found["fcc 25.283(e)"].due_years == pytest.approx(5 + 60 / 365.25)
    assert found["france art. 41-9"].due_years == pytest.approx(3 + 60 / 365.25)


@pytest.mark.parametrize(
    ("wait_days", "with_tiny_burns", "passes"), [(100, False, True), (800, False, False), (800, True, False)]
)
def test_a_graveyard_burn_must_follow_the_mission(wait_days, with_tiny_burns, passes):
    start = Orbit.geostationary(EPOCH, 75.0)
    tiny_burns = burns(start, range(10, wait_days, 29), 1e-5) if with_tiny_burns else []
    plan = Plan([*tiny_burns, *burns(start, (wait_days, wait_days + 0.506), 8)])
    found = assess(start, LARGE, rules="fcc,iadc,iso,nasa,france", disposal=plan)
    failed = {each.rules for each in found.verdicts if each.status == "not met"}
    assert failed == (set() if passes else set(found.rules))


def test_a_late_burn_back_into_the_ring_undoes_a_graveyard():
    start = orbit(36200, 36200, 0.1)
    found = assess(start, LARGE, rules="fcc", disposal=Plan(burns(start, [2000], -8)))
    assert clauses(found)["fcc 25.283(a)"].status == "not met"


def test_the_iadc_takes_the_formula_or_a_century_of_clearance():
    assert assess(orbit(36300, 36650, 0.1), LARGE, rules="iadc").passed  # e is 0.004
    assert not assess(orbit(35950, 36650, 0.1), LARGE, rules="iadc").passed


def test_the_french_rule_applies_to_an_orbit_that_only_crosses_the_geo_region():
    assert clauses(assess(orbit(30000, 35900, 1), LARGE, rules="france"))["france art. 41-8, 3"].status == "not met"
    found = clauses(assess(orbit(30000, 35000, 1), LARGE, rules="france"))
    assert found["france art. 41-8, 3"].status == "not applicable"
    assert {found[f"france art. {number}"].status for number in ("41-3", "41-13", "48-7")} == {"not assessed"}


@pytest.mark.parametrize(("altitude_km", "passes"), [(35786, False), (36500, True)])
def test_an_inclined_satellite_may_not_be_left_in_the_geosynchronous_ring(altitude_km, passes):
    found = assess(orbit(altitude_km, altitude_km, 25), LARGE, rules="fcc,iadc")
    failed = {each.rules for each in found.verdicts if each.status == "not met"}
    assert failed == (set() if passes else {"fcc", "iadc"})


def test_esas_collision_clause_is_judged_on_the_median_decay_of_the_sweep():
    craft = Spacecraft(mass_kg=150, area_m2=3.1)
    starts = [orbit(520, 520, 97.6, f"{year}-03-01") for year in range(2033, 2044)]
    risks = [longarc.collision_risk(start, craft, smallest_m=0.01).probability for start in starts]
    verdict = clauses(assess(starts[0], craft, rules="esa", samples=6))["esa 5.4.2.3, collisions"]
    assert verdict.figure == pytest.approx(np.median(risks), rel=0.25)
    assert verdict.figure > 1.3 * risks[0]
    assert verdict.figure_interval[1] > max(risks)


def test_esas_collision_count_starts_at_the_end_of_life_with_or_without_an_engine():
    settings = {"rules": "esa", "mission_years": 1, "mission": "decaying", "samples": 6}
    able, unable = (
        clauses(assess(orbit(480, 480, 97.4), CUBESAT, manoeuvrable=each, **settings))["esa 5.4.2.3, collisions"]
        for each in (True, False)
    )
    assert able.figure == unable.figure > 0


def test_the_median_and_its_confidence_bound_are_named_and_the_chart_reaches_the_bound():
    found = assess(orbit(560, 560, 97.6), CUBESAT, rules="france", samples=12)
    verdict, median_years = found.verdicts[0], np.median(found.nominal.lifetime.samples_years)
    assert verdict.quantity == "upper 95% confidence bound on the median lifetime"
    assert f"Median lifetime: {median_years:.2f} years" in verdict.reason
    assert max(median_years, 4.4 * verdict.limit) < verdict.figure < math.inf
    (chart,) = evidence_chart(verdict, found.nominal, "chart")
    assert chart.x.high > verdict.figure


def test_a_percentile_of_collision_probability_needs_a_sweep(tmp_path):
    keys = 'check = "collision"\nsmallest_m = 0.1\nlimit_probability = 0.001\npercentile = 50'
    with pytest.raises(longarc.InputError, match="Add sweep = true"):
        rule_sets(own_rule(tmp_path, keys))


def test_a_users_own_geostationary_condition_still_ends_at_20_degrees(tmp_path):
    rules = own_rule(tmp_path, 'applies = ["geostationary"]\ncheck = "graveyard-height"\nabove_geo_km = 235')
    assert assess(orbit(35786, 35786, 25), LARGE, rules=rules).verdicts[0].status == "not applicable"


FAILING = [
    (orbit(465, 465, 97.3), CUBESAT, "fcc"),
    (orbit(540, 540, 97.6), POWERED, "fcc"),
    (orbit(520, 520, 51.6), POWERED, "france"),
    (orbit(530, 530, 97.5), CUBESAT, "esa"),
    (Orbit.geostationary(EPOCH, 19.2), LARGE, "iadc"),
    (orbit(36030, 36040, 0.1), LARGE, "fcc"),
]


def neutral_options(start, rules, draw):
    """A random choice of settings that change nothing in the physical mission."""
    options = {"rules": draw.choice([rules, f"iso,{rules}", f"{rules},iso"]), "seed": draw.randrange(1000)}
    options["samples"] = draw.choice([0, 3, 12, 30])
    if options["samples"] >= 12 and draw.random() < 0.7:
        options["probability"] = draw.choice([0.02, 0.1, 0.5])
    if draw.random() < 0.6:
        days = np.cumsum([draw.uniform(1, draw.choice([29, 200])) for _ in range(draw.randint(1, 12))])
        options["disposal"] = Plan(burns(start, days, draw.choice([1e-5, -1e-5])))
    if draw.random() < 0.3:
        options["forces"] = longarc.Forces(reentry_km=draw.uniform(120, 300))
    return options


@pytest.mark.parametrize("number", range(len(FAILING)))
def test_no_option_that_leaves_the_mission_unchanged_turns_not_met_into_a_pass(number):
    (start, craft, rules), draw = FAILING[number], random.Random(number)
    found = clauses(assess(start, craft, rules=rules, samples=12))
    failed = {name for name, each in found.items() if each.status == "not met" and each.unit in ("years", "km")}
    assert failed
    for _ in range(3):
        options = neutral_options(start, rules, draw)
        found = clauses(assess(start, craft, **options))
        assert {found[name].status for name in failed} == {"not met"}, options


@pytest.mark.parametrize(
    "options",
    [
        {"remedies": True},
        {"disposal": "elliptic", "within_years": 100},
        {"hooks": [longarc.hooks.at_date("2027-04-01", longarc.STOP)]},
    ],
)
def test_neither_remedies_nor_a_lax_target_nor_a_forecast_cut_short_gives_a_pass(options):
    assert not assess(orbit(465, 465, 97.3), CUBESAT, rules="fcc", **options).passed
