"""What makes earthquakes, how large and how often."""
