"""`longarc.breakup`: the cloud, its decay, its flux and its files."""

import math

import numpy as np
import pytest

import longarc
from longarc.core.constants import DAY_S, EARTH_GM_KM3_S2, EARTH_RADIUS_KM, YEAR_DAYS
from longarc.propagator.model.elements import to_cartesian

ORBIT = longarc.Orbit.from_altitudes("2027-03-01", 600, 600, i_deg=74, mean_anomaly_deg=40)
STAGE = {"parent": "stage", "mass_kg": 1000}
HIT = {"parent": "payload", "mass_kg": 1000, "projectile_kg": 10, "impact_km_s": 10}


@pytest.fixture(scope="module")
def cloud():
    return longarc.breakup(ORBIT, **HIT, seed=1)


@pytest.fixture(scope="module")
def decay(cloud):
    return cloud.decay(10, flux_altitude_km=550, flux_i_deg=53)


def test_a_seed_gives_one_cloud(cloud):
    assert np.array_equal(longarc.breakup(ORBIT, **HIT, seed=1).a_km, cloud.a_km)
    assert not np.array_equal(longarc.breakup(ORBIT, **HIT, seed=2).a_km[:50], cloud.a_km[:50])


def test_the_fragments_in_orbit_and_those_lost_are_the_model_s_count(cloud):
    assert len(cloud) + cloud.lost == pytest.approx(919 * 1000 / 1010, rel=0.03)
    assert 0.03 < cloud.lost / len(cloud) < 0.25
    assert cloud.mass_kg.sum() + cloud.lost_kg <= 1000
    assert cloud.perigee_km.min() > 80
    assert set(cloud.kind) == {"debris"}


@pytest.mark.parametrize("elements", [(7000, 0.001, 98), (7500, 0.05, 180), (26560, 0.7, 63), (42164, 0, 0)])
def test_fragments_start_where_the_parent_is(elements):
    """By the full theory of short-period terms, which the fragments are taken to share with their parent."""
    orbit = longarc.Orbit.from_elements("2027-03-01", *elements, 30, 50, 10)
    fragments = longarc.breakup(orbit, **STAGE)[::12]
    places_km = np.array([longarc.forecast(each, at_days=[0]).position_km[0] for each in (orbit, *fragments)])
    misses_km = np.linalg.norm(places_km[1:] - places_km[0], axis=1)
    assert np.median(misses_km) < 1e-4 * orbit.a_km  # radiation pressure differs between fragments
    assert misses_km.max() < 2e-3 * orbit.a_km


def test_the_parent_is_forecast_to_the_date():
    craft = longarc.Spacecraft(area_m2=20, mass_kg=900)
    later = longarc.forecast(ORBIT, craft, at=["2029-01-01"]).final.orbit
    cloud = longarc.breakup(ORBIT, craft, parent="stage", at="2029-01-01")
    assert cloud[0].epoch == later.epoch
    assert cloud.a_km == pytest.approx(longarc.breakup(later, parent="stage", mass_kg=900).a_km)


def test_the_scales_change_the_count_and_the_drag_and_leave_the_orbits():
    plain, light = (longarc.breakup(ORBIT, **STAGE, area_to_mass_scale=scale)[:200] for scale in (1, 3))
    assert light.area_to_mass == pytest.approx(3 * plain.area_to_mass)
    assert light.mass_kg == pytest.approx(plain.mass_kg / 3)
    more = longarc.breakup(ORBIT, **STAGE, count_scale=2)
    assert len(more) + more.lost == pytest.approx(2 * 239, rel=0.04)
    assert light.a_km == pytest.approx(plain.a_km)


def test_lifetimes_agree_with_the_mean_method(cloud, decay):
    chosen = np.flatnonzero((decay.lifetime_years > 0.3) & (decay.lifetime_years < 9))[::15]
    days = [longarc.forecast(cloud[each], years=20, method="mean").reentry_days for each in chosen]
    errors = np.abs(decay.lifetime_years[chosen] * YEAR_DAYS / days - 1)
    assert len(chosen) > 15
    assert np.median(errors) < 0.03
    assert np.percentile(errors, 90) < 0.15


def test_what_remains_is_a_population_at_the_end(cloud, decay):
    assert decay.in_orbit[[0, -1]].tolist() == [len(cloud), len(decay.remaining)]
    assert 0 < len(decay.remaining) == np.isinf(decay.lifetime_years).sum() < len(cloud)
    assert decay.remaining[0].epoch.year == 2037
    assert decay.flux[[0, -1]] == pytest.approx([cloud.flux(550, 53), decay.remaining.flux(550, 53)], rel=0.01)
    with pytest.raises(longarc.InputError, match="years must be from 0 to 10"):
        decay.in_orbit_after([11])


