"""Speed benchmarks, reported as ratios to other propagators or to the first release, timed in the same run.

Run each one as `python -m benchmarks.NAME`.
"""
