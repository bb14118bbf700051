"""Losses over units and events, F-N curves, criteria and individual risk."""
