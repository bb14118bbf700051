"""How hard the ground shakes: ruptures, sources, ground-motion models, hazard, events and fields.

The public names are those of `scenarios.gmpe`, which `regional` also exports.
"""
