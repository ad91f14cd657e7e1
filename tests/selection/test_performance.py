"""`Selection.performance` against fits that are made again, fold by fold."""

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import log_loss, roc_auc_score
from sklearn.model_selection import KFold, LeaveOneOut, ShuffleSplit

from lvfan import L1, fit_path, tune
from lvfan.losses.measures import AUC, Scored

RNG = np.random.default_rng(3)
X = RNG.standard_normal((100, 12))
Y = X[:, 0] + 0.5 * X[:, 1] + RNG.standard_normal(100)
LAMBDAS = np.geomspace(0.6, 0.02, 25)
FOLDS = list(KFold(5).split(X))


def held_out(y, lambdas=LAMBDAS, **options):
    """By fold, test row and λ."""
    paths = [fit_path(X[train], y[train], L1(), lambdas=lambdas, tol=1e-9, **options) for train, _ in FOLDS]
    return np.array([path.predict(X[test]) for path, (_, test) in zip(paths, FOLDS, strict=True)])


def choices(errors, rule="min"):
    for k in range(len(errors)):
        others = np.delete(errors, k, axis=0)
        mean = others.mean(axis=0)
        slack = stats.sem(others[:, mean.argmin()]) if rule == "1se" else 0.0
        yield np.flatnonzero(mean <= mean.min() + slack)[0]


@pytest.mark.parametrize("rule", ["min", "1se"])
def test_each_fold_is_scored_at_the_choice_of_the_others(rule):
    squares = (held_out(Y) - Y.reshape(5, 20, 1)) ** 2
    errors = squares.mean(axis=1)
    places = list(choices(errors, rule))
    own = squares[range(5), :, places]
    empty = np.array([(Y[test] - Y[train].mean()) ** 2 for train, test in FOLDS])
    model = tune(X, Y, L1(), lambdas=LAMBDAS, cv=FOLDS, rule=rule, tol=1e-9)
    found = model.performance
    assert len(set(places)) > 1 and found.basis == "other folds" and found.score.value != pytest.approx(model.score)
    assert [found.score.value, found.score.empty] == pytest.approx([own.mean(), empty.mean()])
    assert found.gain == pytest.approx((empty - own).mean()) and found.clearly_better
    for error, rows in ((found.score.standard_error, own), (found.gain_standard_error, empty - own)):
        assert error == pytest.approx(max(stats.sem(rows.mean(axis=1)), between_blocks(rows)))


def between_blocks(rows):
    """Each fold's 20 rows are dealt into 8 blocks."""
    blocks = [fold[first::8] for fold in rows for first in range(8)]
    return np.sqrt(np.cov([block.mean() for block in blocks], aweights=list(map(len, blocks)), ddof=0) / 39)


def test_folds_that_agree_by_chance_do_not_shrink_the_standard_error():
    """Each fold is a copy of the others."""
    model = tune(np.tile(X[:20, :2], (5, 1)), np.tile(Y[:20], 5), L1(), lambdas=[0.1], cv=FOLDS)
    squares = (np.tile(Y[:20] - model.predict(X[:20, :2]), (5, 1))) ** 2
    assert model.standard_errors[0, 0] < 1e-9
    assert model.performance.score.standard_error == pytest.approx(between_blocks(squares), rel=1e-4)


@pytest.mark.parametrize("n", [100, 1000])
def test_the_standard_error_of_the_auc_is_delongs(rng, n):
    y = 1.0 * (rng.random(n) < 0.3)
    eta = (y + rng.standard_normal(n)).round(1)
    wins = (1 + np.sign(eta[y == 1, None] - eta[y == 0])) / 2
    expected = np.hypot(*(stats.sem(wins.mean(axis=axis), ddof=0) for axis in (0, 1)))
    assert AUC.standard_error([Scored(y, eta, np.full(n, 3.0))]) == pytest.approx(
        expected, rel=0.1 if n > 128 else 1e-9
    )


def test_the_measures_are_corrected_too():
    y = 1.0 * (Y > 0)
    tests = y.reshape(5, 20)
    chances = held_out(y, LAMBDAS / 4, family="logistic")
    errors = np.array([[log_loss(tests[k], column) for column in chances[k].T] for k in range(5)])
    aucs = [roc_auc_score(tests[k], chances[k, :, place]) for k, place in enumerate(choices(errors))]
    pairs = tests.sum(axis=1) * (1 - tests).sum(axis=1)
    found = tune(X, y, L1(), family="logistic", lambdas=LAMBDAS / 4, cv=FOLDS, tol=1e-9).performance.measures
    assert [found["auc"].value, found["auc"].empty] == pytest.approx([np.average(aucs, weights=pairs), 0.5])
    share = found["accuracy"].value
    assert found["accuracy"].standard_error == pytest.approx(np.sqrt(share * (1 - share) / 100), rel=0.3)
    assert found["accuracy"].empty == pytest.approx(max(y.mean(), 1 - y.mean()))


def test_a_criterion_has_only_the_training_rows():
    weights = np.linspace(0.5, 2, 100)
    model = tune(X, Y, L1(), method="bic", refit=True, sample_weight=weights)
    found = model.performance
    assert (found.basis, found.clearly_better, found.folds) == ("training", None, 0)
    assert found.score.value == pytest.approx(np.average((Y - model.predict(X)) ** 2, weights=weights))
    assert found.score.empty == pytest.approx(np.cov(Y, aweights=weights, ddof=0))


def test_the_empty_model_has_the_unpenalised_columns():
    found = tune(X, Y, L1(), lambdas=LAMBDAS, cv=FOLDS, penalty_factor=[0] + [1] * 11).performance
    lines = [(np.polyfit(X[train, 0], Y[train], 1), test) for train, test in FOLDS]
    assert found.score.empty == pytest.approx(np.mean([(np.polyval(b, X[t, 0]) - Y[t]) ** 2 for b, t in lines]))


def test_what_cannot_be_corrected_or_need_not_be():
    fixed = tune(X, Y, L1(), lambdas=[0.1])
    assert fixed.performance.basis == "no choice" and fixed.performance.score.value == pytest.approx(fixed.score)
    empty = tune(X, Y, L1(), lambdas=[9, 8]).performance
    assert empty.is_empty and empty.gain == 0 and empty.clearly_better is False
    for cv in (FOLDS[:1], ShuffleSplit(4, test_size=0.5, random_state=0)):
        found = tune(X, Y, L1(), lambdas=LAMBDAS, cv=cv).performance
        assert (found.basis, found.clearly_better) == ("same folds", None) and np.isnan(found.score.standard_error)


def test_folds_of_one_row():
    found = tune(X[:40, :2], Y[:40] > 0, L1(), family="logistic", lambdas=[0.1, 0.01], cv=LeaveOneOut()).performance
    assert found.folds == 40 and found.score.standard_error > 0 and found.measures["auc"].empty == 0.5
