"""The exceptions that planners raise. The command line imports this module at start-up, so it must not load NumPy."""

from typing import TYPE_CHECKING

from longarc.core.errors import InputError

if TYPE_CHECKING:
    from longarc.propagator.result import PropagatedPlan


class NoPlanError(Exception):
    """No plan meets the goal within the limits given.

    Parameters
    ----------
    message, nearest
        The cause, and the plan that came closest if there is one.
    """

    def __init__(self, message: str, nearest: "PropagatedPlan | None" = None) -> None:
        super().__init__(message)
        self.nearest = nearest


class TrialEndedEarly(InputError):
    """A trial trajectory did not reach its end time: it re-entered or escaped, or a burn could not be executed.

    A planner catches this to reject the candidate. Otherwise it reaches the user as an `InputError`.
    """


class InsufficientThrust(Exception):
    """The thrust is too low to deliver the ΔV in the time allowed or, if `too_many`, within the limit on burns."""

    def __init__(self, delta_v_m_s: float, too_many: bool = False) -> None:
        super().__init__()
        self.delta_v_m_s, self.too_many = delta_v_m_s, too_many
