"""Choosing a few earthquakes to stand for the hazard: `rated` ones whose rates add, or `matched` ones."""
