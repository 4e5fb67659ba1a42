"""One satellite's risk, and the verdicts that rest on it."""

import io
import math

import pytest

import longarc
from longarc import Orbit, Spacecraft, collision_risk

pytestmark = pytest.mark.filterwarnings("ignore:.*nothing gives raan_deg")

EPOCH = "2027-03-01"
CRAFT = Spacecraft(mass_kg=200, area_m2=2)
RULE = """format = "longarc-rules"
version = 1
name = "own"
title = "Own"
edition = "1"
[[requirement]]
clause = "1"
text = "Few collisions."
basis = "text"
check = "collision"
smallest_m = 0.1
limit_probability = {}
"""


def circle(altitude_km, i_deg=97.5):
    return Orbit.from_altitudes(EPOCH, altitude_km, altitude_km, i_deg)


def maintained(altitude_km, craft=CRAFT, years=4, **options):
    return collision_risk(circle(altitude_km), craft, years=years, mission_years=years, mission="held", **options)


def verdicts(orbit, craft, rules, **options):
    found = longarc.assess(orbit, craft, rules=rules, **{"samples": 0, "remedies": False} | options)
    return {verdict.clause: verdict for verdict in found.verdicts}


def test_a_maintained_orbit_meets_flux_times_area_times_time_as_in_das():
    circular = longarc.Forces(gravity_degree=2)  # J3 would make the orbit eccentric, which the closed form is not
    risk, shipped = maintained(800, forces=circular), longarc.Population()
    for size_m, found in risk.by_size.items():
        assert found.probability == pytest.approx(-math.expm1(-8 * shipped.flux(800, 97.5, size_m)), rel=0.01)
    assert risk.with_working == pytest.approx(8 * shipped.flux(800, 97.5, active=True), rel=0.01)
    assert risk.interval[0] <= risk.probability / 2.99 and risk.interval[1] >= 2.99 * risk.probability
    assert risk.cumulative[-1] == risk.probability and risk.years == pytest.approx(4)
    assert risk.cumulative[risk.days.searchsorted(730)] == pytest.approx(risk.probability / 2, rel=0.03)


def test_the_others_size_enters_as_the_sum_of_the_radii():
    rows = "".join(f"\n{EPOCH},702.5,60,debris,6" for _ in range(3))
    others = longarc.Population.read(io.StringIO(f"epoch,altitude_km,i_deg,kind,diameter_m{rows}"))
    risk = maintained(702.5, Spacecraft(mass_kg=100, area_m2=math.pi), population=others)
    assert risk.with_sizes / risk.probability == pytest.approx((1 + 3) ** 2, rel=1e-4)
    assert any("includes all inactive objects" in warning for warning in risk.warnings)


def test_a_cubesat_from_the_station_holds_the_figure_that_das_gave():
    orbit, craft = Orbit.from_altitudes("2026-05-02", 413, 422, 51.64), Spacecraft(mass_kg=1.1, area_to_mass=0.0102)
    low, high = collision_risk(orbit, craft, years=1, mission_years=1, mission="held").interval
    assert low < 5.5768e-9 < high  # the PROVES team's log


def test_a_sail_counts_from_the_day_it_opens():
    plan, forces = longarc.Plan([longarc.AreaChange("2028-02-29", area_m2=20)]), longarc.Forces(drag=False, srp=False)
    bare, sailing = (collision_risk(circle(900), CRAFT, each, years=2, forces=forces) for each in (None, plan))
    assert sailing.probability / bare.probability == pytest.approx((1 + 10) / 2, rel=0.03)


def test_a_decay_widens_the_interval_and_a_disposal_lowers_the_risk():
    left = collision_risk(circle(600), CRAFT)
    assert left.result.outcome == "reentered" and left.interval[1] > 3.5 * left.probability
    disposed = collision_risk(circle(600), CRAFT, mission_years=1, strategy="elliptic", within_years=2)
    assert disposed.held_years == pytest.approx(1, abs=0.01) and disposed.years == pytest.approx(3, abs=0.05)
    assert maintained(600, years=1).probability < disposed.probability < left.probability / 5


