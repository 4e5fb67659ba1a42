"""Every kind of result has one view, which gives its document, table, summary, notebook table and figure."""

import json
import pickle
import subprocess
import sys
from fractions import Fraction
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas
import pytest

import longarc
from longarc import InputError, Orbit, Spacecraft, views
from longarc.core.text.output import to_json
from longarc.views import registered_views, view_of

EPOCH = "2027-03-01"
EXAMPLES = Path(__file__).parents[3] / "examples"
CRAFT = Spacecraft(mass_kg=100, area_m2=2)
LOW = Orbit.sun_synchronous(EPOCH, 450, ltdn="10:30")
HIGH = Orbit.from_altitudes(EPOCH, 700, 700, 60)
NAVIGATION = Orbit.from_altitudes(EPOCH, 19_900, 20_500, 55)


def history():
    return [result_of("ForecastView").state_at(days).orbit.labelled(craft=None) for days in (0, 30, 60, 90)]


def fitted_catalog():
    earlier, *_, later = (orbit.labelled(number=1) for orbit in history())
    return longarc.fit_many([earlier], [later], workers=1)


MAKERS = {
    "ForecastView": lambda: longarc.forecast(LOW, CRAFT, years=2),
    "ComparisonView": lambda: longarc.compare(HIGH, CRAFT, years=0.01),
    "SensitivityView": lambda: longarc.sensitivity(NAVIGATION, CRAFT, years=5),
    "LifetimeView": lambda: longarc.lifetime(LOW, CRAFT, samples=9, sweep=2),
    "BatchView": lambda: longarc.forecast_many([LOW, HIGH], CRAFT, years=2, workers=1),
    "SurveyView": lambda: longarc.plan_disposal_many([LOW, HIGH], CRAFT, within_years=2, workers=1),
    "GridView": lambda: longarc.forecast_grid(
        LOW, CRAFT, vary={"ltan": ["06:00", "12:00"], "altitude_km": [350, 700]}, years=1, workers=1
    ),
    "FitView": lambda: longarc.fit_history(history()),
    "FittedCatalogView": fitted_catalog,
    "OrbitsView": lambda: [LOW, HIGH],
    "OrbitView": lambda: LOW,
    "CatalogView": lambda: longarc.read(EXAMPLES / "fleet.csv"),
    "StateView": lambda: result_of("ForecastView").state_at(1),
    "PopulationView": lambda: longarc.Population.read(EXAMPLES / "fleet.csv"),
    "CloudView": lambda: longarc.breakup(HIGH, CRAFT, parent="stage"),
    "CloudDecayView": lambda: result_of("CloudView").decay(1),
    "FutureView": lambda: longarc.evolve(result_of("PopulationView"), years=2, runs=2, workers=1),
    "RiskView": lambda: longarc.collision_risk(LOW, CRAFT),
    "HazardsView": lambda: longarc.collision_hazards(result_of("CloudView")),
    "AssessmentView": lambda: longarc.assess(LOW, CRAFT, rules="fcc", samples=0),
    "PlanView": lambda: longarc.Plan([longarc.Burn(EPOCH, (3, 4, 0)), longarc.LowThrust(EPOCH, "lower", days=3)]),
    "DisposalView": lambda: longarc.plan_disposal(HIGH, CRAFT, within_years=1, strategy="elliptic"),
    "StationKeepingView": lambda: longarc.plan_keeping(LOW, CRAFT, years=0.1, altitude_band_km=1),
    "ApsidesView": lambda: longarc.plan_apsides(NAVIGATION, CRAFT, rotate_deg=90),
    "RendezvousView": lambda: longarc.plan_node(HIGH, CRAFT, shift_deg=1),
    "DeploymentView": lambda: longarc.plan_deployment(HIGH, CRAFT, walker="2/1/0", within_days=9),
    "PhasingDesignView": lambda: longarc.phasing_design(HIGH),
    "TourView": lambda: longarc.plan_tour(longarc.read(EXAMPLES / "geo-stages.csv"), rendezvous=False, workers=1),
}
RESULTS = [name for name in MAKERS if name != "OrbitsView"]  # a plain list has no methods of ours


