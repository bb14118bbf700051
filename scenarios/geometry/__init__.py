"""Places on the sphere, fault surfaces, ruptures, and the distances between them."""
