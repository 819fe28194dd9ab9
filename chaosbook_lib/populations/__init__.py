"""Many orbits side by side: uniform sampling, and populations with their moves."""
