"""How far the reported performance is from that on new rows: `python benchmarks/performance.py [PROBLEMS]`.

For each design it compares the score that chose λ, and `performance`, with the fit's own on 10,000 new rows.
"""

import sys
import warnings

import numpy as np
from sklearn.metrics import roc_auc_score

import lvfan
from lvfan.losses.measures import concordant_pairs

NEW_ROWS = 10_000
# family, n, p, and how many effects of what size
DESIGNS = [
    ("gaussian", 200, 20, 0, 0.0),
    ("gaussian", 60, 500, 0, 0.0),
    ("gaussian", 200, 20, 4, 0.2),
    ("gaussian", 100, 200, 5, 0.5),
    ("logistic", 200, 20, 0, 0.0),
    ("logistic", 60, 500, 0, 0.0),
    ("logistic", 200, 20, 4, 0.6),
    ("cox", 100, 50, 0, 0.0),
    ("cox", 100, 50, 3, 0.6),
]


def response(family, eta, rng):
    if family == "gaussian":
        return eta + rng.standard_normal(len(eta))
    if family == "logistic":
        return 1.0 * (eta + rng.logistic(size=len(eta)) > 0)
    death, end = rng.exponential(np.exp(-eta)), rng.exponential(2, len(eta))
    return np.column_stack([np.minimum(death, end), death < end])


def figures(family, model, y, eta):
    """The one that chose λ, the reported one, and that on the new rows."""
    if family == "gaussian":
        return model.score, model.performance.score.value, np.mean((y - eta) ** 2)
    if family == "logistic":
        return model.measures["auc"], model.performance.measures["auc"].value, roc_auc_score(y, eta)
    concordant, comparable = concordant_pairs(y, eta, np.ones(len(y)))
    return model.measures["concordance"], model.performance.measures["concordance"].value, concordant / comparable


def trial(family, n, p, effects, size, seed):
    rng = np.random.default_rng([2009, seed])
    X = rng.standard_normal((n, p))
    model = lvfan.tune(X, response(family, size * X[:, :effects].sum(axis=1), rng), family=family)
    used = np.union1d(np.arange(effects), model.support)
    new = rng.standard_normal((NEW_ROWS, len(used)))
    y = response(family, size * new[:, :effects].sum(axis=1), rng)
    found = figures(family, model, y, new @ model.coef[used] + model.intercept)
    return *found, model.support.size > 0, model.performance.clearly_better


def main(problems):
    print("design | not empty | of those: chose λ, reported, new rows | largest: chose λ, reported | clearly better")
    for design in DESIGNS:
        trials = np.array([trial(*design, seed) for seed in range(problems)], float)
        fitted = trials[trials[:, 3] > 0]
        means = " ".join(f"{mean:.3f}" for mean in fitted[:, :3].mean(axis=0))
        largest = " ".join(f"{most:.2f}" for most in fitted[:, :2].max(axis=0))
        print(design, len(fitted), means, largest, int(trials[:, 4].sum()), sep=" | ", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", lvfan.ConvergenceWarning)
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
