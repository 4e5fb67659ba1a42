"""Tools for targeting burns, which are the only code that the manoeuvre planners may share.

A planner supplies a first guess and a residual. The rest is here:

- `trial`: propagates candidate burns, with one policy for failed propagations and for propellant.
- `engine`: the durations and arcs of burns, and the rules for splitting them.
- `timing` and `scheduler`: convert impulses to dated burns that the engine can execute.
- `corrector`: drives a residual to zero.
- `search`: a bracketing search for a deadline, and differential evolution.
- `dispersions`: burn execution errors, and tests of whether a plan is robust.
- `formulas`: two-body and J2 formulas.
- `errors`: the exceptions that planners raise.
"""