def test_the_flux_of_a_polar_cloud_on_the_equator_is_its_crossings_of_that_plane():
    """Each fragment crosses twice a revolution, at 45° to the target's path, and the annuli's areas add up."""
    cloud = longarc.breakup(longarc.Orbit.from_altitudes("2027-03-01", 1000, 1000, i_deg=90), **STAGE, smallest_m=0.05)
    cloud = cloud[(cloud.perigee_km > 700) & (cloud.apogee_km < 1300)]
    radii_km = EARTH_RADIUS_KM + np.arange(652.5, 1350, 5)
    flux = np.array([cloud.flux(radius_km - EARTH_RADIUS_KM, 0, 0.05) for radius_km in radii_km])
    crossings = np.sum(2 * YEAR_DAYS * DAY_S / (math.tau * np.sqrt(cloud.a_km**3 / EARTH_GM_KM3_S2)))
    assert flux @ (math.tau * radii_km * 5e6) == pytest.approx(math.sqrt(2) * crossings, rel=0.02)


def test_a_cloud_gives_no_flux_for_sizes_that_it_does_not_hold(cloud):
    with pytest.raises(longarc.InputError, match=r"only fragments of 0\.1 m"):
        cloud.flux(550, 53, smallest_m=0.01)


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet"])
def test_the_table_reads_back(cloud, tmp_path, suffix):
    for name, thing in (("cloud", cloud[:40]), ("decay", cloud[:40].decay(1))):
        longarc.write(thing, path := tmp_path / f"{name}.{suffix}")
        read = longarc.Population.read(path)
        for column in ("mass_kg", "diameter_m", "area_to_mass"):
            assert getattr(read, column) == pytest.approx(getattr(cloud[:40], column))
        assert to_cartesian(read._rows, 1.0) == pytest.approx(to_cartesian(cloud._rows[:40], 1.0))
        assert set(read.kind) == {"debris"}
        assert not any(read.inferred.values())


def test_any_population_is_written_with_its_labels(tmp_path):
    craft = longarc.Spacecraft(area_m2=2, mass_kg=100, cd="altitude")
    some = longarc.Population.read([ORBIT.labelled(name="=A1", number=7, craft=craft)]) + longarc.Population()[::3000]
    longarc.write(some, tmp_path / "some.csv")
    read = longarc.Population.read(tmp_path / "some.csv")
    for column in ("name", "number", "kind", "active", "launch_date"):
        assert getattr(read, column).tolist() == getattr(some, column).tolist()
    assert read[0].craft.cd == "altitude"


def test_the_gabbard_diagram_holds_each_apogee_and_perigee(cloud, decay):
    apogees, perigees, parent = longarc.plot(cloud[:50]).axes[0].lines
    assert apogees.get_ydata() == pytest.approx(cloud.apogee_km[:50])
    assert perigees.get_ydata() == pytest.approx(cloud.perigee_km[:50])
    assert parent.get_xdata() == pytest.approx(96.69, abs=0.01)  # minutes, at 600 km
    assert len(longarc.plot(decay).axes) == 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"mass_kg": 5}, "more fragments than the parent's mass"),
        ({"projectile_kg": 500, "impact_km_s": 0.8}, "hypervelocity"),
        ({"area_to_mass_scale": 30}, "too high an area-to-mass ratio"),
    ],
)
def test_a_questionable_use_is_warned_of(decay, options, words):
    assert any(words in warning for warning in longarc.breakup(ORBIT, **STAGE | options).decay(0.1).warnings)
    assert not decay.warnings


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"mass_kg": -5}, "mass_kg must be above zero"),
        ({"mass_kg": None}, "mass is not known"),
        ({"mass_kg": 1e9}, "in grams"),
        ({"parent": "rocket"}, "one of payload, stage"),
        ({"projectile_kg": 5}, "needs both"),
        ({"projectile_kg": -5, "impact_km_s": 9}, "projectile_kg must be above zero"),
        ({"projectile_kg": 5, "impact_km_s": 9400}, "in m/s"),
        ({"smallest_m": 1e-300}, "over 10,000,000 fragments"),
        ({"mass_kg": 9000, "projectile_kg": 900, "impact_km_s": 10, "smallest_m": 0.001}, "at least 0.0012"),
        ({"smallest_m": 0.0005}, "holds only from"),
        ({"smallest_m": math.nan}, "finite"),
        ({"count_scale": 0}, "count_scale must be"),
        ({"seed": 1.5}, "whole number"),
        ({"at": "2020-01-01"}, "before the orbit's epoch"),
        ({"at": "2040-01-01", "craft": longarc.Spacecraft(area_to_mass=5)}, "ends before the break-up"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(longarc.InputError, match=words):
        longarc.breakup(ORBIT, **STAGE | options)
