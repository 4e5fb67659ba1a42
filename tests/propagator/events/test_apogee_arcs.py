"""Low thrust in arcs about apogee, against the closed form for a circular orbit and against propagating every arc."""

import math

import pytest

import longarc
from longarc import Forces, LowThrust, Orbit, Plan, Spacecraft

EPOCH = "2027-03-01"
CRAFT = Spacecraft(area_m2=2, mass_kg=200, thrust_n=0.05, isp_s=1500)
TWO_BODY = Forces(gravity_degree=0, sun=False, moon=False, srp=False, drag=False)


@pytest.mark.parametrize("method", ["mean", "revolution"])
def test_on_a_circular_orbit_the_apsides_share_the_change_as_the_arcs_mean_cosine_says(method):
    plan = Plan([LowThrust(EPOCH, "lower", delta_v_m_s=5, arc_deg=120)])
    result = longarc.forecast(
        Orbit.from_altitudes(EPOCH, 690, 710, 98), CRAFT, at_days=[3], plan=plan, forces=TWO_BODY, method=method
    )
    both_km, cosine = 2 * 7078.137 * 5 / 7504.3, math.sin(math.pi / 3) / (math.pi / 3)
    assert result.delta_v_m_s == pytest.approx(5)
    assert result.final.perigee_km == pytest.approx(690 - both_km * (1 + cosine), abs=0.3)
    assert result.final.apogee_km == pytest.approx(710 - both_km * (1 - cosine), abs=0.3)


@pytest.mark.parametrize(("apogee_km", "steering"), [(720, "lower"), (35786, "raise")])
def test_batches_of_arcs_agree_with_propagating_each(apogee_km, steering):
    orbit = Orbit.from_altitudes(EPOCH, 700, apogee_km, 28, 40, 100)
    plan = Plan([LowThrust(EPOCH, steering, delta_v_m_s=30, arc_deg=60)])
    mean, each = (longarc.forecast(orbit, CRAFT, at_days=[12], plan=plan, method=m) for m in ("mean", "revolution"))
    assert mean.final.perigee_km - 700 == pytest.approx(each.final.perigee_km - 700, rel=0.01)
    assert mean.final.apogee_km == pytest.approx(each.final.apogee_km, abs=3)


def test_days_end_the_arcs_and_so_does_reentry():
    orbit = Orbit.from_altitudes(EPOCH, 400, 420, 51)
    timed = longarc.forecast(orbit, CRAFT, years=0.1, plan=Plan([LowThrust(EPOCH, "lower", days=4, arc_deg=90)]))
    assert 200 - timed.final.mass_kg == pytest.approx(0.05 / (1500 * 9.80665) * 86400)
    endless = Plan([LowThrust(EPOCH, "lower", delta_v_m_s=900, arc_deg=90)])
    assert longarc.forecast(orbit, CRAFT, years=1, plan=endless).outcome == "reentered"


def test_arcs_take_only_the_steering_along_the_velocity():
    with pytest.raises(longarc.InputError, match="arc_deg needs the steering"):
        LowThrust(EPOCH, "increase_i", days=1, arc_deg=60)
