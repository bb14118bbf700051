"""Every table format, and all tolerance of untidy tables."""
