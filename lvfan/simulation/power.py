"""`simulate`: a power analysis on the user's own design."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lvfan import inputs
from lvfan._internal.hints import MatrixLike, PerColumn
from lvfan.conditions.certificate import Progress, require_progress
from lvfan.inputs import Array, InputError
from lvfan.penalties import Penalty
from lvfan.recovery.arguments import Operator
from lvfan.selection.tuning import Tuning
from lvfan.simulation import grids
from lvfan.simulation.methods import Choices, as_efforts, as_methods, is_tuned
from lvfan.simulation.problems import ProblemSource, RandomDesign, dense, spreads
from lvfan.simulation.replicates import Runner
from lvfan.simulation.result import Simulation, by_method
from lvfan.simulation.schedule import Schedule
from lvfan.simulation.signals import SIGNS, SIZES
from lvfan.simulation.trial import bounded_trials
from lvfan.tables import labels


def simulate(
    X: MatrixLike | Operator | Callable[[np.random.Generator], MatrixLike],
    beta0: PerColumn | None = None,
    *,
    sparsity: ArrayLike | None = None,
    sigma: ArrayLike = 0.0,
    rows: ArrayLike | None = None,
    methods: str | Penalty | Iterable[str | Penalty] | None = None,
    trials: int = 100,
    seed: int = 0,
    target: float = 0.9,
    sizes: ArrayLike | None = None,
    signs: str = "random",
    effort: float | None = None,
    tuning: str = "cv",
    rule: str = "min",
    fit_intercept: bool = True,
    standardize: bool = True,
    names: Sequence[str] | None = None,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """How often each method finds β₀ from y = Xβ₀ + noise, in random trials on your X.

    One of `sparsity`, `sigma` and `rows` may have several values. The rates are evidence, not proof.

    Parameters
    ----------
    X : array, sparse matrix, table, LinearOperator or function
        A function draws a fresh design for each trial from the NumPy generator that it is given. A complex X needs
        σ = 0, and gets signals with random phases.
    beta0 : vector, or dict of the nonzeros by name, optional
        The true coefficients. By default each trial draws its own, on columns chosen at random.
    sparsity : int or list of ints, optional
        The nonzeros of a random β₀. By default a survey: a rising grid, on which a method is dropped once its rate is
        5% or less.
    sigma : float, list of floats or "auto"
        The standard deviation of Gaussian noise. "auto" goes from at most a hundredth of the size of Xβ₀ to all of it.
    rows : int, list of ints or "auto", optional
        Each trial keeps this many rows of X, chosen at random. "auto" is a survey too, from all the rows downwards.
    methods : names or penalties, optional
        By default "l1", "sirs" and "recover" without noise, and "l1", "scad", "mcp" and "sica" with it. "l1" is basis
        pursuit at σ = 0 and otherwise the lasso. Any penalty that `tune` takes is tuned by it. With noise, "recover"
        has ``tol="auto"``. "sirs-paper" is SIRS as in the paper's Table 1, which takes coefficients to be about 1.
    trials : int
        At each value. Every method gets the same problems.
    seed : int
        With the settings, it decides every number: workers, other methods and other values change nothing. But one σ
        above 0 gives all the values the signals of a run with noise; see `sizes`.
    target : float
        The rate that counts as enough, for `limits` and the report.
    sizes : {"normal", "equal", "decaying"} or numbers, optional
        Of a random β₀; by default "normal" without noise and "equal" with it. They are |N(0, 1)|, 1, or from 1 down
        to 0.01, each over its column's root mean square (with noise and an intercept, its standard deviation). Numbers
        are magnitudes in the units of β, used in turn.
    signs : {"random", "positive"}
        Of a random β₀. The methods are not told.
    effort : float, optional
        For "sirs" and "recover", as `recover` takes it. By default 1, as there, but 0.1 and 0.01 in a survey.
    tuning : {"cv", "bic", "ebic"}
        The `method` of `tune`.
    rule, fit_intercept, standardize
        As for `tune`.
    names : sequence of str, optional
        For the columns of an array.
    n_jobs : int, optional
        Cores to use, with -1 for all; one by default.
    scheduler : str, optional
        The address of a Dask scheduler to run the trials on.
    progress : callable, optional
        Called as `progress(done, total, label)`, counting trials.

    Returns
    -------
    Simulation
        It prints as a report, and has `rates`, `intervals`, `limits` and `plot`.

    Examples
    --------
    >>> import lvfan, numpy as np
    >>> X = np.random.default_rng(0).standard_normal((20, 40))
    >>> lvfan.simulate(X, sparsity=[2, 18], methods=["l1"], trials=20).rates
    {'l1': array([1., 0.])}
    """
    trials = inputs.as_count(trials, "trials")
    seed = inputs.as_count(seed, "seed", 0)
    target = _as_target(target)
    runner = _runner(n_jobs, scheduler, progress)
    sigmas = grids.as_sigmas(sigma)
    noisy = sigmas is None or any(sigmas)
    chosen = as_methods(methods, noisy)
    surveyed = (beta0 is None and sparsity is None) or grids.is_auto(rows)
    Tuning("l1", tuning, rule=rule)  # refuses what `tune` would
    choices = Choices(as_efforts(effort, chosen, surveyed), tuning, rule, bool(fit_intercept), bool(standardize))
    if beta0 is not None and (sparsity is not None or sizes is not None or signs != "random"):
        raise InputError("sparsity, sizes and signs describe a random β₀; leave them out, or leave out β₀")

    design, first, columns = _design(X, seed, names)
    shape = (first.shape[0], first.shape[1])
    tuned = tuple(key for key, method in chosen.items() if is_tuned(method, noisy))
    if np.iscomplexobj(first) and (noisy or tuned):
        raise InputError(
            "a complex X is simulated only without noise, by l1, sirs and recover. "
            "If β is real, stack the real parts of X above its imaginary parts"
        )
    source = ProblemSource(
        design,
        shape,
        None if beta0 is None else _as_truth(beta0, shape, columns),
        _as_sizes(sizes, noisy),
        inputs.as_choice(signs, "signs", SIGNS),
        centred=noisy and choices.fit_intercept,
        seed=seed,
    )
    usable = int(np.count_nonzero(spreads(first, source.centred)))
    if not usable:
        raise InputError(f"every column of X is {'constant' if source.centred else 'zero'}, so none can carry a signal")
    _require_visible(source, first, columns)
    rank = grids.rank_of(first)
    varied, points = grids.points(source, sparsity, sigmas, rows, rank, usable)
    if tuned and min(point.rows for point in points) < grids.FEWEST_TUNED_ROWS:
        raise InputError(f"tuning a penalty needs at least {grids.FEWEST_TUNED_ROWS} rows")

    schedule = Schedule(source, varied, choices, trials, runner)
    found = schedule.survey(points, chosen) if surveyed else schedule.run(points, chosen)
    points = points[: len(found)]
    lengths = np.linalg.norm(first, axis=0)
    return Simulation(
        **by_method(found, chosen, shape[1]),
        varied=varied,
        sparsity=np.array([point.sparsity for point in points]),
        sigma=np.array([point.sigma for point in points]),
        rows=np.array([point.rows for point in points]),
        trials=trials,
        seed=seed,
        target=target,
        oracle_errors=np.array([np.median([trial.oracle_error for trial in batch]) for batch in found]),
        bounded_trials=np.array([min(trials, bounded_trials(source, point)) for point in points]),
        signal=np.array([np.median([trial.signal for trial in batch]) for batch in found]),
        certain=np.array([source.is_certain(point) for point in points]),
        centred=source.centred,
        tuned=tuned,
        beta0=source.beta0,
        sizes=source.sizes,
        signs=signs,
        efforts=choices.efforts,
        tuning=tuning,
        rule=rule,
        fit_intercept=choices.fit_intercept,
        standardize=choices.standardize,
        surveyed=surveyed,
        shape=shape,
        rank=rank,
        names=columns,
        random_design=isinstance(design, RandomDesign),
        is_complex=np.iscomplexobj(first),
        idle_columns=shape[1] - usable,
        twin_columns=_twin_columns(first),
        length_ratio=float(lengths.max() / lengths[lengths > 0].min()),
    )


def _as_target(target: object) -> float:
    share = inputs.as_number(target, "target", positive=True)
    if share >= 1:
        raise InputError(f"target is a share of the trials, such as 0.9, and must be below 1, not {share:g}")
    return share


def _runner(n_jobs: int | None, scheduler: str | None, progress: Progress | None) -> Runner:
    require_progress(progress)
    if n_jobs is not None and not (isinstance(n_jobs, numbers.Integral) and (n_jobs > 0 or n_jobs == -1)):
        raise InputError(f"n_jobs takes a positive whole number, or -1 for all cores, not {n_jobs!r}")
    runner = Runner(n_jobs or 1, scheduler)
    return runner if progress is None else replace(runner, progress=progress)


def _design(
    X: MatrixLike | Operator | Callable[[np.random.Generator], MatrixLike], seed: int, names: Sequence[str] | None
) -> tuple[Array | RandomDesign, Array, tuple[str, ...] | None]:
    """The design, the matrix of the first trial, and the names of its columns."""
    design: Array | RandomDesign
    if isinstance(X, Operator) or not callable(X):
        first, own = dense(X)
        design = first = np.ascontiguousarray(first)  # as a worker gets it: the layout decides the rounding
    else:
        design = X if isinstance(X, RandomDesign) else RandomDesign(X)
        first, own = design.drawn(seed, 0)
    if names is not None and len(names) != first.shape[1]:
        raise InputError(f"names has {len(names)} entries but X has {first.shape[1]} columns")
    return design, first, own if names is None else tuple(map(str, names))


def _as_truth(beta0: PerColumn, shape: tuple[int, int], names: Sequence[str] | None) -> Array:
    beta = labels.as_coefficients(beta0, "beta0", shape, names)
    if not beta.any():
        raise InputError("beta0 is all zeros, so there is nothing to find; give it a nonzero entry")
    return beta


def _require_visible(source: ProblemSource, X: Array, names: Sequence[str] | None) -> None:
    """A coefficient that leaves no trace of its own in y would make every rate 0."""
    if source.beta0 is None or isinstance(source.design, RandomDesign):
        return
    for j in np.flatnonzero((source.beta0 != 0) & (spreads(X, source.centred) == 0)):
        cause = "is all zeros, so no method can find it"
        if X[:, j].any():
            cause = (
                "is constant, so the intercept absorbs it; set it to 0, or give fit_intercept=False (--no-intercept)"
            )
        raise InputError(f"beta0 is not 0 for {inputs.column_name(names, int(j))}, but that column {cause}")


def _as_sizes(sizes: ArrayLike | None, noisy: bool) -> str | Array:
    if sizes is None:
        return "equal" if noisy else "normal"
    if isinstance(sizes, str):
        return inputs.as_choice(sizes, "sizes", SIZES)
    values = inputs.as_finite(sizes, "sizes").flatten()
    if not values.size or values.min() < inputs.SMALLEST or values.max() > inputs.LARGEST:
        raise InputError("sizes must be one or more magnitudes above 0; the signs are drawn apart from them")
    return values


def _twin_columns(X: Array) -> int:
    """How many columns are a multiple of another, to ten digits."""
    live = X[:, X.any(axis=0)]
    sizes = np.abs(live)
    leading = live[np.argmax(sizes > 0.618 * sizes.max(axis=0), axis=0), np.arange(live.shape[1])]
    counts = np.unique((live / leading).round(10) + 0.0, axis=1, return_counts=True)[1]
    return int(counts[counts > 1].sum())
