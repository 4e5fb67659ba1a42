"""A force in the table is described everywhere, and a method that does not implement it refuses it or hands it over."""

import subprocess
import sys
from dataclasses import dataclass, fields, replace

import numpy as np
import pytest

import longarc
from longarc.propagator.arcs import MeanArc
from longarc.propagator.dynamics import Dynamics
from longarc.propagator.forces.total import UNAVERAGED_FORCES
from longarc.propagator.forecast import start_of
from longarc.propagator.mean.block_rates import BLOCK_STEP_FORCES
from longarc.propagator.mean.rates import SINGLE_STEP_FORCES
from longarc.propagator.mean.stepping import DAYS
from longarc.propagator.model.force_table import FORCES, Force, all_off, force_phrases, force_report_rows, switches
from longarc.propagator.secular.rates import SECULAR_FORCES

ALBEDO = Force("Earth albedo", "albedo", False, "Reflected sunlight.", "albedo of a uniform Earth", "Albedo")
DECLARATIONS = (UNAVERAGED_FORCES, SINGLE_STEP_FORCES, BLOCK_STEP_FORCES, SECULAR_FORCES)
ORBIT = longarc.Orbit.from_elements("2025-03-01", 7150, 0.002, 74)
CRAFT = longarc.Spacecraft(area_to_mass=0.02)


@dataclass(frozen=True, kw_only=True)
class ForcesWithAlbedo(longarc.Forces):
    albedo: bool = False


ON, OFF = ForcesWithAlbedo(albedo=True), ForcesWithAlbedo()


@pytest.fixture
def register():
    """Return a function that adds albedo to the table, as implemented by the methods with the given declarations."""

    def add(*declarations):
        FORCES.append(ALBEDO)
        for declaration in declarations:
            declaration.add("albedo")

    yield add
    FORCES.remove(ALBEDO)
    for declaration in DECLARATIONS:
        declaration.discard("albedo")


def methods_used(method, forces):
    result = longarc.forecast(ORBIT, CRAFT, at_days=[0.5], forces=forces, method=method)
    return [stretch.method for stretch in result.methods]


def test_the_table_matches_the_fields_of_forces_and_the_declarations():
    defaults = {field.name: field.default for field in fields(longarc.Forces)}
    assert all(defaults[force.field] is force.default for force in FORCES)
    assert set().union(*DECLARATIONS) == {force.field for force in FORCES}


def test_the_table_imports_neither_numpy_nor_numba():
    code = "import sys, longarc.propagator.model.force_table; sys.exit(bool({'numpy', 'numba'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("method", ["mean", "secular", "revolution", "numerical"])
def test_a_named_method_refuses_a_force_that_it_lacks_unless_the_force_is_off(register, method):
    register()
    with pytest.raises(longarc.InputError, match=f'"{method}" method does not implement Earth albedo.*albedo=False'):
        methods_used(method, ON)
    assert methods_used(method, OFF) == [method]


def test_auto_hands_over_to_the_revolution_method_and_says_why(register):
    register(UNAVERAGED_FORCES)
    auto, revolution = (
        longarc.forecast(ORBIT, CRAFT, at_days=[2], forces=ON, method=m) for m in ("auto", "revolution")
    )
    (stretch,) = auto.methods
    assert stretch.method == "revolution"
    assert "does not implement" in stretch.reason
    assert np.array_equal(auto.position_km, revolution.position_km)
    assert methods_used("auto", OFF) == ["mean"]


def test_auto_refuses_a_force_that_no_method_implements(register):
    register()
    with pytest.raises(longarc.InputError, match="does not implement Earth albedo"):
        methods_used("auto", ON)


def test_block_steps_fall_back_to_single_steps(register):
    register(SINGLE_STEP_FORCES)
    single, block = (MeanArc(start_of(ORBIT, CRAFT, forces), 200.0) for forces in (ON, OFF))
    # A run of block steps opens by repeating the time of the last single step.
    assert (np.diff(block._step_table[:, DAYS]) == 0).any()
    assert (np.diff(single._step_table[:, DAYS]) > 0).all()
    end = np.array([200.0])
    assert single.at(end).rows[0, :5] == pytest.approx(block.at(end).rows[0, :5], rel=1e-5, abs=2e-5)


@pytest.mark.parametrize(
    "run",
    [
        lambda **options: longarc.forecast_many([ORBIT] * 3, CRAFT, years=1, workers=1, **options),
        lambda **options: longarc.lifetime_many([ORBIT] * 3, CRAFT, workers=1, **options),
        lambda **options: longarc.lifetime(ORBIT, CRAFT, samples=4, workers=1, **options),
    ],
    ids=["forecasts", "lifetimes", "samples"],
)
def test_secular_runs_in_bulk_refuse_a_force_that_the_method_lacks(register, run):
    register(UNAVERAGED_FORCES, SINGLE_STEP_FORCES)
    with pytest.raises(longarc.InputError, match='"secular" method does not implement Earth albedo'):
        run(forces=ON, method="secular")


def test_a_registered_force_is_validated_and_described(register):
    register(*DECLARATIONS)
    on, off = (longarc.forecast(ORBIT, CRAFT, at_days=[1], forces=forces) for forces in (ON, OFF))
    assert ALBEDO.phrase in " ".join(on.assumptions)
    assert ALBEDO.phrase not in " ".join(off.assumptions)
    assert [dict(force_report_rows(forces, ""))["Albedo"] for forces in (ON, OFF)] == ["on", "off"]
    assert switches(ON)["albedo"] is True
    with pytest.raises(longarc.InputError, match="albedo must be True or False"):
        ForcesWithAlbedo(albedo="yes")


def test_a_force_that_is_set_by_a_number_is_validated_described_and_given_to_the_kernels():
    @dataclass(frozen=True, kw_only=True)
    class ForcesWithLeak(longarc.Forces):
        leak: float = 0.0

    # It borrows a field of the kernels' record that is otherwise zero for a spacecraft with no engine.
    leak = Force("a leak", "leak", 0.0, "", "a leak of {value:g}", "Leak", "{value:g}", (), "flow_kg_s", (-1, 1))
    FORCES.append(leak)
    try:
        on, off = ForcesWithLeak(leak=-0.25), ForcesWithLeak()
        assert [Dynamics(0.0, CRAFT, forces)._record["flow_kg_s"][0] for forces in (on, off)] == [-0.25, 0]
        assert force_phrases(on, "", True)[-1] == "a leak of -0.25"
        assert [dict(force_report_rows(forces, ""))["Leak"] for forces in (on, off)] == ["-0.25", "off"]
        assert force_phrases(replace(on, **all_off()), "", True) == []
        with pytest.raises(longarc.InputError, match="leak must be from -1 to 1, not 2"):
            ForcesWithLeak(leak=2)
        with pytest.raises(longarc.InputError, match=r'"secular" method does not implement a leak.*leak=0'):
            methods_used("secular", on)
    finally:
        FORCES.remove(leak)
