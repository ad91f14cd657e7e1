"""The AUC and the concordance against brute force and scikit-learn, and stratified folds."""

from itertools import permutations

import numpy as np
import pytest
from sklearn.metrics import accuracy_score, roc_auc_score

from lvfan.losses import as_loss
from lvfan.losses.measures import Scored
from lvfan.selection.folds import make_folds


def measures(family, parts):
    return {measure.key: measure.of(parts) for measure in as_loss(family).measures}


@pytest.mark.parametrize("levels", [1, 3, 1000])
def test_concordance_counts_every_pair(rng, levels):
    time, event = rng.integers(12, size=70), rng.integers(2, size=70)
    eta, w = rng.integers(levels, size=70) / 7, rng.random(70)
    pairs = [
        (w[i] * w[j], (1 + np.sign(eta[i] - eta[j])) / 2)
        for i, j in permutations(range(70), 2)
        if event[i] and (time[i] < time[j] or (time[i] == time[j] and not event[j]))
    ]
    weights, wins = np.transpose(pairs)
    found = measures("cox", [Scored(np.column_stack([time, event]), eta, w)])
    assert found == pytest.approx({"concordance": np.average(wins, weights=weights)}, abs=1e-12)


def test_auc_and_accuracy_are_scikit_learns(rng):
    y, w = rng.integers(2, size=5000).astype(float), rng.random(5000)
    eta = (y + rng.standard_normal(5000) - 0.5).round(2)
    auc, accuracy = roc_auc_score(y, eta, sample_weight=w), accuracy_score(y, eta > 0, sample_weight=w)
    assert measures("logistic", [Scored(y, eta, w)]) == pytest.approx({"auc": auc, "accuracy": accuracy}, abs=1e-12)


def test_pairs_are_formed_within_folds_unless_there_are_none():
    y, ones = np.array([0.0, 1.0]), np.ones(2)
    assert measures("logistic", [Scored(y, y, ones), Scored(y, y + 5, ones)])["auc"] == 1
    assert measures("logistic", [Scored(y[[k]], -y[[k]], ones[:1]) for k in range(2)])["auc"] == 0


@pytest.mark.parametrize("size", [1, 3])
def test_folds_share_out_a_rare_class_and_keep_groups_whole(size):
    groups = np.arange(40 * size) // size
    y = (groups % 8 == 0).astype(float)
    for seed in range(5):
        folds = make_folds(5, None, y, None, seed, groups if size > 1 else None, strata=y)
        assert [(len(test), y[test].sum()) for _, test in folds] == [(8 * size, size)] * 5
        assert not any(set(groups[train]) & set(groups[test]) for train, test in folds)