@cache
def result_of(view_name):
    return MAKERS[view_name]()


def test_every_registered_view_is_tested():
    assert sorted(view.__name__ for view in registered_views()) == sorted(MAKERS)


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_names_the_module_of_its_view(name):
    result = result_of(name)
    view = view_of(result)
    assert type(view).__name__ == name
    assert type(view) in registered_views(result._view)
    assert json.loads(to_json(view.document()))
    assert view.summary()[0]
    assert "".join(ElementTree.fromstring(result._repr_html_()).itertext())


@pytest.mark.parametrize("name", RESULTS)
def test_to_pandas_holds_the_table_that_is_saved(name, tmp_path):
    result = result_of(name)
    frame = result.to_pandas()
    assert len(frame)
    assert frame.index.equals(pandas.RangeIndex(len(frame)))
    assert all(str(frame[column].dtype) == "datetime64[us, UTC]" for column in ("epoch", "reentry") if column in frame)
    if "table" in view_of(result).holds:
        longarc.write(result, tmp_path / "table.csv")
        saved = pandas.read_csv(tmp_path / "table.csv")
        assert list(frame) == list(saved)
        assert len(frame) == len(saved)
        for column in frame.select_dtypes(float):
            np.testing.assert_allclose(frame[column], saved[column], rtol=1e-10, err_msg=column)


def test_a_plan_has_a_row_for_each_step():
    frame = result_of("PlanView").to_pandas()
    assert frame.loc[0, ["delta_v_m_s", "radial_m_s", "transverse_m_s", "normal_m_s"]].tolist() == [5, 3, 4, 0]
    assert np.isnan(frame.loc[1, "delta_v_m_s"])  # thrust given by its duration has no ΔV until it is propagated
    assert longarc.Plan().to_pandas().empty
    disposal = result_of("DisposalView")
    assert disposal.to_pandas()["delta_v_m_s"].sum() == pytest.approx(disposal.result.delta_v_m_s)


def test_a_deployment_has_a_row_for_each_satellite():
    deployment = result_of("DeploymentView")
    frame = deployment.to_pandas()
    assert frame[["plane", "slot"]].to_numpy().tolist() == [[1, 1], [1, 2]]
    assert frame["delta_v_m_s"].tolist() == [plan.delta_v_m_s for _, plan in deployment]


def test_to_pandas_says_how_to_install_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(InputError, match=r"longarc\[pandas\]"):
        LOW.to_pandas()


def test_a_figure_can_be_pickled():
    figure = longarc.plot(result_of("PhasingDesignView"))
    assert type(pickle.loads(pickle.dumps(figure))) is type(figure)


def test_a_new_kind_of_result_needs_only_its_view_module(tmp_path, monkeypatch):
    (tmp_path / "ratio.py").write_text(
        "from fractions import Fraction\n"
        "from longarc.views.view import Table, View\n"
        "class RatioView(View):\n"
        "    kind = Fraction\n"
        "    def record(self): return {}\n"
        "    def table(self): return Table(['above', 'below'], [self.result.as_integer_ratio()])\n"
        "VIEWS = (RatioView,)\n"
    )
    monkeypatch.setattr(views, "__path__", [*views.__path__, str(tmp_path)])
    monkeypatch.setattr(views, "registered_views", registered_views.__wrapped__)
    longarc.write(Fraction(2, 3), tmp_path / "ratio.csv")
    assert (tmp_path / "ratio.csv").read_text() == "above,below\n2,3\n"


def test_views_import_only_what_they_need():
    program = """
import sys
from longarc.views import registered_views
registered_views("lifetime")
print(*sorted(name.rpartition(".")[2] for name in sys.modules if name.startswith("longarc.views.")))
registered_views()
print(*(name for name in ("matplotlib", "pandas", "pyarrow", "jinja2") if name in sys.modules))
"""
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert printed.split("\n") == ["forecast lifetime style view", "", ""]
