"""The `best` point at one λ, and a lower bound on the objective by `branching`."""
