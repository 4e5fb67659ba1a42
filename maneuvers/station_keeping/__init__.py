"""Station-keeping: hooks that maintain altitude, local time, longitude and latitude, and the planner that runs them."""
