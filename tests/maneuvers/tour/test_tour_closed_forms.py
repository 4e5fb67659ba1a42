"""A tour's burns and what it leaves out, against closed forms and the numerical method; and its refusals."""

import math
from datetime import timedelta

import numpy as np
import pytest
from scipy.special import ellipe

import longarc
from longarc.maneuvers.targeting.formulas import hohmann_m_s
from longarc.maneuvers.tour import costs

GEO_KM, SPEED_M_S = 42164.137, 3074.66


def geo(i_deg=5.0, raan_deg=40.0, a_km=GEO_KM, e=0.0, epoch="2030-01-01", **labels):
    return longarc.Orbit.from_elements(epoch, a_km, e, i_deg, raan_deg, mean=True, **labels)


def test_raising_by_235_km_costs_the_paper_s_8_6_m_s():
    two_burns, spiral = costs.graveyard_m_s(GEO_KM, 0, longarc.Spacecraft(area_to_mass=0))
    assert two_burns == pytest.approx(8.6, abs=0.05)
    assert spiral == pytest.approx(two_burns)


def test_graveyard_cost_matches_hohmann():
    craft = longarc.Spacecraft(area_to_mass=0.04, cr=1.5)
    assert costs.graveyard_m_s(42000, 0, craft)[0] == pytest.approx(sum(hohmann_m_s(42000, GEO_KM + 295)), rel=0.005)
    assert costs.graveyard_m_s(GEO_KM + 400, 0.001, craft) == (0, 0)


def test_low_thrust_change_of_eccentricity_matches_the_elliptic_integral():
    # The mean of sqrt(4 cos² u + sin² u) is (4 / π) E(3/4), which gives the known ΔV = 0.649 V Δe.
    assert costs.low_thrust_m_s(0, 0.01) == pytest.approx(SPEED_M_S * 0.01 * math.pi / (4 * ellipe(0.75)), rel=1e-4)


def test_eccentricity_costs_half_v_delta_e_alone_and_less_within_a_turn():
    alone = SPEED_M_S * 0.002 / 2
    assert costs.eccentricity_m_s(0, 0, 0, 0.002) == pytest.approx(alone, rel=1e-4)
    assert costs.eccentricity_m_s(0, 40, 0.002, 0) == pytest.approx(math.hypot(40, alone) - 40, rel=1e-4)
    assert costs.eccentricity_m_s(200, 40, 0.002, 0) == 0


def test_phasing_costs_5_68_m_s_for_each_degree_a_day():
    assert costs.phasing_m_s(0, 0, 30) == pytest.approx(5.68 * 90 / 30, rel=2e-3)


@pytest.mark.parametrize("days", [0, 5, 200])
@pytest.mark.parametrize("target", [geo(6, 45, GEO_KM + 150), geo(3.5, 20, GEO_KM - 200), geo(0, 0)])
def test_a_leg_s_burn_reaches_the_next_plane_by_the_numerical_method(target, days):
    tour = longarc.plan_tour([geo(), target], replay_days=[days])
    propagated = longarc.forecast(geo(), at_days=[days + 2], plan=tour, method="numerical").final
    wanted = longarc.forecast(target, at_days=[days + 2]).final
    ours, theirs = (np.cross(state.position_km, state.velocity_km_s) for state in (propagated, wanted))
    assert math.degrees(math.acos(ours @ theirs / np.linalg.norm(ours) / np.linalg.norm(theirs))) < 0.015
    assert propagated.a_km == pytest.approx(wanted.a_km, abs=4)
    assert tour.legs[0].plane_miss_deg < 0.015


def test_orbits_of_different_epochs_are_compared_on_one_date():
    later = longarc.forecast(geo(), at_days=[3000]).final.orbit
    tour = longarc.plan_tour([geo(), later], within_days=100)
    assert tour.delta_v_m_s < 0.1
    assert tour.collectors[0].visits[0].epoch - later.epoch > -timedelta(seconds=1)


def test_low_thrust_time_is_impulse_over_thrust():
    craft = longarc.Spacecraft(area_m2=20, mass_kg=3000, thrust_n=0.02)
    visit = longarc.plan_tour([geo()], craft, within_days=0).collectors[0].visits[0]
    assert visit.kit_low_thrust_days == pytest.approx(3000 * visit.kit_low_thrust_m_s / 0.02 / 86400)


def test_a_tour_is_a_plan_and_saves_as_one(tmp_path):
    tour = longarc.plan_tour([geo(i_deg) for i_deg in (1, 2, 8, 9)], kits=2, within_days=100)
    assert isinstance(tour, longarc.Plan)
    assert tour.delta_v_m_s == pytest.approx(2 * SPEED_M_S * math.radians(1), rel=0.01)
    assert tour.duration_days == 60
    tour.save(tmp_path / "tour.json")
    saved = longarc.Plan.load(tmp_path / "tour.json")
    assert (saved.burns, saved.achieved) == (tour.burns, tour.achieved)


@pytest.mark.parametrize("scheme", ["best", "min-inclination", "equal-inclination"])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_tiny_tours_of_one_orbit_cost_nothing(scheme, count):
    tour = longarc.plan_tour([geo()] * count, scheme=scheme, collectors=2, within_days=100)
    assert (tour.delta_v_m_s, tour.achieved["objects"]) == (0, count)


FIVE = [geo(i_deg) for i_deg in range(5)]


@pytest.mark.parametrize(
    ("orbits", "options", "message"),
    [
        (FIVE, {"collectors": 2, "kits": 2}, "too few kits.*3 collectors, or 3 kits"),
        ([geo(e=0.3, name="WIDE")], {}, "WIDE: e is 0.3, too eccentric.*up to 0.1"),
        ([geo(a_km=26560)], {}, "too far from the geostationary orbit"),
        ([], {}, "from 1 to 2,000 orbits"),
        (geo(), {}, "orbits must be a list"),
        ([geo(), "x"], {}, "each of the orbits"),
        (FIVE, {"scheme": "quick"}, "one of best, min-inclination"),
        (FIVE, {"kits": 2.5}, "kits must be a whole number"),
        (FIVE, {"within_days": math.nan}, "within_days must be a finite"),
        (FIVE, {"year_cost_m_s": -1}, "year_cost_m_s must be"),
        (FIVE, {"start": "2029-01-01"}, "Start after 2030-01-01"),
        (FIVE, {"start": "2640-01-01"}, "outside the DE440"),
        (FIVE, {"craft": [None]}, "one for all, or one each"),
        (FIVE, {"replay_days": [5]}, "joined by 4 legs"),
        (FIVE, {"replay_days": [5, 50, 20, 90]}, "leg 3 on day 20"),
    ],
)
def test_bad_input_says_why(orbits, options, message):
    with pytest.raises(longarc.InputError, match=message):
        longarc.plan_tour(orbits, **options)


def test_limits_that_cannot_be_met_say_what_would_work():
    with pytest.raises(longarc.NoPlanError, match=r"takes 120 days, but life_days is 70.*2 collectors with kits=3"):
        longarc.plan_tour(FIVE, life_days=70)
    apart = [geo(5, raan_deg) for raan_deg in (290, 320, 340)]
    with pytest.raises(longarc.NoPlanError, match="life_days is 20") as caught:
        longarc.plan_tour([*apart, geo(10, 320)], scheme="min-inclination", life_days=20)
    assert caught.value.nearest.duration_days > 20
