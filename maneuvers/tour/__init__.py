"""Debris-removal tours of inactive objects near the geostationary orbit.

A collector is a servicing spacecraft. It visits objects in turn and fits each with a disposal kit, a propulsion unit
that raises the object to a graveyard orbit. A leg is the transfer between two objects, a route is one collector's
sequence of objects, and a stay is the time between two arrivals. Within this package a date is an index into a time
grid with a step of five days.

`plan` is the entry point. `histories` propagates the objects, `search` or `scheduling` finds the routes, `tour` holds
the result, and `campaign` plans the burns of each rendezvous.
"""
