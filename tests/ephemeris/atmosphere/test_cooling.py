"""The density trend from CO₂ cooling, against the figures in the abstract of Brown and others (2024)."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from longarc import Forces, InputError, Orbit, Spacecraft, Weather, forecast
from longarc.ephemeris.atmosphere.corrections import co2_ppm
from longarc.propagator.model.forces import as_published, is_as_published, with_co2_scaled
from longarc.propagator.provenance import forces_document

CRAFT = Spacecraft(area_to_mass=0.01)


@pytest.fixture
def factor(density):
    def of(day, height_km=400, f107=140, co2="ssp2-4.5", scaled=1):
        forces = with_co2_scaled(Forces(weather=Weather.constant(f107, 15), co2=co2), scaled)
        return (density(forces, day, height_km) / density(as_published(forces), day, height_km))[0]

    return of


@pytest.mark.parametrize(
    ("co2", "day", "f107", "expected"),
    [  # the peak of SSP1-2.6 at 474 ppm, and 890 ppm
        ("ssp1-2.6", "2063-01-01", 70, 0.70),
        ("ssp1-2.6", "2063-01-01", 200, 0.87),
        ("ssp5-8.5", "2082-01-01", 70, 0.23),
        ("ssp5-8.5", "2082-01-01", 200, 0.50),
    ],
)
def test_density_at_400_km_falls_as_published(factor, co2, day, f107, expected):
    assert factor(day, f107=f107, co2=co2) == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize(
    ("name", "ppm"), [("ssp1-1.9", 393), ("ssp1-2.6", 446), ("ssp2-4.5", 603), ("ssp3-7.0", 867), ("ssp5-8.5", 1135)]
)
def test_scenarios_pass_through_mauna_loa_and_reach_their_published_values_in_2100(name, ppm):
    assert co2_ppm(name, np.array([1960, 2000, 2020, 2100])) == pytest.approx([317, 369.5, 414, ppm], rel=0.012)


def test_the_effect_is_zero_in_2000_and_at_100_km(factor):
    assert factor("2000-01-01") == pytest.approx(1, abs=1e-3)
    assert factor("2100-01-01", 100) == pytest.approx(1, abs=0.02)


def test_it_is_held_beyond_its_heights_fluxes_and_dates(factor):
    assert factor("2100-01-01", 2000) == pytest.approx(factor("2100-01-01", 1500), rel=1e-3)
    assert factor("2100-01-01", f107=300) == pytest.approx(factor("2100-01-01", f107=200), rel=1e-5)
    assert factor("2640-01-01") == pytest.approx(factor("2501-01-01"), rel=1e-5)
    assert factor("1800-01-01") == pytest.approx(factor("1954-01-01"), rel=1e-5)


def test_a_scaled_trend_leaves_the_measured_past_alone_and_scales_what_is_to_come(factor):
    assert factor("2015-01-01", scaled=2) == pytest.approx(factor("2015-01-01"), rel=1e-3)
    now, later = factor("2025-01-01"), factor("2100-01-01")
    assert factor("2100-01-01", scaled=2) == pytest.approx(later**2 / now, rel=1e-3)


@pytest.mark.parametrize("method", ["mean", "revolution", "numerical"])
def test_every_method_feels_it(factor, method):
    orbit = Orbit.from_altitudes("2100-01-01", 400, 400, 5)

    def end_km(**settings):
        forces = Forces(weather="ecss-mean", gravity_degree=2, **settings)
        return forecast(orbit, CRAFT, at_days=[0, 1], forces=forces, method=method).a_km[-1]

    free_km = end_km(drag=False)
    ratio = (free_km - end_km(co2="ssp2-4.5")) / (free_km - end_km())
    assert ratio == pytest.approx(factor("2100-01-01"), rel=0.02)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({}, "ssp2-4.5"),
        ({"co2": "SSP585"}, "ssp5-8.5"),
        ({"co2": False}, "none"),
        ({"co2": "None"}, "none"),
        ({"weather": "ecss-mean"}, "none"),
        ({"density_correction": False}, "none"),
        ({"weather": "ecss-mean", "co2": "ssp2-4.5"}, "ssp2-4.5"),
        ({"density_correction": False, "co2": True}, "ssp2-4.5"),
    ],
)
def test_results_and_records_name_the_scenario_in_force(settings, named):
    forces = Forces(**settings)
    sentence = forecast(Orbit.from_altitudes("2030-01-01", 500, 500, 50), CRAFT, years=0.1, forces=forces).assumptions[
        1
    ]
    assert forces_document(forces)["co2"] == named
    assert ("SSP" not in sentence) if named == "none" else (named.upper() in sentence)
    assert is_as_published(as_published(forces))


def test_scaled_forces_are_still_values():
    forces = with_co2_scaled(Forces(), 1.3)
    assert len({forces, pickle.loads(pickle.dumps(forces)), replace(forces, sun=True), Forces()}) == 2
    assert with_co2_scaled(Forces(co2=False), 1.3) == Forces(co2="none")


@pytest.mark.parametrize("co2", ["rcp8.5", "", 420, 0.0, ["ssp2-4.5"]])
def test_an_unknown_scenario_is_refused_with_the_choices(co2):
    with pytest.raises(InputError, match=r"co2 must be one of ssp1-1\.9"):
        Forces(co2=co2)
