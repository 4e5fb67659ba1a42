"""Scenario files, and the conversion of option values (from a scenario or from flags) into library objects."""
