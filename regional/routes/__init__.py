"""The routes from sources to a judged F-N curve, and what they share: stocks, sampled events and hazard curves."""
