"""`regional explore`: a local page on which to try earthquakes."""
