"""The secular method, for surveys: forces averaged over a month as well as a revolution, eight objects at a time.

It is a faster and coarser duplicate of the mean method. A stage is a span of 64 months whose ephemeris and density are
tabulated together.
"""
