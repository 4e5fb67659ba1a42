"""One assessment of each kind, made once."""

import pytest

import longarc
from longarc.assessment import assess
from longarc.report.page import write_report

EPOCH = "2027-03-01"


@pytest.fixture(scope="session")
def assessments():
    orbit, large = longarc.Orbit.from_altitudes, longarc.Spacecraft(area_m2=40, mass_kg=2000, isp_s=300)
    cubesat = longarc.Spacecraft.cubesat("3U", mass_kg=4)
    return {
        "leo": assess(orbit(EPOCH, 480, 480, 97.4), cubesat, mission_years=1, samples=20, remedies=False),
        "geo": assess(orbit(EPOCH, 35786, 35786, 0.05), large, mission_years=15, disposal="graveyard", rules="iadc"),
        "navigation": assess(orbit(EPOCH, 23520, 23540, 56), large, rules="nasa", remedies=False),
    }


@pytest.fixture(scope="session")
def reports(assessments, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    for kind, assessment in assessments.items():
        write_report(assessment, folder / f"{kind}.html", command="longarc assess mission.toml --report report.html")
    return {kind: folder / f"{kind}.html" for kind in assessments}
