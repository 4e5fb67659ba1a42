"""Planners that bring a near-circular orbit to a slot, usually by way of a drift orbit: node changes and phasing.

A slot is a target orbit with a position on it. A drift orbit is a temporary orbit whose different period and nodal
precession close the gap to the slot.

The entry points are in `node`, `phasing`, `deployment` and `design`. `transfer` chooses a drift orbit with
`drift_orbit`, and then obtains its burns from `impulsive`, from `approach` (finite burns) or from `spirals` (low
thrust). Other planners may use only `approach.plan_approach`.
"""
