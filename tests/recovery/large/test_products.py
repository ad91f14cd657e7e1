"""X by its products, and the descent on it, against matrices that are written out."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from lvfan import InputError
from lvfan.recovery.large.budget import Budget
from lvfan.recovery.large.descent import Descent
from lvfan.recovery.large.products import Products

RNG = np.random.default_rng(0)
REAL = RNG.standard_normal((30, 50))
COMPLEX = REAL + 1j * RNG.standard_normal((30, 50))


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("matrix", [REAL, COMPLEX])
@pytest.mark.parametrize("complex_y", [False, True])
@pytest.mark.parametrize("real", [False, True])
def test_views_multiply_as_their_matrices_do(form, matrix, complex_y, real):
    rng = np.random.default_rng(1)
    rows, columns = rng.uniform(0.5, 2, 30), rng.uniform(0.5, 2, 50)
    X = Products(form(matrix), Budget(99), complex_y=complex_y, real=real).weighted(rows).scaled(columns)
    written = rows[:, None] * matrix * columns
    assert X.is_complex == ((complex_y or matrix is COMPLEX) and not real)
    beta = rng.standard_normal(50) * (1 + 2j if X.is_complex else 1)
    residual = rng.standard_normal(30) * (2 - 1j if X.complex_data else 1)
    back = written.conj().T @ residual
    assert np.allclose(X.forward(beta), written @ beta)
    assert np.allclose(X.adjoint(residual), back if X.is_complex else back.real)
    assert X.budget.used == 2
    assert np.allclose(X.lengths, np.linalg.norm(written, axis=0), rtol=0.6 if form is aslinearoperator else 1e-12)
    assert 0.85 < X.norm / np.linalg.norm(written if X.is_complex else np.r_[written.real, written.imag], 2) <= 1


@pytest.mark.parametrize(
    ("rmatvec", "words"),
    [
        (None, "has no adjoint"),
        (lambda r: COMPLEX.T @ r, "not the adjoint.*conjugate transpose"),
        (lambda r: COMPLEX.conj().T @ r / 50, "multiply its result by 50$"),
    ],
)
def test_a_bad_adjoint_is_named(rmatvec, words):
    with pytest.raises(InputError, match=words):
        Products(LinearOperator((30, 50), matvec=lambda v: COMPLEX @ v, rmatvec=rmatvec), Budget(1))


@pytest.mark.parametrize("a", [np.inf, 2.0])
@pytest.mark.parametrize(("matrix", "positive"), [(REAL, False), (REAL, True), (COMPLEX, False)])
def test_descent_ends_at_a_stationary_point(matrix, positive, a):
    y = matrix[:, :4] @ [3, -2, 1, 2]
    descent = Descent(Products(matrix, Budget(1e4)), y, positive=positive)
    descent.settle(5.0, a, steps=3000, tol=1e-11)
    coef = descent.coef
    slope = matrix.conj().T @ (y - matrix @ coef)
    used = coef != 0
    assert used.any()
    assert np.allclose(slope[used], 5 * np.sign(coef[used]) / (1 + np.abs(coef[used]) / a) ** 2, atol=1e-6)
    assert ((slope if positive else np.abs(slope))[~used] <= 5 + 1e-6).all()
