"""From verdict to decision: code targets, grades, proportional retrofit, cost and benefit, and upgrade plans."""
