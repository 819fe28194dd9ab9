"""Following orbits, and what they yield."""
