"""Simulated candidates whose true role is known, and the samples on which BMT and OCMT are watched."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from bmtlib.selection import StagedSelection, bmt, ocmt
from bmtlib.simulation.design import Design
from bmtlib.simulation.lessons import moments, wedge

SIGNAL, PROXY, NOISE = "Signal", "Proxy", "Noise"
CANDIDATES, SAMPLES = 30, 200


def roles(signals: int, proxies: int) -> pd.Series:
    """Each candidate's role, by its name: S1, S2, ..., P1, ..., N1, ..."""
    counts = {SIGNAL: signals, PROXY: proxies, NOISE: CANDIDATES - signals - proxies}
    return pd.Series({f"{role[0]}{number + 1}": role for role, count in counts.items() for number in range(count)})


def side_by_side(rows: int, k: int, vif: float, seed: int) -> tuple[dict[str, StagedSelection], pd.Series]:
    """BMT and OCMT on one sample of the paper's design, without dynamics, and with noise that is only noise."""
    draw = Design(T=rows, n=CANDIDATES, k=k, vif=vif, alpha=0, persistence=0).draw(seed, 0)
    cast = roles(k, k)
    X = pd.DataFrame(draw.X[:-1], columns=cast.index)
    X.iloc[:, 2 * k] = np.random.default_rng(seed).standard_normal(rows)  # the design ties this one to a proxy
    return {"BMT": bmt(draw.y[:-1], X), "OCMT": ocmt(draw.y[:-1], X)}, cast


@dataclass(frozen=True)
class Case:
    """A population. Its signals come first, then its proxies, then independent noise."""

    rows: int
    slopes: tuple[float, ...]
    correlations: tuple[tuple[float, ...], ...]  # of the signals and proxies

    @property
    def roles(self) -> pd.Series:
        return roles(len(self.slopes), len(self.correlations) - len(self.slopes))

    def draw(self, seed: int, number: int) -> tuple[np.ndarray, np.ndarray]:
        rng, related = np.random.default_rng([seed, number]), len(self.correlations)
        X = rng.standard_normal((self.rows, CANDIDATES))
        X[:, :related] = X[:, :related] @ np.linalg.cholesky(self.correlations).T
        return X[:, : len(self.slopes)] @ self.slopes + rng.standard_normal(self.rows), X

    def example(self, seed: int) -> StagedSelection:
        y, X = self.draw(seed, 0)
        return bmt(y, pd.DataFrame(X, columns=self.roles.index))


def _case(rows: int, slopes: list[float], correlations: np.ndarray) -> Case:
    return Case(rows, tuple(slopes), tuple(map(tuple, correlations.tolist())))


def strong_proxy(rho: float, rows: int) -> Case:
    return _case(rows, [1, 1], wedge.correlations(2, rho))


def weak_signals(k: int, rows: int) -> Case:
    """Together they explain half of the target's variance, however many they are."""
    return _case(rows, [k**-0.5] * k, np.eye(k))


def short_sample(slope: float, rows: int) -> Case:
    return _case(rows, [slope] * 3, np.eye(3))


def hidden_signal(rho: float, rows: int) -> Case:
    """The second signal's coefficient cancels its correlation with the target exactly."""
    return _case(rows, [1, -rho], np.array([[1, rho], [rho, 1]]))


@lru_cache(maxsize=128)
def selections(case: Case, seed: int) -> pd.DataFrame:
    """The stage at which BMT admits each candidate, or 0, with a row per sample."""
    samples = (np.column_stack(case.draw(seed, number)[::-1]) for number in range(SAMPLES))
    covariances = np.array([np.cov(sample, rowvar=False) for sample in samples])
    return pd.DataFrame(moments.bmt_fits(covariances, case.rows).stages, columns=case.roles.index)


def outcomes(stages: pd.DataFrame, cast: pd.Series) -> dict[str, float]:
    """Shares of samples, and the mean number of signals found."""
    chosen = stages > 0
    found, wrong = chosen.loc[:, cast == SIGNAL], chosen.loc[:, cast != SIGNAL].any(axis=1)
    return {
        "exact": (found.all(axis=1) & ~wrong).mean(),
        "signals": found.sum(axis=1).mean(),
        "proxy": chosen.loc[:, cast == PROXY].any(axis=1).mean(),
        "noise": chosen.loc[:, cast == NOISE].any(axis=1).mean(),
    }
