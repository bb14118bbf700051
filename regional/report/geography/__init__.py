"""What every map draws around its figures: land and water, places, faults and the user's layers."""
