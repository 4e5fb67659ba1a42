"""What the reader of a forecast should beware of."""

from longarc.core.constants import REENTRY_KM
from longarc.core.text import duration
from longarc.ephemeris.bodies import EARTH
from longarc.ephemeris.time import to_datetime
from longarc.propagator.assumptions import air_warnings, weather_span
from longarc.propagator.averaging.validity import REASONS
from longarc.propagator.events.propagation import Trajectory
from longarc.propagator.methods.dynamics import Dynamics
from longarc.propagator.passages import passages
from longarc.propagator.plan_goals import missed_goals
from longarc.propagator.secular.arc import SecularArc
from longarc.propagator.secular.cautions import cautions

NEAR_THE_MOON_KM = 150_000.0
_LONG_GRAZE_DAYS = 30
_NOTABLE_TILT_DEG = 0.05  # which moves a Sun-synchronous node by nine minutes a year


def warnings(dynamics: Dynamics, trajectory: Trajectory, is_secular: bool = False) -> tuple[str, ...]:
    span = weather_span(dynamics, trajectory)
    found = [
        *trajectory.notes,
        *missed_goals(trajectory),
        *dynamics.craft.warnings,
        *(dynamics.forces.weather.warnings(*span) if span else ()),
    ]
    found += air_warnings(dynamics.forces, span) if span else ()
    found += _of_the_secular_method(dynamics, trajectory) if is_secular else _slow_passages(dynamics, trajectory)
    highest_km = trajectory.reach_km()[1]
    if dynamics.forces.moon and dynamics.body == EARTH and highest_km > NEAR_THE_MOON_KM:
        found.append(
            f"Apogee reaches {highest_km:,.0f} km, in the Moon's neighbourhood, where averaging over a "
            "revolution fails. Its mean elements are only a guide."
        )
    if beyond := next((stored for stored in trajectory.arcs if stored.method.is_mean and stored.doubt), None):
        found.append(
            f"From day {beyond.doubt_days:,.0f} the mean method is outside its range: {REASONS[beyond.doubt]}. "
            'The "auto" method would not average there.'
        )
    dip, end_days = trajectory.first_dip, trajectory.end.days[0]
    if dip and end_days - dip.days > _LONG_GRAZE_DAYS:
        found.append(
            f"Perigee first dips below {REENTRY_KM:g} km on {dip.epoch:%Y-%m-%d}, and the orbit survives that for "
            f"{'' if trajectory.outcome == 'reentered' else 'over '}{duration(end_days - dip.days)}. Heating may break "
            "the craft up sooner."
        )
    if trajectory.outcome == "failed":
        found.append(
            f"The method could not go on past day {trajectory.end.days[0]:.2f}: the orbit changes too quickly there."
        )
    return tuple(found)


def _of_the_secular_method(dynamics: Dynamics, trajectory: Trajectory) -> list[str]:
    secular = [stored for stored in trajectory.arcs if stored.method is SecularArc]
    others = [stored for stored in trajectory.arcs if stored.method is not SecularArc]
    found = []
    if secular:
        end = trajectory.end
        reentry_days = float(end.days[0]) if trajectory.outcome == "reentered" else None
        found = cautions(dynamics, secular[0].start.mean()[0], end.rows[0], reentry_days)
    if others:
        first = others[0]
        reason = (
            "an engine runs" if first.start.dynamics.engine else REASONS.get(first.doubt, "it is near their limits")
        )
        reason = reason if dynamics.body == EARTH else "they are the Earth's"
        found.append(
            f"On day {first.start.days[0]:,.0f} the secular method handed the orbit to the mean one, as monthly "
            f"averages do not serve: {reason}."
        )
    return found


def _slow_passages(dynamics: Dynamics, trajectory: Trajectory) -> list[str]:
    degree = dynamics.forces.gravity_degree
    if dynamics.body != EARTH:
        return []
    return [
        f"From about {to_datetime(dynamics.epoch_tt_days + each.days):%Y-%m} the orbit lingers in the "
        f"{each.revolutions}:1 resonance, which averaging leaves out. That may change the inclination by up to "
        f'{each.tilt_deg:.2f}°, and so the drift of the node. The "revolution" method includes it.'
        for each in passages(trajectory)
        if each.tilt_deg > _NOTABLE_TILT_DEG and (degree is None or degree >= each.revolutions)
    ]