@pytest.mark.parametrize(
    ("orbit", "options", "words"),
    [
        (Orbit.geostationary(EPOCH, 19.2), {"years": 1}, "is not assessed"),
        (circle(500), {"craft": Spacecraft(area_to_mass=0.01)}, "Give mass_kg"),
        (circle(500), {"smallest_m": 0.001}, "only down to 0.01"),
        (circle(500), {"years": -1}, "years must be above zero"),
        (circle(500), {"population": "catalogue.tle"}, "Population.read"),
        (circle(500), {"within_years": 5}, "Give its strategy"),
        (circle(500), {"strategy": "elliptic", "plan": longarc.Plan()}, "Keep one"),
    ],
)
def test_what_cannot_be_computed_is_refused(orbit, options, words):
    with pytest.raises(longarc.InputError, match=words):
        collision_risk(orbit, **{"craft": CRAFT} | options)


def test_met_needs_the_top_of_the_interval(tmp_path):
    risk, statuses = collision_risk(circle(450), CRAFT), []
    for limit in (0.95 * risk.probability, 0.95 * risk.interval[1], 1.05 * risk.interval[1]):
        (tmp_path / "own.toml").write_text(RULE.format(limit))
        statuses.append((verdict := verdicts(circle(450), CRAFT, tmp_path / "own.toml")["1"]).status)
    longarc.assess(circle(450), CRAFT, rules=tmp_path / "own.toml", samples=0).save_report(tmp_path / "report.html")
    assert "cumulative collision probability" in (tmp_path / "report.html").read_text("utf-8")
    assert statuses == ["not met", "not assessed", "met"]
    assert verdict.figure == pytest.approx(risk.probability, rel=0.01)


def test_the_fcc_credits_avoidance_and_nasa_does_not():
    options = {"rules": "fcc,nasa", "mission_years": 4, "mission": "held"}
    able, unable = (verdicts(circle(480), CRAFT, **options, manoeuvrable=each) for each in (True, False))
    fcc, nasa = "25.114(d)(14)(iv)(A)(1)", "4.5-1"
    assert able[nasa].figure - able[fcc].figure == pytest.approx(maintained(480).probability, rel=0.01)
    assert unable[fcc].figure == able[nasa].figure
    assert able[fcc].status == "met" and "Debris Assessment Software" in able[fcc].reason


def test_nothing_is_met_with_no_area_or_beyond_the_forecast_or_in_geo():
    no_mass = verdicts(circle(450), Spacecraft(area_to_mass=0.01), "nasa")["4.5-1"]
    assert no_mass.status == "not assessed" and "Give mass_kg" in no_mass.reason
    lasting = verdicts(circle(1700), Spacecraft(mass_kg=1, area_m2=0.01), "nasa")["4.5-1"]
    assert lasting.status == "not assessed" and lasting.figure_interval[1] < lasting.limit
    stored = verdicts(Orbit.from_altitudes(EPOCH, 36100, 36100, 0), CRAFT, "nasa")["4.5-1"]
    assert (stored.status, stored.figure) == ("not assessed", None)


def test_a_satellite_that_may_outlast_its_mission_keeps_a_top_to_its_interval():
    life_years = longarc.forecast(circle(350), CRAFT, years=5).reentry_days / 365.25
    options = {"mission_years": 1.1 * life_years, "mission": "decaying", "manoeuvrable": True}
    verdict = verdicts(circle(350), CRAFT, "fcc", **options)["25.114(d)(14)(iv)(A)(1)"]
    assert verdict.figure == 0 < verdict.figure_interval[1]


def test_long_term_re_entry_from_an_eccentric_orbit_is_judged_on_collisions():
    molniya = Orbit.from_elements(EPOCH, 26560, 0.72, 63.4, 150, 270, mean=True)
    verdict = verdicts(molniya, CRAFT, "nasa")["4.6-3, collisions"]
    assert verdict.status == "met" and 0 < 3 * verdict.figure < verdict.figure_interval[1]


def test_a_risk_that_is_too_high_gets_a_burn_that_meets_it(tmp_path):
    (tmp_path / "own.toml").write_text(RULE.format(0.001))
    large = Spacecraft(mass_kg=2000, area_m2=20)
    (remedy,) = verdicts(circle(600), large, tmp_path / "own.toml", remedies=True)["1"].remedies
    assert collision_risk(circle(600), large, remedy.plan).interval[1] < 0.001
