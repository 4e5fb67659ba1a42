"""The data that describe a propagation: elements, SGP4 element sets, spacecraft, burns, plans and the force model.

This is the propagator's lowest layer. It imports nothing from the other layers.
"""
