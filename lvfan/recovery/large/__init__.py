"""Recovery by products with X and its adjoint alone, for problems too large to write out."""
