"""Converts a disposal's transverse impulses into manoeuvres: impulsive, finite or split burns, or arcs of low thrust.

The engine model gives each burn's duration and number of parts, and `timing` gives the time at which it is centred.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError
from longarc.ephemeris.time import to_datetime
from longarc.maneuvers.targeting import engine
from longarc.maneuvers.targeting.corrector import Attempt, correct_aim, ellipse_attempt, move_ellipse
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import Ellipse, exact_two_burns
from longarc.maneuvers.targeting.timing import TwoBodyCoast, ellipse_of, period_days
from longarc.maneuvers.targeting.trial import TrialPropagator, steps_end_days
from longarc.propagator.model.burns import Burn, LowThrust, Step
from longarc.propagator.model.elements import MASS
from longarc.propagator.model.spacecraft import Spacecraft, exhaust_speed_m_s

Burns = Literal["auto", "impulsive", "finite", "low-thrust"]
MAX_PARTS = 200
_MAX_PART_ARC_DEG = 180.0
# Disposal burns are split into arcs shorter than the usual 45°, because propellant is scarce then and time is not. This
# halves both the finite-burn loss in moving the opposite apsis (to 0.6%) and the unwanted change in the nearer apsis.
_DISPOSAL_ARC_DEG = 30.0
_MAX_AUTO_PARTS = 16  # about a day in low orbit. If a burn needs more, "auto" chooses low thrust
# Thrust changes the semi-major axis equally well anywhere on a near-circular orbit, so low-thrust arcs that mainly
# change it may be much longer than the usual arc.
_LONG_ARC_DEG = 150.0
_MAX_REVOLUTIONS = 400
_MIN_BURN_M_S = 1e-4
_TOLERANCE = 5e-7  # in e, and in the relative error of a
_MAX_CORRECTIONS = 10


@dataclass(frozen=True)
class BurnScheduler:
    """Converts transverse impulses to dated manoeuvres of one `kind`: impulsive, finite or low-thrust.

    `period_days` is that of the starting orbit. `split` is the number of revolutions over which the user asked for
    each burn to be split, if any.
    """

    propagator: TrialPropagator
    period_days: float
    kind: Burns
    split: int | None = None

    @cached_property
    def _craft(self) -> Spacecraft:
        """The spacecraft for which burn durations are computed. Its thrust is removed if the burns are impulsive."""
        craft = self.propagator.craft
        return replace(craft, thrust_n=None) if self.kind == "impulsive" and craft.thrust_n else craft

    def burn_days(self, delta_v_m_s: float, coast: TwoBodyCoast | None = None) -> float:
        """How long the engine runs for this ΔV, from the mass of `coast` or the full mass. Zero for impulses."""
        return engine.burn_days(self._craft, delta_v_m_s, None if coast is None else coast.equinoctial[MASS])

    def arc_deg(self, delta_v_m_s: float) -> float:
        """The arc that one continuous burn of this ΔV would cover on the starting orbit."""
        return engine.burn_arc_deg(self._craft, delta_v_m_s, self.period_days)

    def resolved_for(self, delta_v_m_s: float) -> "BurnScheduler":
        """A copy in which the kind "auto" becomes "finite" or "low-thrust", as the engine needs for this ΔV."""
        if self.kind != "auto":
            return self
        is_short = self.split or self.arc_deg(delta_v_m_s) <= _MAX_AUTO_PARTS * _DISPOSAL_ARC_DEG
        return replace(self, kind="finite" if is_short else "low-thrust")

    def parts_for(self, delta_v_m_s: float) -> int:
        """The revolutions over which to split a burn: as the user asked, or else enough to keep each arc to 30°."""
        arc_deg = self.arc_deg(delta_v_m_s)
        parts = self.split or min(engine.parts_needed(arc_deg, _DISPOSAL_ARC_DEG), MAX_PARTS)
        if arc_deg / parts > _MAX_PART_ARC_DEG:
            can_split = arc_deg / MAX_PARTS <= _MAX_PART_ARC_DEG
            advice = "Split it more, or use low thrust." if can_split else "Use low-thrust burns."
            raise InputError(
                f"a burn of about {abs(delta_v_m_s):.0f} m/s keeps this engine running for {arc_deg / 360:.3g} "
                f"revolutions, too long to execute in {parts} {'part' if parts == 1 else 'parts'}. {advice}"
            )
        return parts

    def revolutions_for(self, delta_v_m_s: float, changes_mainly_e: bool) -> int:
        """The number of revolutions over which `pair` should spread two burns, the larger of which has this ΔV."""
        if self.kind != "low-thrust":
            return self.parts_for(delta_v_m_s)
        arc_deg = self.arc_deg(delta_v_m_s)
        count = engine.parts_needed(arc_deg, _LONG_ARC_DEG)
        if count > _MAX_REVOLUTIONS:
            raise InputError(
                f"thrust_n {self._craft.thrust_n:g} would take {count:,} revolutions to reach the new orbit; "
                f"at most {_MAX_REVOLUTIONS} can be planned. Is the thrust in newtons?"
            )
        if changes_mainly_e:
            return max(count, min(engine.parts_needed(arc_deg), _MAX_REVOLUTIONS // 4))
        return count

    def burn_at(
        self, coast: TwoBodyCoast, longitude_rad: float, transverse_m_s: float, parts: int
    ) -> tuple[Burn, TwoBodyCoast]:
        """A transverse burn centred on the next passage of this true longitude, and the orbit at that passage.

        If the burn is split over several revolutions, its first part is the one centred there.
        """
        there = coast.advanced_to(longitude_rad, coast.days + self.burn_days(transverse_m_s / parts, coast) / 2)
        tt_days = self.propagator.orbit.tt_days + there.days
        mass_kg = coast.equinoctial[MASS]
        return engine.centred_burn(self._craft, tt_days, (0, transverse_m_s, 0), split=parts, mass_kg=mass_kg), there

    def coast_after(self, burn: Burn, there: TwoBodyCoast) -> TwoBodyCoast:
        """Return the two-body orbit on which the spacecraft coasts after `burn`, which must be the first of its plan.

        `there` is the initial orbit, advanced to the midpoint of the burn or, for a split burn, of its first part.
        """
        after = there.after_impulse(burn.dv_rtn_m_s[1], exhaust_speed_m_s(self._craft))
        if burn.split == 1:
            return after
        # Over many revolutions J2 moves the spacecraft too far for two-body motion to follow.
        span_days = there.days + (burn.split + 1) * max(there.period_days, after.period_days)
        result = self.propagator.trajectory([burn], years=span_days / YEAR_DAYS, step_days=span_days)
        return TwoBodyCoast.of(result.state_at(min(steps_end_days(result) + 1e-4, result.final.days)))

    def pair(
        self, coast: TwoBodyCoast, longitude_rad: float, sizes_m_s: tuple[float, float], revolutions: int
    ) -> tuple[Step, ...]:
        """The manoeuvres that deliver two transverse impulses, one at this true longitude and one opposite it."""
        if self.kind == "low-thrust":
            return self._thrust_arcs(coast, longitude_rad, sizes_m_s, revolutions)
        first_m_s, second_m_s = sizes_m_s
        opposite_rad = longitude_rad + math.pi
        first, there = self.burn_at(coast, longitude_rad, first_m_s, revolutions)
        if abs(first_m_s) < _MIN_BURN_M_S:
            return (self.burn_at(there, opposite_rad, second_m_s, revolutions)[0],)
        if abs(second_m_s) < _MIN_BURN_M_S:
            return (first,)
        return first, self.burn_at(self.coast_after(first, there), opposite_rad, second_m_s, revolutions)[0]

    def equivalent_to(self, impulses: Sequence[Step]) -> Sequence[Step]:
        """Convert impulses to this scheduler's kind of burn, so as to reach the same a and eccentricity vector."""
        propagator = self.propagator
        initial = ellipse_of(propagator.trial((), 0.0).final)
        start = propagator.trial((), max(propagator.days_to(impulses[0]) - period_days(initial), 0.0)).final
        origin = ellipse_of(start)

        def reached(steps: Sequence[Step], days: float) -> Ellipse:
            result = propagator.trial(steps, days)
            if result.outcome != "completed":
                raise NoPlanError(
                    'the spacecraft re-enters almost as soon as the burns end. For so direct a descent, use "elliptic".'
                )
            return ellipse_of(result.final)

        goal = reached(impulses, propagator.days_to(impulses[-1]) + period_days(origin))
        revolution_days = max(period_days(origin), period_days(goal))

        def attempt_at(aim: Ellipse) -> Attempt[Sequence[Step]]:
            first, second = exact_two_burns(origin, aim)
            sizes_m_s = first.transverse_m_s, second.transverse_m_s
            larger_m_s = max(map(abs, sizes_m_s))
            scheduler = self.resolved_for(larger_m_s)
            revolutions = scheduler.revolutions_for(larger_m_s, changes_mainly_e=True)
            steps = scheduler.pair(TwoBodyCoast.of(start), first.angle_rad, sizes_m_s, revolutions)
            days = propagator.days_to(steps[-1]) + (getattr(steps[-1], "split", 1) + 2) * revolution_days
            return ellipse_attempt(steps, reached(impulses, days), reached(steps, days))

        best = correct_aim(
            attempt_at, goal, move_ellipse, tolerance=_TOLERANCE, max_iterations=_MAX_CORRECTIONS, max_growth=2
        )
        return best.solution

    def _thrust_arcs(
        self, coast: TwoBodyCoast, longitude_rad: float, sizes_m_s: tuple[float, float], revolutions: int
    ) -> tuple[Step, ...]:
        """Low-thrust arcs that replace two opposite impulses, with one arc centred on each in every revolution.

        The difference between the two arcs changes the eccentricity.
        """
        free_from_days = coast.days
        arcs = []
        for number in range(2 * revolutions):
            size_m_s = sizes_m_s[number % 2] / revolutions
            if abs(size_m_s) < _MIN_BURN_M_S:
                continue
            days = self.burn_days(size_m_s, coast)
            coast = coast.advanced_to(longitude_rad + math.pi * (number % 2), free_from_days + days / 2)
            epoch = to_datetime(self.propagator.orbit.tt_days + (coast.days - days / 2))
            arcs.append(LowThrust(epoch, "raise" if size_m_s > 0 else "lower", days=days, delta_v_m_s=abs(size_m_s)))
            free_from_days = coast.days + days / 2 + 1e-3
            coast = coast.after_impulse(size_m_s, exhaust_speed_m_s(self._craft))
        return tuple(arcs)
