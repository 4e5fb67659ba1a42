"""Tours against the tables of Baranov et al., and against a Laplace-plane model's pricing of the same tours."""

from dataclasses import replace

import numpy as np
import pytest

import longarc
from longarc.maneuvers.tour import costs, scheduling
from longarc.maneuvers.tour.histories import crosses_protected_shell
from longarc.maneuvers.tour.scheduling import TourLimits
from tests.maneuvers.tour import laplace, paper
from tests.maneuvers.tour.paper import column

SCHEMES = ("min_inclination", "equal_inclination")


def tabulated_poles(rows, end):
    return costs.pole(column(rows, f"{end}_i_deg"), column(rows, f"{end}_raan_deg"))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_selection_keeps_the_paper_s_87_of_109():
    kept = {name for name, orbit in paper.orbits().items() if crosses_protected_shell(orbit)}
    assert (len(kept), len(paper.orbits())) == (87, 109)
    assert kept == set(paper.orbits("passes_filter"))
    assert kept ^ set(paper.orbits("in_tour_min_inclination")) == {"48", "55", "56", "57", "59", "101"}


@pytest.mark.parametrize(("scheme", "tolerance_m_s"), list(zip(SCHEMES, (0.05, 0.06), strict=True)))
def test_each_leg_from_its_tabulated_elements(scheme, tolerance_m_s):
    rows = paper.legs(scheme)
    poles = tabulated_poles(rows, "from"), tabulated_poles(rows, "to")
    legs_m_s = costs.leg_m_s(*poles, column(rows, "to_a_km") - column(rows, "from_a_km"))
    assert legs_m_s == pytest.approx(column(rows, "dv_m_s"), abs=tolerance_m_s)
    assert costs.angle_deg(*poles) == pytest.approx(column(rows, "gamma_deg"), abs=0.006)


@pytest.mark.parametrize(
    ("scheme", "chain_m_s", "own_m_s"), [("min_inclination", 2751.94, 2565.21), ("equal_inclination", 1819.93, 1730.03)]
)
def test_legs_priced_from_the_tabulated_elements_sum_to_the_paper_s_totals(scheme, chain_m_s, own_m_s):
    rows = paper.legs(scheme)
    poles = tabulated_poles(rows, "from"), tabulated_poles(rows, "to")
    legs_m_s = costs.leg_m_s(*poles, column(rows, "to_a_km") - column(rows, "from_a_km"))
    own = column(rows, "is_handover") == 0
    assert (legs_m_s.sum(), legs_m_s[own].sum()) == pytest.approx((chain_m_s, own_m_s), rel=1e-3)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_forecast_planes_match_the_tables(scheme):
    rows, poles = paper.legs(scheme), paper.replayed(scheme)._tracks.poles
    places, dates = np.arange(len(rows)), (column(rows, "t_days") / 5).astype(int)
    misses_deg = [
        costs.angle_deg(poles[places + step, dates], tabulated_poles(rows, end))
        for step, end in enumerate(("from", "to"))
    ]
    assert rms(misses_deg) < 0.05
    assert np.max(misses_deg) < 0.12


@pytest.mark.parametrize(
    ("scheme", "own_m_s", "chain_m_s", "days"),
    [("min_inclination", 2581.4, 2766.7, 10705), ("equal_inclination", 1735.3, 1826.8, 11355)],
)
def test_replay_matches_leg_by_leg(scheme, own_m_s, chain_m_s, days):
    rows, tour, chain = paper.legs(scheme), paper.replayed(scheme), paper.replayed(scheme, kits=100)
    assert [leg.delta_v_m_s for leg in chain.legs] == pytest.approx(column(rows, "dv_m_s"), abs=8)
    assert (tour.delta_v_m_s, chain.delta_v_m_s) == pytest.approx((own_m_s, chain_m_s), rel=0.01)
    assert tour.duration_days == days
    fleet = [row for row in paper.table("geo_tour_collectors") if row["scheme"] == scheme]
    assert [each.duration_days for each in tour.collectors] == column(fleet, "duration_days").tolist()
    assert [each.visits[-1].name for each in tour.collectors] == [row["last_id"] for row in fleet]


def test_times_of_least_inclination():
    lowest_days = 5 * scheduling.lowest_dates(paper.replayed("min_inclination")._tracks)[1:]
    assert lowest_days == pytest.approx(column(paper.legs("min_inclination"), "t_days"), abs=150)


def chain_m_s(histories, break_ties):
    objects, dates = scheduling.min_inclination_chain(
        histories, TourLimits(1, 100, paper.LAST_DAY, 5, None), break_ties
    )
    assert histories.orbits[objects[0]].name == "48"
    return sum(histories.leg_m_s(*leg) for leg in zip(objects, objects[1:], dates[1:], strict=False))


def test_min_inclination_chain_on_the_laplace_plane_model():
    histories = paper.replayed("min_inclination")._tracks
    a_km, i_deg, raan_deg = np.array([(each.a_km, each.i_deg, each.raan_deg) for each in histories.orbits]).T
    poles, elements = laplace.poles_at(histories.days, costs.pole(i_deg, raan_deg), a_km), histories.elements.copy()
    elements[..., 0], elements[..., 2] = a_km[:, None], np.degrees(np.arccos(poles[..., 2]))
    assert chain_m_s(replace(histories, elements=elements, poles=poles), False) == pytest.approx(2776, rel=0.01)


def test_min_inclination_chain_on_forecast_planes_costs_what_the_paper_s_does():
    histories = paper.replayed("min_inclination")._tracks
    assert chain_m_s(histories, True) < chain_m_s(histories, False) == pytest.approx(2751.94, rel=0.01)


@pytest.mark.parametrize(("scheme", "own_m_s", "collectors"), [(SCHEMES[0], 2565.21, 6), (SCHEMES[1], 1730.03, 4)])
def test_rebuilt_schemes_cost_about_what_the_paper_s_do(scheme, own_m_s, collectors):
    tour = longarc.plan_tour(paper.toured(scheme), scheme=scheme.replace("_", "-"), within_days=paper.LAST_DAY)
    assert tour.delta_v_m_s == pytest.approx(own_m_s, rel=0.03)
    assert len(tour.collectors) == collectors
    assert tour.achieved["objects"] == len(paper.toured(scheme))
    assert tour.achieved["shortest_stay_days"] >= 5


def test_equal_inclination_leaves_when_the_paper_does():
    first = paper.legs("equal_inclination")[0]
    pair = [paper.orbits()[first[end]] for end in ("to_id", "from_id")]
    arrival = longarc.plan_tour(pair, scheme="equal-inclination").collectors[0].visits[1]
    assert (arrival.name, arrival.days) == (first["to_id"], pytest.approx(float(first["t_days"]), abs=30))
    assert arrival.i_deg == pytest.approx(float(first["to_i_deg"]), abs=0.05)


def test_best_beats_the_paper_in_both_cost_and_time():
    tour = longarc.plan_tour(paper.toured(), collectors=6, kits=15, within_days=paper.LAST_DAY, effort=0.1)
    assert tour.delta_v_m_s <= 2220
    assert tour.duration_days <= 5350
    assert sorted(visit.index for each in tour.collectors for visit in each.visits) == list(range(83))
    assert max(len(each.visits) for each in tour.collectors) <= 15
    assert tour.achieved["last_days"] <= paper.LAST_DAY
    # The burns are sized for the geostationary speed, from which these objects' differ by up to 1.6%.
    assert all(leg.plane_miss_deg < 0.016 * leg.angle_deg + 0.003 for leg in tour.legs)
