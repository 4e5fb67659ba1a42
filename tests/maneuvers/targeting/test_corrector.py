"""The shared correctors on problems with known solutions, and the trial propagator's refusal of overlapping burns."""

import math
from datetime import timedelta

import numpy as np
import pytest

import longarc
from longarc.maneuvers.targeting.corrector import Attempt, correct_aim, finite_differences, least_squares_step, solve
from longarc.maneuvers.targeting.errors import TrialEndedEarly
from longarc.maneuvers.targeting.trial import TrialPropagator


def circle_and_line(x):
    return np.array([x @ x - 25, x[1] - x[0] - 1])


@pytest.mark.parametrize(
    "jacobian", [finite_differences(circle_and_line, np.full(2, 1e-6)), np.array([[4.0, 10.0], [-1.0, 1.0]])]
)
def test_newton_and_broyden_find_the_intersection_of_a_circle_and_a_line(jacobian):
    best = solve(circle_and_line, np.array([2.0, 5.0]), jacobian, tolerance=1e-10, max_iterations=30)
    assert best.solution == pytest.approx([3, 4])


def test_an_underdetermined_correction_is_shared_as_the_squares_of_the_scales():
    step = least_squares_step(np.array([1.0, 2.0]))(np.ones((1, 2)), np.array([-5.0]))
    assert step == pytest.approx([1, 4])


def test_a_step_whose_trial_ends_early_is_shortened():
    def logarithm(x):
        if x[0] <= 0:
            raise TrialEndedEarly("re-entry")
        return np.log(x)

    best = solve(logarithm, np.array([5.0]), lambda x, _: np.diag(1 / x), tolerance=1e-9, max_iterations=30)
    assert best.solution == pytest.approx([1])


def test_moving_the_aim_solves_keplers_equation():
    """The eccentric anomaly for e = 0.1 and a mean anomaly of 5°."""

    def attempt_at(anomaly):
        residual = math.radians(5) - (anomaly - 0.1 * np.sin(anomaly))
        return Attempt(math.degrees(anomaly[0]), residual, abs(residual[0]))

    best = correct_aim(attempt_at, np.radians([5.0]), np.add, tolerance=1e-12, max_iterations=20)
    assert best.solution == pytest.approx(5.554589, abs=1e-6)


def test_a_diverging_aim_is_abandoned_and_the_best_attempt_is_returned():
    errors = []

    def attempt_at(aim):
        residual = 1 - 4 * aim
        errors.append(abs(residual[0]))
        return Attempt(aim[0], residual, errors[-1])

    assert correct_aim(attempt_at, np.zeros(1), np.add, tolerance=0, max_iterations=9, max_growth=2).solution == 0
    assert errors == [1, 3]


def test_a_completed_trial_has_no_overlapping_burns():
    orbit = longarc.Orbit.from_altitudes("2027-03-01", 700, 700, 60)
    craft = longarc.Spacecraft(mass_kg=200, area_m2=2, thrust_n=1, isp_s=220)
    burns = [longarc.Burn(orbit.epoch + timedelta(seconds=s), (0, 2, 0), finite=True) for s in (100, 200)]
    with pytest.raises(TrialEndedEarly, match="begins while"):
        TrialPropagator.checked(orbit, craft, None).completed(burns, [1])
