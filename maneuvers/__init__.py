"""Planners that turn a goal into dated burns, and verify them by propagation."""
