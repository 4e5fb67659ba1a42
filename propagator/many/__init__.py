"""Propagating many objects in one run, which can be spread over workers, stopped and resumed.

`run` executes one job for each item of a list, and summarises the results. `objects` sets up such a run for a list of
orbits, `secular` propagates a group of them together, and `batch` is `forecast_many`, whose results `packing`
serialises.
"""
