"""Sources, ground-motion models, hazard curves, single earthquakes and imported events."""
