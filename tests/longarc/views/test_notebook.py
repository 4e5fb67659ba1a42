"""What a notebook shows, read back by an XML parser, which also proves the markup well formed."""

import warnings
from xml.etree import ElementTree

import pytest

import longarc

NAME = '<img src="x"/> & $1 or $2'
CRAFT = longarc.Spacecraft(area_to_mass=0.01, warnings=("<i>doubt</i>",))
ORBIT = longarc.Orbit.from_altitudes("2020-03-01", 300, 320, 51.6, name=NAME)
OWN_TAGS = {"div", "b", "table", "thead", "tbody", "tr", "th", "td", "span"}


def shown(thing):
    root = ElementTree.fromstring(thing._repr_html_())
    assert {element.tag for element in root.iter()} <= OWN_TAGS
    assert all(text.count("$") < 2 for text in root.itertext())
    return "".join(root.itertext())


@pytest.mark.parametrize("kind", ["mean", "osculating"])
def test_orbit_shows_what_was_typed(kind):
    text = shown(longarc.Orbit.from_altitudes("2020-03-01", 300, 320, 51.6, mean=kind == "mean", name=NAME))
    assert all(part in text for part in (NAME, "300.0 × 320.0 km", "2020-03-01 00:00:00 UTC", kind))


@pytest.mark.parametrize("times", [{"years": 2}, {"at_days": [900]}])
def test_result_shows_start_reentry_and_warnings_even_with_no_rows(times):
    result = longarc.forecast(ORBIT, CRAFT, **times)
    text = shown(result)
    assert all(part in text for part in (NAME, "Mean", "300.0", f"Re-entry{result.reentry:%Y-%m-%d}", "<i>doubt</i>"))


def test_lifetime_shows_its_percentiles_or_that_it_outlives_the_span():
    life = longarc.lifetime(ORBIT, CRAFT, samples=5)
    assert f"95% of 5 samples{life.percentile(95):.2f}{life.percentile_date(95):%Y-%m-%d}" in shown(life)
    assert "Nominalover 0.01none" in shown(longarc.lifetime(ORBIT, CRAFT, max_years=0.01))


def test_plan_shows_each_kind_of_step_and_a_cost_only_where_it_is_known():
    burn = longarc.Burn("2020-03-02", (3, -4, 0), at="apogee", split=2)
    text = shown(longarc.Plan([burn], strategy=NAME, notes=[NAME]))
    assert "+3.000 m/s radial, -4.000 m/s transverse, at apogee, in 2 parts" in text
    assert "Total ΔV5.000 m/s" in text
    steps = [longarc.LowThrust("2020-03-02", "lower", days=3), longarc.AreaChange("2020-03-09", area_m2=2)]
    text = shown(longarc.Plan(steps))
    assert "(lower) for 3.00 days" in text
    assert "Area becomes 2 m²" in text
    assert "ΔV" not in text
    assert "and 30 more" in shown(longarc.Plan([burn] * 40))


def test_catalog_and_batch_show_their_first_rows_and_what_went_wrong(tmp_path):
    rows = [f"<s>{n}</s>,2020-03-01,7178.137,0,98,0,0,0" for n in range(12)] + ["bad,2020-03-01,7000,2,98,0,0,0"]
    path = tmp_path / "fleet.csv"
    path.write_text("\n".join(["name,epoch,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg", *rows]))
    with warnings.catch_warnings(action="ignore"):
        catalog = longarc.read(path)
    text = shown(catalog)
    assert all(part in text for part in ("12 orbits", "<s>9</s>", "800.0 × 800.0 km", "osculating", "unbound"))
    assert "<s>10</s>" not in text
    late = longarc.Orbit.from_altitudes("2649-12-30", 800, 800, 98, name="late")
    batch = longarc.forecast_many([late, *catalog], CRAFT, years=0.1)
    text = shown(batch)
    assert all(part in text for part in ("13 objects", "latefailed", "<s>0</s>completed", batch.failures[0]))


def test_assessment_shows_each_requirement_that_applies():
    assessment = longarc.assess(ORBIT, CRAFT, rules="fcc", samples=3)
    text = shown(assessment)
    assert f"FCC 25.283(e)metLifetime: {assessment.nominal.lifetime.years:.2f} years." in text
    assert all(part in text for part in (NAME, "mean 300.0 × 320.0 km", "not assessed", "<i>doubt</i>"))
    assert "25.283(a)" not in text


def test_a_plan_prints_as_a_table():
    lines = str(longarc.Plan([longarc.Burn("2027-04-01", (0, -20, 0))], strategy="brake")).splitlines()
    assert lines[0].startswith("Plan: brake")
    assert lines[1].startswith("  2027-04-01 00:00:00")
    assert lines[2].endswith("20.000 m/s")
