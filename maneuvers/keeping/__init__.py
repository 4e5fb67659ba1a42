"""Station-keeping: hooks that hold an orbit in its bands, and the plan that they make."""
