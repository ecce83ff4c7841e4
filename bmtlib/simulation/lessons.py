"""The small experiments behind the lessons, in which each candidate's true role is known."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from bmtlib.selection import StagedSelection, bmt, ocmt
from bmtlib.simulation.design import Design
from bmtlib.simulation.moments import bmt_on_moments, least_squares_on_moments, moments_of

SIGNAL, PROXY, NOISE = "Signal", "Proxy", "Noise"
CANDIDATES = 30


class Experiment(NamedTuple):
    y: np.ndarray
    X: np.ndarray
    roles: np.ndarray


def _roles(signals: int, proxies: int, n: int) -> np.ndarray:
    return np.repeat([SIGNAL, PROXY, NOISE], [signals, proxies, n - signals - proxies])


def side_by_side(rows: int, k: int, vif: float, seed: int) -> tuple[dict[str, StagedSelection], np.ndarray]:
    """BMT and OCMT on one draw of the paper's design, without its dynamics."""
    y, X, _ = Design(T=rows, n=CANDIDATES, k=k, vif=vif, pi=0.25, alpha=0, persistence=0).draw(seed, 0)
    return {"BMT": bmt(y[:-1], X[:-1]), "OCMT": ocmt(y[:-1], X[:-1])}, _roles(k, k, CANDIDATES)


def chance_of_exceeding(level: np.ndarray | float, n: int, rows: int) -> np.ndarray:
    """That the largest |t| among n independent normal noise series does. Each t-ratio is exactly Student's t."""
    return 1 - (1 - 2 * special.stdtr(rows - 2, -np.abs(level))) ** n


def strong_proxy(rng: np.random.Generator, likeness: float) -> Experiment:
    """Two signals, and a proxy whose correlation with their sum is `likeness`."""
    X = rng.standard_normal((200, CANDIDATES))
    total = X[:, :2].sum(axis=1)
    X[:, 2] = likeness * total / 2**0.5 + (1 - likeness**2) ** 0.5 * X[:, 2]
    return Experiment(total + 0.7 * rng.standard_normal(200), X, _roles(2, 1, CANDIDATES))


def weak_signals(rng: np.random.Generator, k: int) -> Experiment:
    """k equal signals that share an R² of one half."""
    X = rng.standard_normal((200, CANDIDATES))
    return Experiment(X[:, :k].sum(axis=1) / k**0.5 + rng.standard_normal(200), X, _roles(k, 0, CANDIDATES))


def short_sample(rng: np.random.Generator, rows: int) -> Experiment:
    X = rng.standard_normal((rows, CANDIDATES))
    return Experiment(X[:, :3].sum(axis=1) + rng.standard_normal(rows), X, _roles(3, 0, CANDIDATES))


def hidden_signal(rng: np.random.Generator, rho: float) -> Experiment:
    """y = x1 - rho x2 + u, where rho is their correlation, so that x2 alone is uncorrelated with y."""
    X = rng.standard_normal((200, CANDIDATES))
    X[:, 1] = rho * X[:, 0] + (1 - rho**2) ** 0.5 * X[:, 1]
    return Experiment(X[:, 0] - rho * X[:, 1] + 0.7 * rng.standard_normal(200), X, _roles(2, 0, CANDIDATES))


def outcomes(make: Callable[[np.random.Generator], Experiment], reps: int = 200) -> pd.Series:
    """Over many samples: the share with exactly the signals, and the mean count selected in each role."""
    rng = np.random.default_rng(0)
    experiments = [make(rng) for _ in range(reps)]
    moments = moments_of(np.array([np.column_stack([each.X, each.y]) for each in experiments]))
    selected, roles = bmt_on_moments(moments, len(experiments[0].y)), experiments[0].roles
    counts = {role: selected[:, roles == role].sum(axis=1).mean() for role in (SIGNAL, PROXY, NOISE)}
    return pd.Series({"exact": (selected == (roles == SIGNAL)).all(axis=1).mean(), **counts})


def after_selection(rows: int, beta: float, rho: float, reps: int = 1000) -> dict[str, pd.DataFrame]:
    """Estimates of beta in y = x1 + beta x2 + u, among ten candidates with a proxy correlated rho with x2.

    For BMT and the oracle: the estimate, which is zero if x2 was not selected, and whether its 95% interval covers.
    """
    from scipy.stats import wishart

    n = 10
    loadings = np.eye(n + 1)
    loadings[2, 1:3] = rho, (1 - rho**2) ** 0.5
    loadings[n, :2] = 1, beta
    moments = wishart(rows - 1, loadings @ loadings.T).rvs(reps, random_state=rows)
    results = {}
    for name, selected in [("BMT", bmt_on_moments(moments, rows)), ("Oracle", np.tile(np.arange(n) < 2, (reps, 1)))]:
        coefficients, errors = least_squares_on_moments(moments, selected, rows)
        reach = special.stdtrit(rows - 1 - selected.sum(axis=1), 0.975) * errors[:, 1]
        covers = np.abs(coefficients[:, 1] - beta) <= reach
        results[name] = pd.DataFrame({"estimate": coefficients[:, 1], "selected": selected[:, 1], "covers": covers})
    return results
