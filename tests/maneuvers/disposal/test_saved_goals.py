"""A saved plan that is propagated under other conditions warns if it misses the goal stored with it."""

from dataclasses import replace

import pytest

import longarc
from longarc import Orbit, Spacecraft

LOW = Orbit.from_altitudes("2027-03-01", 700, 700, 98)
CRAFT = Spacecraft(mass_kg=200, area_m2=2, isp_s=220)
SMALLER = Spacecraft(mass_kg=200, area_m2=1.5, isp_s=220)


def saved(plan, folder):
    plan.save(folder / "plan.json")
    return longarc.Plan.load(folder / "plan.json")


def misses(answer):
    return [warning for warning in answer.warnings if "misses its goal" in warning]


@pytest.mark.parametrize("start", [None, "2028-03-01"])
def test_a_late_reentry_is_a_warning_of_forecast_and_lifetime(tmp_path, start):
    plan = saved(longarc.plan_disposal(LOW, CRAFT, strategy="elliptic", within_years=5, start=start), tmp_path)
    assert not misses(longarc.lifetime(LOW, CRAFT, plan=plan))
    assert not misses(longarc.forecast(LOW, SMALLER, plan=plan, years=4))
    life = longarc.lifetime(LOW, SMALLER, plan=plan)
    years = life.years - (366 / 365.25 if start else 0)
    assert f"within 5.00 years: it re-enters after {years:.2f} years" in misses(life)[0]
    unfinished = longarc.forecast(LOW, SMALLER, plan=plan, years=6.1 if start else 5.1)
    assert "has not re-entered after 5.10 years" in misses(unfinished)[0]


@pytest.mark.parametrize("thrust_n", [None, 20])
def test_a_late_reentry_is_a_warning_of_assess(tmp_path, thrust_n):
    plan = saved(longarc.plan_disposal(LOW, CRAFT, strategy="elliptic", within_years=5), tmp_path)
    craft = replace(SMALLER, thrust_n=thrust_n)
    assert misses(longarc.assess(LOW, craft, rules="fcc", disposal=plan, samples=0, remedies=False))


def test_a_direct_reentry_that_the_tank_cuts_short_warns(tmp_path):
    plan = saved(longarc.plan_disposal(LOW, CRAFT, strategy="direct"), tmp_path)
    assert not misses(longarc.forecast(LOW, CRAFT, plan=plan, at_days=[1]))
    assert "direct" in misses(longarc.forecast(LOW, replace(CRAFT, propellant_kg=5), plan=plan, at_days=[1]))[0]


def test_a_graveyard_that_radiation_pressure_brings_back_warns(tmp_path):
    orbit = Orbit.geostationary("2027-03-01", longitude_deg=30)
    plan = saved(longarc.plan_disposal(orbit, CRAFT, strategy="graveyard"), tmp_path)
    for years in (1e-4, 1e-3, 2):
        assert not misses(longarc.forecast(orbit, CRAFT, plan=plan, years=years))
    light = longarc.forecast(orbit, Spacecraft(area_to_mass=0.3), plan=plan, years=2)
    assert light.perigee_km[light.days > 2].min() < 35786 + 200
    assert "clear of the GEO region for 100 years" in misses(light)[0]


@pytest.mark.parametrize("figure", ["soon", None, [1], -1, 10**400])
def test_a_malformed_stored_figure_states_no_goal(figure):
    plan = longarc.Plan(strategy="direct", achieved=dict.fromkeys(("within_years", "start", "reentry"), figure))
    assert not misses(longarc.forecast(LOW, CRAFT, plan=plan, years=0.1))
