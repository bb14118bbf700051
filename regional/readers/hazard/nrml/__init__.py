"""Sources, ruptures and logic trees in NRML 0.4 and 0.5, OpenQuake's XML."""
