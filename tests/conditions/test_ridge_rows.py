"""Theorem 1 with a ridge term, against the objective written out."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from lvfan import MCP
from lvfan.conditions import local_minimizer
from lvfan.conditions.geometry import Geometry
from lvfan.conditions.local.ridge import with_ridge
from lvfan.conditions.local.stationary import Projection

FORMS = [np.asarray, sparse.csc_array]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("rigorous", [False, True])
@pytest.mark.parametrize(("scale", "ridge"), [(7, 0.3), (0.2, 11)])
def test_the_verdicts(rng, form, rigorous, scale, ridge):
    X = rng.standard_normal((5, 6))
    beta = np.array([0, 1.5, 0, -0.5, 0, 2])
    inside = X[:, beta != 0]
    b = beta[beta != 0]
    slopes = np.sign(b) * (1 - np.abs(b) / 30)
    residuals = np.linalg.pinv(inside).T @ (scale * (slopes + ridge * b))
    found = local_minimizer(
        form(X), X @ beta + residuals, beta, MCP(30), 1, scale=scale, ridge=ridge, rigorous=rigorous
    )
    least = np.linalg.eigvalsh(inside.T @ inside)[0] + scale * ridge
    assert found.stationarity.holds and found.ridge == ridge
    assert found.solution == pytest.approx(beta)
    assert [verdict.value for verdict in found.verdicts[1:]] == pytest.approx(
        [np.abs(residuals @ X[:, beta == 0]).max() / scale, least, least - scale / 30]
    )


@pytest.mark.parametrize("form", FORMS)
def test_the_new_rows_and_the_remainder_add_up_to_the_ridge_exactly(rng, form):
    X = rng.standard_normal((4, 5))
    scale, ridge = rng.uniform(2, 9, 2)
    response = with_ridge(Projection(Geometry(form(X), [0, 1, 0, -1, 2]), np.arange(4)), scale, ridge)
    rows = sparse.csc_array(response.geometry.X).toarray()
    root = rows.max(axis=1)[-1]
    assert rows.tolist() == np.vstack([X, root * np.eye(5)[[1, 3, 4]]]).tolist()
    assert response.y.tolist() == [0, 1, 2, 3, 0, 0, 0]
    assert Fraction(root) ** 2 + response.geometry.ridge_remainder == Fraction(scale) * Fraction(ridge)
    assert root**2 == pytest.approx(scale * ridge, rel=1e-15)
