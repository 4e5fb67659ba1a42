"""The list of classes that a checkpoint may name, which must follow the modules as they move."""

import importlib
import pickle

import pytest

import longarc
from longarc import Burn, Forces, InputError, Orbit, Plan, Spacecraft, Weather
from longarc.propagator.many import packing
from tests.propagator.many.test_many import EPOCH, ORBITS, assert_same
from tests.propagator.many.test_workers_elsewhere import LINES

CRAFT = Spacecraft(mass_kg=100, area_m2=1, isp_s=220, thrust_n=20)


def test_every_allowed_module_and_name_exists():
    for module in packing._ALLOWED_CLASSES_IN:
        importlib.import_module(module)
    for module, names in packing._ALLOWED_NAMES.items():
        for name in names:
            assert hasattr(importlib.import_module(module), name), (module, name)


@pytest.mark.parametrize(
    ("method", "weather"),
    [
        ("auto", None),
        ("mean", "stela"),
        ("revolution", Weather.constant(140, 15)),
        ("numerical", None),
        ("secular", None),
    ],
)
def test_every_kind_of_result_can_be_read_back_from_a_checkpoint(tmp_path, method, weather):
    planned = ORBITS[1].labelled(craft=CRAFT, plan=Plan([Burn("2027-06-01T06:00", (0, -1, 0))]))
    orbits = [
        *ORBITS,
        planned,
        Orbit.from_tle(*LINES),
        Orbit.sun_synchronous(EPOCH, 500, ltan="10:30"),
        Orbit.geostationary(EPOCH, 19.2),
        Orbit.from_state(EPOCH, [7000, 0, 0], [0, 6, 4.6]),
        Orbit.from_altitudes(EPOCH, 130, 140, 50),
    ]
    options = {"at_days": [0, 0.5, 1], "method": method, "forces": Forces(weather=weather) if weather else None}
    batch = longarc.forecast_many(orbits, **options, checkpoint=tmp_path / "run")
    assert not batch.failures
    for orbit, result in zip(orbits, batch, strict=True):
        assert_same(result, longarc.forecast(orbit, **options))


@pytest.mark.parametrize("named", [longarc.forecast, Forces, longarc.Scenario])
def test_a_checkpoint_may_not_name_other_parts_of_the_library(named):
    with pytest.raises(InputError, match="the checkpoint names longarc"):
        packing.unpacked(pickle.dumps(named), Forces(), from_file=True)
