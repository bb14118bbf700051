"""[exposure] and [soil]: units, their people and buildings, and the ground under them."""
