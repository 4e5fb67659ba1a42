"""The mean method: semi-analytical propagation of elements that are averaged over one revolution.

`rates` averages the forces by quadrature, and `adams` integrates those rates in single steps. The three `block_`
modules duplicate that work eight steps at a time, for speed. `short_period` converts between mean and osculating
elements.

A `state` here is eight numbers: the equinoctial elements (a in km, k, h, q, p, mean longitude), the mass, and the
sense, which is the retrograde factor of 1 or -1.
"""
