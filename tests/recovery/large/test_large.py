"""Recovery by products, against planted signals and least squares on matrices that are written out."""

import pickle
import tracemalloc

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import sparse
from scipy.fft import dct, idct
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import lvfan
from lvfan import InputError

N, P = 512, 2048


def cosine(n=N, p=P, dtype=float):
    rng = np.random.default_rng(0)
    signs = rng.choice([-1, 1], p)
    rows = rng.choice(p, n, replace=False)
    return LinearOperator(
        (n, p),
        matvec=lambda v: dct((signs * v.ravel()).astype(dtype), norm="ortho")[rows],
        rmatvec=lambda r: (signs * idct(np.bincount(rows, r.ravel(), p), norm="ortho")).astype(dtype),
        dtype=dtype,
    )


def spikes(s, p=P):
    rng = np.random.default_rng(s)
    return np.bincount(rng.choice(p, s, replace=False), rng.standard_normal(s), p)


def diagonal(values):
    return aslinearoperator(sparse.diags_array(values))


def recover(X, y, **options):
    return lvfan.recover(X, y, method="products", **options)


def fourier():
    """Low frequencies are sampled more densely."""
    density = 1 / (1 + 40 * np.abs(np.fft.fftfreq(P)))
    kept = np.random.default_rng(1).choice(P, N, replace=False, p=density / density.sum())

    def adjoint(r):
        return P * np.fft.ifft(np.bincount(kept, r.real, P) + 1j * np.bincount(kept, r.imag, P))

    return LinearOperator((N, P), matvec=lambda v: np.fft.fft(v)[kept], rmatvec=adjoint, dtype=complex)


def blur():
    gains = np.exp(-2 * (3 * np.pi * np.fft.rfftfreq(P)) ** 2)

    def blurred(v):
        return np.fft.irfft(np.fft.rfft(v) * gains)

    return LinearOperator((P, P), matvec=blurred, rmatvec=blurred, dtype=float)


def real_linear():
    A, B = np.random.default_rng(2).standard_normal((2, 100, 150))
    return LinearOperator(
        (100, 150), matvec=lambda v: A @ v.real + B @ v.imag, rmatvec=lambda r: A.T @ r + 1j * B.T @ r, dtype=complex
    )


RNG = np.random.default_rng(3)
X = cosine()
NOISE = RNG.standard_normal(N)
UNITS = 10 ** RNG.uniform(-8, 8, P)
POOLS = sparse.csr_array(RNG.random((N, P)) < 0.04)
EXACT = {
    "beyond L1": (X, spikes(200), {}),
    "single precision": (cosine(dtype=np.float32), spikes(150), {}),
    "columns in any units": (X @ diagonal(UNITS), spikes(150) / UNITS, {}),
    "rows in any units": (diagonal(UNITS[:N]) @ X, spikes(150), {}),
    "zero columns": (X @ diagonal(1.0 * (UNITS > 1e-4)), spikes(200) * (UNITS > 1e-4), {}),
    "masked rows": (diagonal(1.0 * (NOISE > 0)) @ X, spikes(60), {}),
    "pools": (POOLS, spikes(150), {}),
    "positive pools": (POOLS, np.abs(spikes(230)), {"positive": True}),
    "complex y": (POOLS, spikes(150) * np.exp(1j * np.arange(P)), {}),
    "Fourier": (fourier(), spikes(120) * np.exp(1j * np.arange(P)), {}),
    "real Fourier": (fourier(), spikes(180), {"real": True}),
    "blur": (blur(), spikes(P) * (np.arange(P) % 40 == 0), {}),
    "linear over the reals": (real_linear(), spikes(10, 150) + 1j * spikes(11, 150), {}),
}


@pytest.mark.parametrize("name", EXACT)
def test_exact_data(name):
    operator, beta, options = EXACT[name]
    result = recover(operator, operator @ beta, **options)
    assert result.found and result.exact and not result.dependent
    assert result.uniqueness == "unknown"
    assert np.allclose(result.coef, beta, rtol=1e-2, atol=0)


@pytest.mark.parametrize("tol", ["auto", 0.012])
def test_noisy_data_give_least_squares_on_the_support(tol):
    beta = spikes(120)
    sigma = 0.01 * np.std(X @ beta)
    y = X @ beta + sigma * NOISE
    result = recover(X, y, tol=tol)
    assert result.found and result.clear and not result.exact
    assert set(np.flatnonzero(np.abs(beta) > 0.05)) <= set(result.support) <= set(np.flatnonzero(beta))
    columns = X @ sparse.eye_array(P).tocsc()[:, result.support].toarray()
    assert np.allclose(result.coef[result.support], np.linalg.lstsq(columns, y)[0], rtol=1e-6)
    assert result.noise == (pytest.approx(sigma, rel=0.15) if tol == "auto" else None)


def test_noise_that_was_not_allowed_for_is_pointed_out():
    result = recover(X, X @ spikes(50) + 0.001 * NOISE)
    assert not result.found and result.in_range is None
    assert "sparse signal plus noise" in " ".join(str(result).split())


def test_row_noise():
    sizes = np.geomspace(1e-3, 1e3, N)
    beta = np.sign(spikes(60))
    result = recover(diagonal(sizes) @ X, sizes * (X @ beta + 0.01 * NOISE), tol="auto", row_noise=sizes)
    assert result.support.tolist() == np.flatnonzero(beta).tolist()
    assert result.noise == pytest.approx(0.01, rel=0.15)


