"""The steps of a run: each takes the read inputs, calls the calculation, and says what it assumed."""
