"""What the page holds for each kind of case, against the assessment that it was written from."""

import re
from html import unescape

import numpy as np
import pytest

import longarc
from longarc.assessment import assess
from longarc.report.chart import SIDE, ChartAxis, extreme_indices
from longarc.report.page import write_report

COMMON = ["burns", "dead-on-arrival", "inputs", "accuracy", "reproduce"]


def read(path):
    return path.read_text(encoding="utf-8")


def text_of(path):
    body = re.search(r"<body>(.*)<script>", read(path), re.DOTALL)[1]
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", body)).split())


def drawn(path, chart, label):
    """A curve, turned back into the chart's units."""
    figure = re.search(rf'<figure[^>]*id="{chart}".*?</figure>', read(path), re.DOTALL)[0]
    points = re.search(rf'data-label="{label}" points="([^"]*)"', figure)[1]
    across, down = np.array([pair.split(",") for pair in points.split()], float).T / SIDE
    (left, right), (low, high) = (map(float, re.search(rf'data-{a}="(\S+) (\S+)', figure).groups()) for a in "xy")
    return left + across * (right - left), high - down * (high - low)


@pytest.mark.parametrize(("kind", "middle"), [("leo", "lifetime"), ("geo", "regions"), ("navigation", "regions")])
def test_verdicts_come_first_and_each_has_its_reason_and_basis(assessments, reports, kind, middle):
    sections = ["verdicts", "altitude", middle, "weather", *["budget"] * (kind == "geo"), *COMMON]
    assert re.findall(r'<section id="(.*?)"', read(reports[kind])) == sections
    text = text_of(reports[kind])
    assert all(each.requirement in text and each.reason in text for each in assessments[kind].verdicts)
    assert len(re.findall("[Bb]asis: (text|cited|recalled)", text)) == len(assessments[kind].verdicts)
    assert assessments[kind].forces.weather.fingerprint in text
    assert reports[kind].stat().st_size < 250_000
    assert not re.search(r"https?:|\b(nan|inf|None)\b", text)


def test_the_probabilities_drawn_are_those_of_the_samples(assessments, reports):
    years, percents = drawn(reports["leo"], "nominal-odds", "Samples re-entered")
    samples = assessments["leo"].nominal.lifetime.samples_years
    assert percents == pytest.approx([100 * np.mean(samples <= each) for each in years], abs=0.01)
    assert percents[-1] >= 95


def test_a_rule_that_samples_decide_shows_those_samples_and_no_other_lifetime_as_its_limit(tmp_path):
    orbit, craft = longarc.Orbit.from_altitudes("2027-03-01", 560, 560, 51), longarc.Spacecraft(area_to_mass=0.01)
    found = assess(orbit, craft, rules="esa", disposal="elliptic", samples=8, remedies=False)
    found.save_report(tmp_path / "a.html")
    years, percents = drawn(tmp_path / "a.html", "evidence-1-1", "Samples re-entered")
    swept = found.nominal.lifetime.sweep.samples_years
    assert percents == pytest.approx([100 * np.mean(swept <= each) for each in years], abs=0.01)
    text = text_of(tmp_path / "a.html")
    assert "the limit is" not in text
    assert f"as published, it is {found.nominal.published_years:.2f} years" in text
    assert "SSP2-4.5" in text


@pytest.mark.parametrize(("kind", "region"), [("geo", "geo"), ("navigation", "meo")])
def test_the_clearance_drawn_dips_to_the_one_assessed(assessments, reports, kind, region):
    _, clearance_km = drawn(reports[kind], f"nominal-clearance-{region}", "Clearance")
    assert clearance_km.min() == pytest.approx(assessments[kind].nominal.regions[region].clearance_km, abs=0.1)


def test_a_graveyard_shows_its_burns_and_the_accuracy_of_high_orbits(assessments, reports):
    text = text_of(reports["geo"])
    assert all(f"{burn.delta_v_m_s:.3f}" in text for burn in assessments["geo"].nominal.plan.burns)
    assert "0.0500° to the equator of date" in text
    assert "in GEO graveyard orbits" in text
    assert "OSCAR" not in text


def test_constant_weather_is_drawn_at_its_level(tmp_path):
    forces = longarc.Forces(weather=longarc.Weather.constant(f107=173, ap=21))
    orbit, craft = longarc.Orbit.from_altitudes("2027-03-01", 300, 300, 51.6), longarc.Spacecraft(area_to_mass=0.01)
    assess(orbit, craft, rules="fcc", samples=3, forces=forces).save_report(tmp_path / "a.html")
    assert drawn(tmp_path / "a.html", "nominal-flux", "Nominal")[1] == pytest.approx(173, abs=0.01)
    assert drawn(tmp_path / "a.html", "nominal-ap", "Nominal")[1] == pytest.approx(21, abs=0.01)


@pytest.mark.parametrize(
    ("perigee_km", "apogee_km", "settings"),
    [
        (100, 100, {"samples": 3}),
        (200, 200, {"samples": 1, "mission_years": 3}),
        (400, 400, {"samples": 0}),
        (1400, 1400, {"samples": 2}),
        (160, 35786, {"samples": 2}),
    ],
    ids=["already re-entered", "re-enters in the mission", "no samples", "never re-enters", "transfer orbit"],
)
def test_odd_cases_still_make_a_page(tmp_path, perigee_km, apogee_km, settings):
    orbit = longarc.Orbit.from_altitudes("2027-03-01", perigee_km, apogee_km, 28)
    assessment = assess(orbit, longarc.Spacecraft(area_to_mass=0.02), rules="fcc", remedies=False, **settings)
    write_report(assessment, tmp_path / "a.html")
    text = text_of(tmp_path / "a.html")
    assert "Figure 1." in text
    assert not re.search(r"\b(nan|inf|None)\b(?! of these)", text)


def test_bad_input_is_named_and_leaves_no_file(assessments, tmp_path):
    with pytest.raises(longarc.InputError, match="cannot be written"):
        write_report(assessments["navigation"], tmp_path / "absent" / "a.html")
    with pytest.raises(longarc.InputError, match="notes must be text"):
        write_report(assessments["navigation"], tmp_path / "a.html", notes=["one"])
    assert not list(tmp_path.iterdir())


def test_thinning_keeps_a_lone_peak_and_a_lone_dip():
    values = np.zeros(100_000)
    values[[12_345, 54_321]] = 1, -1
    kept = extreme_indices(values)
    assert {0, 12_345, 54_321, 99_999} <= set(kept)
    assert len(kept) < 1000


def test_ticks_are_round():
    assert [text for text, _ in ChartAxis("", -0.05, 0.31, "").ticks()] == ["0.0", "0.1", "0.2", "0.3"]
    assert ChartAxis("", 35_000, 37_000, "").ticks()[1] == ("35,500", 0.25)


def test_the_fcc_limit_is_marked_five_years_after_a_mission_of_one(reports):
    figure = re.search(r'<figure[^>]*id="nominal-odds".*?</figure>', read(reports["leo"]), re.DOTALL)[0]
    span_years = float(re.search(r'data-x="\S+ (\S+)', figure)[1])
    marks = re.findall(r'data-share="(\S+)".*?>([^<]+)</text>', figure.replace("\n", ""))
    years = {label: float(share) * span_years for share, label in marks}
    assert (years["End of mission"], years["FCC limit"]) == pytest.approx((1, 6), abs=0.001)
