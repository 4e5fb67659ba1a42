"""Orbital lifetime: the nominal re-entry date, its Monte Carlo distribution, and its dependence on the start date."""
