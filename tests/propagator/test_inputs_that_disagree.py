"""A state under another GM, and a plan with another orbit."""

from pathlib import Path

import numpy as np

import longarc
from longarc import Burn, Orbit, Plan

EIGEN = (Path(__file__).parents[1] / "data" / "eigen-6s.gfc").read_text()


def test_the_gm_of_a_gravity_file_leaves_a_state_as_given(tmp_path):
    (tmp_path / "wgs72.gfc").write_text(EIGEN.replace("3.986004415e14", "3.986008e14"))
    forces, state = longarc.Forces(gravity_file=tmp_path / "wgs72.gfc"), [7000.0, 100.0, -50.0, 0.1, 5.0, 5.5]
    orbit = Orbit.from_state("2027-03-01", state[:3], state[3:])
    for _ in range(2):  # the second time, from the first forecast's own state
        start = longarc.forecast(orbit, forces=forces, at_days=[0], method="numerical").final
        np.testing.assert_allclose([*start.position_km, *start.velocity_km_s], state, rtol=0, atol=1e-9)
        orbit = start.orbit


def test_a_plan_that_was_made_for_another_orbit_warns():
    geo, low = Orbit.from_altitudes("2027-03-01", 35786, 35786, 0), Orbit.from_altitudes("2027-03-01", 700, 700, 98)
    plan = Plan([Burn("2027-03-02", (0, 5, 0))], result=longarc.forecast(geo, at_days=[0]))
    for orbit in (geo, low):
        assert ("another orbit" in " ".join(longarc.forecast(orbit, at_days=[2], plan=plan).warnings)) == (orbit is low)
