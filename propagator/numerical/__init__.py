"""The two unaveraged methods, which integrate the osculating orbit under the full forces.

The revolution method (`revolution`, `panel`) integrates equinoctial elements over arcs of true longitude, called
panels. The numerical method (`cowell`, `collocation`) integrates position and velocity. `integrator` runs both.
"""
