"""Vs30 for site classes."""

# Assumed m/s for each NEHRP class. Class F needs a study of the site, so it has none.
CLASS_VS30 = {"A": 1600.0, "B": 1100.0, "C": 560.0, "D": 270.0, "E": 150.0}
PLAUSIBLE_VS30 = (50.0, 4000.0)
