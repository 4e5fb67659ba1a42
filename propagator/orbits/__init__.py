"""`Orbit`, the initial condition that a user gives, and `State` and `States`, which a propagation returns."""
