"""Choosing an atmosphere, and what a result says of it."""

import numpy as np
import pymsis
import pytest

from longarc import Forces, InputError, Orbit, Spacecraft, Weather, forecast
from longarc.ephemeris.atmosphere.registry import atmosphere_named, atmosphere_names
from longarc.ephemeris.atmosphere.table import clamped_weather_sentences
from longarc.propagator.provenance import forces_document

CRAFT = Spacecraft(area_to_mass=0.01)


def test_the_default_comes_first_and_msis_2_waits_to_be_asked_for():
    assert atmosphere_names() == ("nrlmsise00", "gost", "msis2.1")
    assert "msis2.1" not in atmosphere_names(on_request=False)


@pytest.mark.parametrize("name", atmosphere_names())
def test_a_record_names_it_in_words_that_forces_takes_back(name):
    forces = Forces(atmosphere=name.upper())
    assert Forces(atmosphere=forces_document(forces)["atmosphere"]) == forces


@pytest.mark.parametrize("name", ["jb2008", "", None, 2.1, ["gost"]])
def test_an_unknown_one_is_refused_with_the_choices(name):
    with pytest.raises(InputError, match="atmosphere must be one of nrlmsise00, gost"):
        Forces(atmosphere=name)


@pytest.mark.parametrize("height_km", [200, 400, 800])
def test_msis_2_is_that_of_pymsis(density, height_km):
    count, ones = np.arange(240), np.ones(240)
    latitude_deg, hour, east_deg = (
        np.degrees(np.arcsin((count + 0.5) / 120 - 1)),
        count * 14.83 % 24,
        count * 149.1 % 360,
    )
    dates = np.datetime64("2001-04-10") + ((hour - east_deg / 15) % 24 * 3600).astype("timedelta64[s]")
    indices = (140 * ones, 140 * ones, np.full((240, 7), 15))
    expected = pymsis.calculate(dates, east_deg, latitude_deg, height_km * ones, *indices, version=2.1)[:, 0]
    found = density(Forces(atmosphere="msis2.1", weather="ecss-mean"), "2001-04-10", height_km, latitude_deg, hour)
    assert found.mean() / expected.mean() == pytest.approx(1, abs=0.015)


@pytest.mark.parametrize("name", atmosphere_names()[1:])
def test_it_acts_alike_in_every_method_and_is_named(name):
    orbit = Orbit.from_altitudes("2019-07-01", 300, 300, 51.6)

    def propagated(method, **settings):
        return forecast(orbit, CRAFT, at_days=[0, 3], forces=Forces(gravity_degree=2, **settings), method=method)

    results = [propagated(method, atmosphere=name) for method in ("mean", "revolution", "numerical")]
    mean_km, *others_km = (result.a_km[0] - result.a_km[-1] for result in results)
    assert others_km == pytest.approx([mean_km] * 2, rel=0.03)
    assert results[0].a_km[-1] != pytest.approx(
        propagated("mean", density_correction=False, co2=True).a_km[-1], abs=0.02
    )
    sentence = results[0].assumptions[1]
    assert f"{atmosphere_named(name).title} reduced for CO₂ cooling" in sentence
    assert ("commercial use" in sentence) == (name == "msis2.1")


@pytest.mark.parametrize(
    ("epoch", "settings", "said"),
    [
        ("2015-06-01", {"weather": "known-until:2015-06-01"}, "correction has seen later data"),
        ("2015-06-01", {"weather": "known-until:2015-06-01", "density_correction": False}, None),
        ("2015-06-01", {"weather": "known-until:2015-06-01", "atmosphere": "gost"}, None),
        ("2015-06-01", {}, None),
        ("2015-06-01", {"weather": Weather.constant(150, 400)}, "Ap 400 was limited to 250"),
        ("2015-06-01", {"weather": Weather.constant(300, 250)}, None),
        ("2090-01-01", {"co2": "ssp5-8.5"}, "density is extrapolated"),
        ("2070-01-01", {"co2": "ssp5-8.5"}, None),
    ],
)
def test_a_result_warns_where_the_density_is_not_what_it_seems(epoch, settings, said):
    result = forecast(Orbit.from_altitudes(epoch, 600, 600, 50), CRAFT, years=0.5, forces=Forces(**settings))
    found = [warning for warning in result.warnings if "density" in warning]
    assert [said in warning for warning in found] == [True] * bool(said)


@pytest.mark.parametrize(
    ("flux", "ap", "said"),
    [(340, 15, "mean flux was limited to the range 60 to 300"), (150, 300, "Ap was limited to 250")],
)
def test_a_file_beyond_the_table_is_reported(tmp_path, flux, ap, said):
    lines = [f"{day},{ap},{flux},OBS" for day in np.arange("2010-01-01", "2011-01-01", dtype="datetime64[D]")]
    (path := tmp_path / "wild.csv").write_text("\n".join(["DATE,AP_AVG,F10.7_OBS,F10.7_DATA_TYPE", *lines]))
    (sentence,) = clamped_weather_sentences(Weather.from_file(path), 55300, 55399)
    assert "On 100 of these days" in sentence
    assert said in sentence
