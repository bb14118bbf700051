"""Shaking to damage to casualties, for one building class."""
