"""End-of-life disposal: re-entry by a deadline, direct re-entry, and graveyard orbits above the geostationary ring.

`plan.plan_disposal` is the entry point. It also chooses among the strategies of the `navigation` package.
"""
