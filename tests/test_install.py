"""An install adds the one name `longarc`, and works beside a user's files that are named as its parts are."""

import os
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PARTS = ("core", "ephemeris", "propagator", "maneuvers", "debris")
SCRIPT = """
import core, ephemeris, maneuvers, propagator
import longarc
assert propagator.MINE and longarc.__file__.startswith({where!r}), longarc.__file__
orbit = longarc.Orbit.sun_synchronous("2027-03-01", 400, ltan="10:30")
print(longarc.assess(orbit, longarc.Spacecraft(area_to_mass=0.02), rules="fcc", samples=0).passed)
"""


def built(kind, source, out):
    code = f"from hatchling.build import build_{kind}; print(build_{kind}({str(out)!r}))"
    return (
        out
        / subprocess.run(
            [sys.executable, "-c", code], cwd=source, check=True, capture_output=True, text=True
        ).stdout.strip()
    )


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return zipfile.ZipFile(built("wheel", ROOT, tmp_path_factory.mktemp("wheel")))


def test_the_wheel_holds_every_source_file_under_one_name(wheel):
    names = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert {name.partition("/")[0] for name in names} == {"longarc"}
    for part in PARTS:
        assert {f"longarc/{path.relative_to(ROOT).as_posix()}" for path in (ROOT / part).rglob("*.py")} <= names


def test_the_sdist_gives_the_same_wheel(wheel, tmp_path):
    with tarfile.open(built("sdist", ROOT, tmp_path)) as archive:
        archive.extractall(tmp_path / "source", filter="data")
    (source,) = (tmp_path / "source").iterdir()
    assert sorted(zipfile.ZipFile(built("wheel", source, tmp_path)).namelist()) == sorted(wheel.namelist())


def test_an_editable_install_adds_one_name(tmp_path):
    editable = zipfile.ZipFile(built("editable", ROOT, tmp_path))
    (listing,) = (name for name in editable.namelist() if name.endswith(".pth"))
    assert [
        path.name for folder in editable.read(listing).decode().splitlines() for path in Path(folder).iterdir()
    ] == ["longarc"]


def test_an_installed_wheel_works_beside_files_named_as_its_parts(wheel, tmp_path):
    wheel.extractall(site := tmp_path / "site")
    for part in PARTS:
        (tmp_path / f"{part}.py").write_text("MINE = True\n")
    (tmp_path / "mission.py").write_text(SCRIPT.format(where=str(site)))
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run([sys.executable, "mission.py"], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout == "True\n", done.stderr
