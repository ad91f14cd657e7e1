"""Linear algebra in Python's fractions: a reference that shares nothing with lvfan."""

from fractions import Fraction

import numpy as np

fractions = np.vectorize(Fraction, otypes=[object])


def solve(matrix, right):
    rows = np.column_stack([matrix, right])
    for k in range(len(rows)):
        pivot = next(i for i in range(k, len(rows)) if rows[i, k])
        rows[[k, pivot]] = rows[[pivot, k]]
        rows[k] = rows[k] / rows[k, k]
        for i in set(range(len(rows))) - {k}:
            rows[i] = rows[i] - rows[i, k] * rows[k]
    return rows[:, len(rows) :]


def loadings(X, beta):
    inside, outside = fractions(X[:, beta != 0]), fractions(X[:, beta == 0])
    return solve(inside.T @ inside, inside.T @ outside).T


def positive_definite(matrix):
    rows = matrix.copy()
    for k in range(len(rows)):
        if rows[k, k] <= 0:
            return False
        rows[k + 1 :] = rows[k + 1 :] - np.outer(rows[k + 1 :, k] / rows[k, k], rows[k])
    return True
