"""Debris mitigation rules as data, the checks that judge a propagated mission against them, and the remedies."""
