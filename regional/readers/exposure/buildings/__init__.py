"""Which buildings the people are in: from the rows of a building table to classes in each unit."""
