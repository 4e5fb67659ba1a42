"""The error that a planner raises when the goal is out of reach."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # so that the command can catch it without loading Numba
    from longarc.propagator.result import FlownPlan


class NoPlanError(Exception):
    """No plan meets the goal within the limits given.

    Parameters
    ----------
    message, nearest
        The cause, and the plan that came closest if there is one.
    """

    def __init__(self, message: str, nearest: "FlownPlan | None" = None) -> None:
        super().__init__(message)
        self.nearest = nearest
