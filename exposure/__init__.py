"""Who is where, in what, and on what ground: units, building classes, occupancy and soil."""
