"""What the reader of a forecast should beware of."""

from longarc.ephemeris.bodies import EARTH
from longarc.propagator.assumptions import weather_span
from longarc.propagator.events.propagation import Trajectory
from longarc.propagator.methods.dynamics import Dynamics

NEAR_THE_MOON_KM = 150_000.0


def warnings(dynamics: Dynamics, trajectory: Trajectory, averaged: bool) -> tuple[str, ...]:
    span = weather_span(dynamics, trajectory)
    found = [*trajectory.notes, *dynamics.craft.warnings, *(dynamics.forces.weather.warnings(*span) if span else ())]
    highest_km = trajectory.reach_km()[1]
    if dynamics.forces.moon and dynamics.body == EARTH and highest_km > NEAR_THE_MOON_KM:
        advice = 'Check it with the "numerical" method.' if averaged else "Its mean elements are only a guide."
        found.append(
            f"Apogee reaches {highest_km:,.0f} km, in the Moon's neighbourhood, where averaging over a "
            f"revolution fails. {advice}"
        )
    if trajectory.outcome == "failed":
        found.append(
            f"The method could not go on past day {trajectory.end.days[0]:.2f}: the orbit changes too quickly there."
        )
    return tuple(found)