@pytest.mark.parametrize(("operator", "y"), [(X, NOISE), (POOLS, NOISE), (POOLS, NOISE + 0j)])
def test_pure_noise_gives_no_columns(operator, y):
    result = recover(operator, y, tol="auto", effort=0.1)
    assert not result.found and not result.coef.any()
    assert result.noise == pytest.approx(np.sqrt(np.mean(NOISE**2)))


def test_a_nearly_sparse_signal_is_sent_to_shrinkage():
    y = X @ (np.sign(spikes(P)) / np.arange(1, P + 1))
    result = recover(X, y, tol="auto", effort=0.1)
    assert not result.clear and result.fades_into_noise
    words = " ".join(str(result).split())
    assert "σ includes the small coefficients" in words and 'method="shrinkage"' in words


def test_a_dense_signal_is_not_found_even_if_the_rows_are_dependent():
    rng = np.random.default_rng(4)
    thin = rng.standard_normal((120, 12)) @ rng.standard_normal((12, 300))
    for operator in (X, thin):
        assert not recover(operator, operator @ rng.standard_normal(operator.shape[1]), effort=0.2).found


def test_one_of_two_equal_columns_is_kept_and_the_doubt_is_told():
    matrix = np.random.default_rng(5).standard_normal((80, 200))
    matrix[:, 1] = matrix[:, 0]
    result = recover(matrix, matrix[:, [0, 7, 9]] @ [1, 2, 3])
    assert result.found and result.dependent
    assert result.support.tolist() in ([0, 7, 9], [1, 7, 9])


def test_auto_takes_a_large_operator_in_little_memory_and_sums_it_up():
    operator = cosine(16384, 65536)
    beta = spikes(6500, 65536)
    tracemalloc.start()
    result = lvfan.recover(operator, operator @ beta)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6
    assert result.found and np.allclose(pickle.loads(pickle.dumps(result)).coef, beta, rtol=1e-8, atol=0)
    assert len(str(result).splitlines()) < 25
    assert not result.plot(Figure().add_subplot()).collections


def test_several_signals_are_solved_as_each_is_alone():
    Y = np.column_stack([X @ spikes(40), np.zeros(N), X @ spikes(90)])
    together = recover(X, Y)
    assert together.found
    assert np.array_equal(together[2].coef, recover(X, Y[:, 2]).coef)
    assert not together[1].coef.any()


def test_progress_is_reported_and_can_interrupt():
    calls = []
    recover(X, X @ spikes(100), progress=lambda *call: calls.append(call))
    assert calls[0][2] == "message passing" and calls[-1][0] == calls[-1][1]

    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        recover(X, NOISE, progress=interrupt)


def test_what_cannot_be_served_is_refused():
    huge = LinearOperator((10**5, 10**5), matvec=np.asarray, dtype=float)
    for words, call in {
        "has no adjoint": lambda: lvfan.recover(huge, np.ones(10**5)),
        "needs only products": lambda: lvfan.recover(huge, np.ones(10**5), a=1),
        "only to the methods": lambda: recover(X, NOISE, a=1),
        "takes no tol": lambda: lvfan.recover(X, NOISE, method="shrinkage", tol=0.1),
        "cannot be positive": lambda: recover(fourier(), NOISE, positive=True),
        "they must match": lambda: recover(X, NOISE[1:]),
        "X is zero": lambda: recover(0 * X, NOISE),
        "progress must be": lambda: recover(X, NOISE, progress=True),
    }.items():
        with pytest.raises(InputError, match=words):
            call()


def test_the_command(cli):
    beta = spikes(60)
    sparse.save_npz("X.npz", POOLS.astype(float))
    np.save("y.npy", POOLS @ beta)
    np.save("Y.npy", np.column_stack([POOLS @ beta, NOISE]))
    content = cli("recover", "X.npz", "y.npy", "--method", "products", "--json").json
    assert content["exact"] and content["independent"] is None and np.allclose(content["coef"], beta)
    both = cli("recover", "X.npz", "Y.npy", "--method", "shrinkage", "--effort", 0.1, "--json", status=1).json
    assert [(one["found"], "lambda" in one) for one in both["results"]] == [(True, True), (False, True)]


@pytest.mark.parametrize("tol", ["auto", 0.97])
def test_a_tall_noisy_problem_does_not_keep_every_column(tol):
    X = np.random.default_rng(1).standard_normal((2000, 100))
    y = X[:, 0] + 3 * np.random.default_rng(3).standard_normal(2000)
    assert lvfan.recover(X, y, tol=tol, method="products").support.tolist() == [0]


def test_more_columns_than_nonzero_measurements_are_no_finding():
    rng = np.random.default_rng(0)
    pools = sparse.csr_array(1.0 * (rng.random((200, 2000)) < 0.02))
    y = pools[:, :5] @ np.ones(5) * (1 + 0.05 * rng.standard_normal(200))
    result = lvfan.recover(pools, y, tol="auto", method="products")
    assert not result.found or len(result.support) <= np.count_nonzero(y)


def test_close_spikes_under_a_blur_are_resolved_from_exact_data():
    offsets = np.arange(-12, 13)
    blur = sparse.diags(list(np.exp(-(offsets**2) / 8)), list(offsets), shape=(600, 600)).tocsr()
    beta = np.zeros(600)
    beta[[50, 52, 200, 203, 204, 400, 500]] = 1, -0.7, 0.5, 1.2, -0.4, 2, -1
    result = lvfan.recover(blur, blur @ beta, method="products")
    assert result.found and result.exact and np.array_equal(result.support, np.flatnonzero(beta))
