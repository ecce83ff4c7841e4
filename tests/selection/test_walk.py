"""The Lasso's solver, against scikit-learn's and against the optimality conditions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import lars_path, lasso_path
from sklearn.model_selection import KFold

from bmtlib.selection import lasso
from bmtlib.selection.penalties.walk import ROOM, Walk

WIDE = 3 * ROOM


def sample(seed, rows, columns, shared=0.7):
    rng = np.random.default_rng(seed)
    X = stats.zscore(rng.normal(size=(rows, columns)) + shared * rng.normal(size=(rows, 1)))
    y = X[:, :4] @ [2, -2, 1, 1] + rng.normal(size=rows)
    return X, y - y.mean()


def grid(X, y, smallest, count):
    return np.abs(y @ X).max() / len(y) * np.geomspace(1, smallest, count)


def by_lars(X, y, penalties):
    kinks, _, coefficients = lars_path(X, y, method="lasso", alpha_min=penalties[-1] / 2)
    return np.column_stack([np.interp(-penalties, -kinks, column) for column in coefficients])


def assert_same_path(path, expected):
    assert_allclose(path, expected, atol=1e-8)
    assert np.array_equal(path != 0, np.abs(expected) > 1e-10)


@pytest.mark.parametrize("batches", [1, 7, 40])
@pytest.mark.parametrize(("rows", "columns", "shared"), [(90, 20, 0.7), (25, 60, 0.7), (50, WIDE, 0), (50, WIDE, 3)])
def test_the_path_is_scikit_learns_however_often_it_stops(rows, columns, shared, batches):
    X, y = sample(0, rows, columns, shared)
    walk, penalties = Walk(X, y), grid(X, y, 0.01, 40)
    path = np.vstack([walk.advance(batch) for batch in np.array_split(penalties, batches)])
    assert_same_path(path, by_lars(X, y, penalties))


def test_a_column_that_the_strong_rule_wrongly_discards_still_enters():
    # Column 9 is unrelated to y, but cancels what the first nine share, so that its slope outruns the penalty.
    rng = np.random.default_rng(0)
    basis = np.linalg.qr(rng.normal(size=(40, 40)))[0]
    signals, y = basis[:, :9] + basis[:, [9]] / 3, basis[:, :9] @ np.linspace(1, 1.1, 9)
    X = np.column_stack([signals, basis[:, 9], basis[:, 10:] @ rng.normal(size=(30, WIDE))])
    X /= np.linalg.norm(X, axis=0)
    first, second = penalties = grid(X, y, 0.52, 2)
    expected = lasso_path(X, y, alphas=penalties, tol=1e-14)[1].T
    assert abs(y @ X[:, 9]) / len(y) < 2 * second - first
    assert expected[1, 9] != 0
    assert_same_path(Walk(X, y).advance(penalties), expected)


@pytest.mark.parametrize("intercept", [True, False])
def test_wide_folds_are_validated_as_if_each_had_its_own_copy(intercept):
    X, y = sample(1, 40, WIDE)
    curve, errors = lasso(y, X, intercept=intercept).validation_curve, []
    for train, test in KFold(10, shuffle=True, random_state=0).split(X):
        columns, target = X - intercept * X[train].mean(axis=0), y - intercept * y[train].mean()
        path = by_lars(columns[train], target[train], curve.index.to_numpy())
        errors.append(((target[test] - path @ columns[test].T) ** 2).mean(axis=1))
    assert_allclose(curve, np.mean(errors, axis=0), rtol=1e-8)


def assert_optimal(X, y):
    X, y = X - X.mean(axis=0), y - y.mean()
    penalties = grid(X, y, 1e-3, 50)[1:]
    path = Walk(X, y).advance(penalties)
    slopes = (y - path @ X.T) @ X / (len(y) * penalties[:, None])
    assert np.abs(slopes).max() < 1 + 1e-8
    assert_allclose(slopes[path != 0], np.sign(path[path != 0]), atol=1e-8)


DEGENERATE = {
    "rare dummies": lambda X: 1.0 * (X > 1.3),
    "sums and copies": lambda X: np.hstack([X, X + np.roll(X, 1, axis=1), -X]),
    "near copies": lambda X: np.hstack([X, X + 1e-4 * np.roll(X, 1, axis=1)]),
    "steps and pulses": lambda X: np.hstack([np.tri(len(X)), np.eye(len(X))]),
    "powers": lambda X: np.linspace(0, 1, len(X))[:, None] ** np.arange(25),
}


@pytest.mark.parametrize("kind", DEGENERATE)
@pytest.mark.parametrize("columns", [15, WIDE])
@pytest.mark.parametrize("seed", range(3))
def test_ties_and_collinear_columns_meet_the_optimality_conditions(kind, columns, seed):
    X, y = sample(seed, 20, columns)
    assert_optimal(DEGENERATE[kind](X), y.round())


def test_many_ties_at_once_do_not_send_the_path_in_circles():
    for seed in range(400):
        rng = np.random.default_rng(seed)
        X, y = rng.integers(0, 2, (8, 30)), rng.integers(0, 2, 8)
        if np.ptp(y):
            assert_optimal(X, y)


def test_rounding_does_not_choose_among_a_balanced_categorys_dummies():
    X, y = sample(0, 96, 10)
    category = np.arange(96) % 4
    X, y = np.hstack([np.eye(4)[category], X]), y + np.array([2, 1, -1, -2])[category]
    orders = (np.random.default_rng(seed).permutation(96) for seed in range(10))
    (selected,) = {frozenset(lasso(y[rows], X[rows], tuning="bic").selected) for rows in orders}
    assert len(selected & {0, 1, 2, 3}) == 3


@pytest.mark.parametrize("columns", [10, WIDE])
def test_a_fold_with_a_constant_target_selects_nothing(columns):
    X, y = sample(0, 30, columns)[0], np.eye(30)[0]
    assert not Walk(X, y, np.arange(1, 30), centre=True).advance(grid(X, y, 0.01, 20)).any()
