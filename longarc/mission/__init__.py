"""The mission that an assessment propagates: its station-keeping, disposal, Monte Carlo samples and ΔV budget.

Nothing here reads a rule set or gives a verdict. `longarc.rules` does that, from what this package computes.
"""
