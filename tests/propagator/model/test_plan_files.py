"""A plan as people type it, and with an orbit that it was not made for."""

import json

import pytest

import longarc
from longarc import Burn, Orbit, Plan
from longarc.propagator.model.plan import orbit_mismatch_warnings

GEO = Orbit.from_altitudes("2027-03-01", 35786, 35786, 0.1)
LOW = Orbit.from_altitudes("2027-03-01", 700, 700, 98)


def made_for(orbit):
    burns = [Burn("2035-01-01", (0, 5, 0))]
    return Plan(burns, result=longarc.forecast(orbit, at_days=[0]))


def test_names_and_the_version_are_read_however_they_are_typed(tmp_path):
    burn = {"epoch": "2027-03-02", "dv_rtn_m_s": [0, 1, 0]}
    burns = [burn | {"at": at} for at in ("APOGEE", " Ascending node", "90")]
    burns += [{"kind": "Low-Thrust", "epoch": "2027-04-01", "steering": "LOWER", "days": 1, "sunlit_only": "True"}]
    (tmp_path / "plan.json").write_text(json.dumps({"format": "longarc-plan", "version": "1", "burns": burns}))
    *impulses, thrust = Plan.load(tmp_path / "plan.json").burns
    assert [each.at for each in impulses] == ["apogee", "ascending_node", 90]
    assert (thrust.steering, thrust.sunlit_only) == ("lower", True)


@pytest.mark.parametrize("save", [Plan.save, longarc.write])
def test_a_saved_plan_knows_its_orbit(tmp_path, save):
    save(made_for(GEO), tmp_path / "plan.json")
    plan = Plan.load(tmp_path / "plan.json")
    assert "another orbit, 35,786 x 35,786 km" in orbit_mismatch_warnings(plan, LOW)[0]
    assert orbit_mismatch_warnings(plan, GEO) == []


def test_the_same_orbit_later_or_as_a_state_is_no_other_orbit():
    later = longarc.forecast(LOW, at_days=[0, 2000])
    as_state = Orbit.from_state(LOW.epoch, later.position_km[0], later.velocity_km_s[0])
    plan = made_for(LOW)
    assert orbit_mismatch_warnings(plan, later.final.orbit) == orbit_mismatch_warnings(plan, as_state) == []
    for shape in ((600, 600, 98), (700, 700, 53), (700, 900, 98)):
        assert orbit_mismatch_warnings(plan, Orbit.from_altitudes("2027-03-01", *shape))
