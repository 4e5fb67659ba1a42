"""Print the tables of Δv in docs/theory/navigation.md, node.md and phasing.md:  python scripts/planner_tables.py"""

import math

from hindcast_tables import print_header, print_row

import longarc
from longarc.maneuvers.apsides.formulas import node_at_apogee_m_s
from longarc.maneuvers.targeting.formulas import Ellipse, one_burn_minima

EPOCH = "2027-03-01"
CRAFT = longarc.Spacecraft(area_to_mass=0.01)


def circular_orbit(altitude_km: float, i_deg: float, body: str = "earth") -> longarc.Orbit:
    return longarc.Orbit.from_altitudes(EPOCH, altitude_km, altitude_km, i_deg, body=body)


def apsides_table() -> None:
    print_header("e", "Apsides, raising, m/s", "Apsides, lowering, m/s", "Node, at apogee, m/s")
    for e in (0.1, 0.3, 0.6, 0.76):
        burns = one_burn_minima(Ellipse(26_578, e), math.radians(15))
        costs = burns["raising"].delta_v_m_s, burns["lowering"].delta_v_m_s, node_at_apogee_m_s(26_578, e, 55, 30)
        print_row(e, *(f"{each:,.0f}" for each in costs))


def node_table() -> None:
    high = longarc.Orbit.from_elements(EPOCH, 26_578, 0.001, 55, raan_deg=30, mean=True)
    print_header("Orbit", "Shift", "Days", "One burn, m/s", "Linear theory, m/s", "Propagated, m/s", "Error, degrees")
    for title, orbit, shift_deg, days in (
        ("a = 26,578 km, 55°", high, -5, 365),
        ("a = 26,578 km, 55°", high, -5, 1826),
        ("a = 26,578 km, 55°", high, 20, 1826),
        ("700 km, 60°", circular_orbit(700, 60), -30, 68.5),
    ):
        plan = longarc.plan_node(orbit, CRAFT, shift_deg=shift_deg, within_days=days)
        figures = (plan.achieved[f"{key}delta_v_m_s"] for key in ("direct_", "linear_", ""))
        error_deg = max(abs(plan.achieved[key]) for key in ("node_error_deg", "node_error_revolution_deg"))
        print_row(title, f"{shift_deg:+}°", f"{days:,}", *(f"{each:,.1f}" for each in figures), f"{error_deg:.4f}")


def phased(orbit: longarc.Orbit, craft: longarc.Spacecraft, offsets: dict[str, float], days: float) -> longarc.Plan:
    return longarc.plan_phasing(orbit, craft, target=longarc.phasing_slot(orbit, **offsets), within_days=days)


def describe_slot(offsets: dict[str, float]) -> str:
    words = {"shift_deg": "node {:+}°", "phase_deg": "{}° ahead", "delta_a_km": "{:+} km", "delta_i_deg": "{:+}°"}
    return ", ".join(form.format(offsets[name]) for name, form in words.items() if name in offsets)


def accuracy_table() -> None:
    print_header("Orbit", "Slot", "Days", "Linear theory, m/s", "Propagated, m/s", "Miss by the revolution method, km")
    everything = {"shift_deg": -5, "phase_deg": 180, "delta_a_km": 100, "delta_i_deg": 0.5}
    for title, orbit, offsets, days in (
        ("700 km, 51.6°", circular_orbit(700, 51.6), {"phase_deg": 180}, 6.85),
        ("550 km, 53°", circular_orbit(550, 53), {"phase_deg": 40}, 30),
        ("400 km, 51.6°", circular_orbit(400, 51.6), {"phase_deg": 90}, 30),
        ("550 km, 97.6°", circular_orbit(550, 97.6), {"phase_deg": 90}, 90),
        ("700 km, 60°", circular_orbit(700, 60), {"shift_deg": 30, "phase_deg": 50}, 68.5),
        ("700 km, 51.6°", circular_orbit(700, 51.6), everything, 34),
        ("Geostationary", longarc.Orbit.geostationary(EPOCH, longitude_deg=0), {"phase_deg": 30}, 30),
        ("Mars, 700 km, 60°", circular_orbit(700, 60, "mars"), {"shift_deg": 30}, 92),
    ):
        achieved = phased(orbit, CRAFT, offsets, days).achieved
        costs = (f"{achieved[key]:.1f}" for key in ("linear_delta_v_m_s", "delta_v_m_s"))
        print_row(title, describe_slot(offsets), days, *costs, f"{achieved['miss_revolution_km']:.2f}")


def delta_v_cell(plan: longarc.Plan) -> str:
    if plan.strategy == "low-thrust drift":
        return f"{plan.delta_v_m_s:.1f}, by spirals"
    return f"{plan.delta_v_m_s:.1f}"


def engine_table() -> None:
    print_header("Orbit", "Slot", "Days", "Impulses, m/s", "1 N, m/s", "15 mN, m/s", "Its miss by revolution, km")
    for altitude_km, i_deg, offsets, days in (
        (550, 53, {"phase_deg": 40}, 30),
        (400, 53, {"shift_deg": -20, "phase_deg": 50, "delta_a_km": 150}, 120),
        (700, 60, {"shift_deg": 10, "phase_deg": 50}, 68.5),
    ):
        crafts = (longarc.Spacecraft(mass_kg=200, area_m2=2, isp_s=1500, thrust_n=each) for each in (None, 1, 0.015))
        plans = [phased(circular_orbit(altitude_km, i_deg), craft, offsets, days) for craft in crafts]
        costs = map(delta_v_cell, plans)
        miss_km = plans[-1].achieved["miss_revolution_km"]
        print_row(f"{altitude_km} km, {i_deg}°", describe_slot(offsets), days, *costs, f"{miss_km:.1f}")


if __name__ == "__main__":
    apsides_table()
    node_table()
    accuracy_table()
    engine_table()
