"""Certificates at one λ: `best` finds a point, and `branching` a lower bound on the objective."""
