"""Least-squares paths. `kernel` states the algorithm, and `solver` drives it."""
