"""Differential equations as systems: the field, the Runge-Kutta step, and the length of that."""
