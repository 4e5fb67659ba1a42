"""What a user's type checker and editor see."""

import inspect
import re
import subprocess
import sys

import pytest

import longarc
from tests.longarc.public_surface import NEVER_CALLED

PROGRAM = """
import longarc
orbit = longarc.Orbit.sun_synchronous("2027-03-01", 500, ltan="10:30")
result = longarc.forecast(orbit, years=1, forces=longarc.Forces(weather="ecss-mean"))
plan = longarc.Plan([])
reveal_type(result.perigee_km)  # float64
reveal_type(result.epochs)  # datetime64
reveal_type(result.final.ltan_hours)  # "(builtins.)?float"
reveal_type(longarc.forecast_many([orbit], years=1)[0])  # Result"
reveal_type(longarc.plan_disposal(orbit).result)  # Result . None
reveal_type(result.forces.weather)  # Weather"
longarc.forcast(orbit)  # has no attribute "forcast"
longarc.forecast(orbit, years=1, method="numeric")  # incompatible type
longarc.plan_disposal(orbit, strategy="eliptic")  # incompatible type
longarc.Hook(lambda s: s.eccentricity)  # has no attribute "eccentricity"
"""


def test_mypy_sees_real_types_and_catches_mistakes(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "mypy.ini").write_text(
        "[mypy]\n[mypy-numba.*,llvmlite.*,scipy.*,matplotlib.*,pandas.*]\nfollow_imports = skip\n"
    )
    done = subprocess.run([sys.executable, "-m", "mypy", "program.py"], cwd=tmp_path, capture_output=True, text=True)
    said = {
        int(line): text for line, text in reversed(re.findall(r"^program.py:(\d+): (.*)", done.stdout, re.MULTILINE))
    }
    wanted = {line: text.partition("  # ")[2] for line, text in enumerate(PROGRAM.split("\n"), 1) if "  # " in text}
    assert said.keys() == wanted.keys(), done.stdout
    assert [said[line] for line, pattern in wanted.items() if not re.search(pattern, said[line])] == []


def callables():
    for name in longarc.__all__:
        thing = getattr(longarc, name)
        if callable(thing) and name not in NEVER_CALLED:
            yield name, thing
        for member, function in inspect.getmembers(thing, inspect.isroutine) if inspect.isclass(thing) else ():
            if (
                not member.startswith("_")
                and getattr(function, "__module__", None)
                and function.__module__.startswith("longarc")
            ):
                yield f"{name}.{member}", function
    yield from ((name, getattr(longarc.hooks, name)) for name in longarc.hooks.__all__)


@pytest.mark.parametrize(
    "function", [pytest.param(function, id=name) for name, function in callables() if callable(function)]
)
def test_a_public_docstring_lists_each_parameter(function):
    listed = re.findall(r"^\w[\w, ]*$", inspect.getdoc(function).partition("----------")[2], re.MULTILINE)
    names = {name for name in inspect.signature(function).parameters if not name.startswith("_")}
    assert names - {"self", "labels"} <= set(re.findall(r"\w+", " ".join(listed)))
