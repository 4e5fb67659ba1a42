"""The transition matrix against Kepler's closed form and against sampling, and the horizon against real neighbours."""

import json
import math

import numpy as np
import pytest

import longarc

EPOCH, GM = "2027-03-01", 398600.4415
CRAFT = longarc.Spacecraft(area_to_mass=0.01)
KEPLER = longarc.Forces(gravity_degree=0, sun=False, moon=False, srp=False, drag=False)
CHAOTIC, REGULAR = (29600, 0.1, 56.06, 200, 270, 0), (29600, 0.01, 30, 200, 270, 0)


def mean_orbit(*elements, **labels):
    return longarc.Orbit.from_elements(EPOCH, *elements, mean=True, **labels)


def equinoctial(state):
    node, perigee = np.radians(state.raan_deg), np.radians(state.raan_deg + state.argp_deg)
    tan_half_i, e = np.tan(np.radians(state.i_deg) / 2), state.e
    longitude = perigee + np.radians(state.mean_anomaly_deg)
    return np.array(
        [
            state.a_km,
            e * np.cos(perigee),
            e * np.sin(perigee),
            tan_half_i * np.cos(node),
            tan_half_i * np.sin(node),
            longitude,
        ]
    )


def orbit_of(a_km, k, h, q, p, longitude):
    node, perigee = math.atan2(p, q), math.atan2(h, k)
    angles = np.degrees([2 * math.atan(math.hypot(q, p)), node, perigee - node, longitude - perigee]) % 360
    return mean_orbit(a_km, math.hypot(k, h), *angles)


@pytest.mark.parametrize("i_deg", [0, 50, 140])
def test_kepler_s_matrix_is_the_identity_with_a_shear(i_deg):
    found = longarc.sensitivity(mean_orbit(12000, 0.3, i_deg, 10, 20, 30), years=2, forces=KEPLER)
    expected = np.tile(np.eye(6), (len(found.days), 1, 1))
    expected[:, 5, 0] = -1.5 * math.sqrt(GM / 12000**5) * found.days * 86400
    assert found.transition == pytest.approx(expected, rel=1e-4, abs=2e-2)
    assert np.abs(found.transition - expected)[:, 1:5].max() < 1e-4
    assert found.days[-1] == 730.5
    assert (found.fli, found.horizon_years) == (pytest.approx(0, abs=1e-3), math.inf)


@pytest.mark.parametrize(("elements", "years"), [(CHAOTIC, 80), ((7100, 0.01, 70, 10, 20, 30), 3)])
def test_the_covariance_is_that_of_samples(elements, years):
    orbit, sigmas = mean_orbit(*elements), np.array([0.02, 1e-5, 2e-5, 1e-5, 3e-5, 1e-4])
    draws = np.random.default_rng(1).normal(size=(12, 6))
    draws = np.linalg.qr(draws - draws.mean(axis=0))[0] * math.sqrt(11)  # so that their covariance is exactly one
    starts = [orbit_of(*row) for row in equinoctial(orbit) + draws * sigmas]
    ends = np.array([equinoctial(longarc.forecast(start, CRAFT, years=years).final)[:5] for start in starts])
    linear = longarc.sensitivity(orbit, CRAFT, years=years).covariance(sigmas)[-1, :5, :5]
    scale = np.sqrt(np.outer(linear.diagonal(), linear.diagonal()))
    assert np.abs((np.cov(ends.T) - linear) / scale)[1:, 1:].max() < 0.05


def test_a_state_s_covariance_gives_the_spread_in_a_of_vis_viva():
    speed = math.sqrt(GM / 9000)
    given = np.diag([0, 0, 0, 0, 1e-4**2, 0])
    orbit = longarc.Orbit.from_state(EPOCH, (9000, 0, 0), (0, speed, 0), covariance=tuple(map(tuple, given)))
    found = longarc.sensitivity(orbit, years=0.1, forces=KEPLER)
    assert math.sqrt(found.covariance()[-1, 0, 0]) == pytest.approx(2 * 9000 * 1e-4 / speed, rel=1e-4)
    assert found.covariance(given, cartesian=True) == pytest.approx(found.covariance())


@pytest.mark.parametrize(
    ("first", "words"),
    [
        (None, "came with no covariance"),
        ([1, 2, 3], "6 by 6"),
        ("wide", "6 by 6"),
        ([1, 1, 1, 1, 1, math.nan], "finite"),
        ([1, 1, 1, 1, 1, -1], "negative"),
        (2 * np.ones((6, 6)) - np.eye(6), "semi-definite"),
    ],
)
def test_a_bad_covariance_is_refused(first, words):
    with pytest.raises(longarc.InputError, match=words):
        longarc.sensitivity(mean_orbit(*REGULAR), years=1).covariance(first)


def test_neighbours_part_about_the_horizon_and_not_long_before():
    orbit = mean_orbit(*CHAOTIC)
    found = longarc.sensitivity(orbit, CRAFT, years=300)
    days, errors = np.arange(0, 2 * found.horizon_years * 365, 100), np.array([0.296, 1e-4, 1e-4, 1e-4, 1e-4, 1e-3])
    starts = equinoctial(orbit) + np.random.default_rng(2).normal(size=(16, 6)) * errors
    spread = np.std([longarc.forecast(orbit_of(*row), CRAFT, at_days=days).e for row in starts], axis=0)
    assert spread[: len(days) // 4].max() < 0.003 < 0.007 < spread.max()
    regular = longarc.sensitivity(mean_orbit(*REGULAR), CRAFT, years=300)
    assert regular.horizon_years == math.inf
    assert regular.fli < found.fli - 1


def test_a_plain_decay_has_no_horizon_and_rows_short_of_its_end():
    found = longarc.sensitivity(longarc.Orbit.from_altitudes(EPOCH, 420, 440, 51), CRAFT, years=20)
    assert found.horizon_years == math.inf
    assert 0.98 * found.result.reentry_days < found.days[-1] < found.result.reentry_days
    assert np.isfinite(found.transition).all()


def test_an_orbit_that_has_already_reentered_has_one_row():
    found = longarc.sensitivity(longarc.Orbit.from_altitudes(EPOCH, 50, 60, 51), CRAFT, years=1)
    assert (found.transition == np.eye(6)).all()


def test_the_command_the_plot_the_files_and_the_map_agree(tmp_path, command):
    found = longarc.sensitivity(mean_orbit(*CHAOTIC), CRAFT, years=300)
    words = f"forecast --epoch {EPOCH} --a-km 29600 --e 0.1 --i-deg 56.06 --raan-deg 200 --argp-deg 270 --mean"
    assert (
        f"Predictability horizon: {found.horizon_years:.2f} years"
        in command(f"{words} --area-to-mass 0.01 --years 300").out
    )
    for thing in (found, found.result):
        assert any("horizon" in text.get_text() for text in longarc.plot(thing).axes[0].get_legend().get_texts())
    longarc.write(found, tmp_path / "growth.csv")
    assert np.loadtxt(tmp_path / "growth.csv", delimiter=",", skiprows=1)[-1, 1:] == pytest.approx(
        found.transition[-1].ravel()
    )
    assert json.loads((tmp_path / "growth.csv.json").read_text())["fli"] == found.fli
    grid = longarc.forecast_grid(mean_orbit(*CHAOTIC), CRAFT, vary={"e": [0.1]}, years=300, show="fli", workers=1)
    assert grid.values[0] == pytest.approx(found.fli, abs=0.05)
