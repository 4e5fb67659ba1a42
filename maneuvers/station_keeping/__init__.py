"""Station-keeping of altitude, local time, longitude and latitude.

Each control law is a hook (an event handler that commands burns during a propagation), and the planner runs them.
"""
