"""Problem (3): sparse solutions of y = Xβ, and the convex baselines. The public names are exported from `lvfan`."""
