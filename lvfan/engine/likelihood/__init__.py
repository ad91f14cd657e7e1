"""Paths of any other smooth loss. `proximal` states the algorithm, and `solver` drives it."""
