"""Propagating many objects in one run, which can be spread over workers, stopped and resumed.

`run` executes any workload and summarises its records. `objects` builds the workload for a list of orbits, `secular`
propagates a chunk of them together, and `batch` is `forecast_many`, whose results `packing` serialises.
"""
