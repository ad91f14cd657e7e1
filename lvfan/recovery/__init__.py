"""Problem (3): the sparsest solution of y = Xβ, and its convex baselines."""

from lvfan.recovery.convex import basis_pursuit, lasso, minimum_l2

__all__ = ["basis_pursuit", "lasso", "minimum_l2"]
