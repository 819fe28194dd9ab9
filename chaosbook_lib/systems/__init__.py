"""The dynamical systems, one to a file."""
