"""Where BMT fails: three populations that defeat it, and one that only seems to."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.errors import counted, listing
from bmtlib.report.figures.style import FAINT, subplots
from bmtlib.selection import StagedSelection, bmt
from bmtlib.teaching.inputs import Inputs, random_draw, steps
from bmtlib.teaching.lessons import moments, wedge
from bmtlib.teaching.lessons.slide import (
    CANDIDATES,
    HEIGHT,
    NOISE,
    PROXY,
    ROLE_COLOURS,
    SIGNAL,
    THRESHOLD_LINE,
    Lesson,
    Slide,
    cast_of,
)

SAMPLES = 200


def lesson(ask: Inputs) -> Lesson:
    failure = FAILURES[ask.pick("Case", "case", list(FAILURES))]
    value = ask.dial(*failure.slider)
    rows = ask.dial("Rows T", f"{failure.slider[1]}_rows", [20, 30, 50, 100, 200, 400], failure.rows)
    case = failure.population(value, rows)
    draw = random_draw(ask)
    example = case.example(draw)
    stages = selections(case, draw)
    words = hidden_reading(example, stages) if failure.population is hidden_signal else reading(stages, case.roles)
    return Lesson(failure.idea, Slide(picture(example, stages, case.roles), words), failure.hint)


@dataclass(frozen=True)
class Case:
    """A population. Its signals come first, then its proxies, then independent noise."""

    rows: int
    slopes: tuple[float, ...]
    correlations: tuple[tuple[float, ...], ...]  # of the signals and proxies

    @property
    def roles(self) -> pd.Series:
        return cast_of(len(self.slopes), len(self.correlations) - len(self.slopes))

    def draw(self, seed: int, number: int) -> tuple[np.ndarray, np.ndarray]:
        rng = np.random.default_rng([seed, number])
        related = len(self.correlations)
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


class Failure(NamedTuple):
    population: Callable[[Any, int], Case]
    slider: tuple[str, str, list[Any], Any]  # the arguments of `dial`
    rows: int
    idea: str
    hint: str


FAILURES = {
    "A strong proxy": Failure(
        strong_proxy,
        ("Proxy's correlation with each signal", "proxy", steps(0, 0.7, 0.05), 0.6),
        200,
        "The proxy P1 does not affect y, but it is correlated with both signals, S1 and S2. So it can predict y better "
        "than either signal alone, and enter first. BMT never drops a series once it has added it.",
        "Add rows, and see that this does not help. Then lower the correlation below 0.5, which does.",
    ),
    "Many weak signals": Failure(
        weak_signals,
        ("Number of signals", "weak", [1, 2, 4, 6, 8, 10, 12], 10),
        100,
        "Together, the signals explain half of the variance of y. The more signals there are, the weaker each one is, "
        "and the less likely it is to pass the threshold.",
        "Cut the signals to two, or add rows.",
    ),
    "A short sample": Failure(
        short_sample,
        ("Each signal's coefficient", "slope", steps(0.25, 2, 0.25), 0.75),
        30,
        "There are three strong signals, but few rows. The signals that are not yet in the model are part of its "
        "error, so each makes the others harder to detect.",
        "Go from 20 rows to 100, and watch the signals rise above the threshold.",
    ),
    "A hidden signal": Failure(
        hidden_signal,
        ("Correlation of the two signals", "hidden", steps(0.1, 0.9, 0.1), 0.6),
        200,
        "The signal S2 lowers y, but it also moves with S1, which raises y. The two cancel, so S2 is uncorrelated with "
        "y and stage 1 misses it. Once S1 is in the model, BMT can find S2.",
        "Lower the correlation. S2's coefficient shrinks with it, until stage 2 misses S2 as well.",
    ),
}


@lru_cache(maxsize=128)
def selections(case: Case, seed: int) -> pd.DataFrame:
    """The stage at which BMT admits each candidate, or 0, with a row per sample."""
    samples = (np.column_stack(case.draw(seed, number)[::-1]) for number in range(SAMPLES))
    covariances = np.array([np.cov(sample, rowvar=False) for sample in samples])
    return pd.DataFrame(moments.bmt_fits(covariances, case.rows).stages, columns=case.roles.index)


def outcomes(stages: pd.DataFrame, cast: pd.Series) -> dict[str, float]:
    """Shares of samples, and the mean number of signals found."""
    chosen = stages > 0
    found = chosen.loc[:, cast == SIGNAL]
    wrong = chosen.loc[:, cast != SIGNAL].any(axis=1)
    return {
        "exact": (found.all(axis=1) & ~wrong).mean(),
        "signals": found.sum(axis=1).mean(),
        "proxy": chosen.loc[:, cast == PROXY].any(axis=1).mean(),
        "noise": chosen.loc[:, cast == NOISE].any(axis=1).mean(),
    }


def picture(example: StagedSelection, stages: pd.DataFrame, roles: pd.Series) -> go.Figure:
    titles = [
        f"One sample: BMT selects {listing(example.selected, 4)}",
        f"How often each is selected, in {len(stages)} samples",
    ]
    drawn = subplots(titles, height=HEIGHT, gap=0.11, shared=False)
    t = example.t_ratios.abs()
    left = {"row": 1, "col": 1}
    last = len(t)
    gapped = t.reindex([*t.index, last + 1])  # the empty stage parts one candidate's line from the next
    for role, shares in (stages > 0).mean().groupby(roles, sort=False):
        colour = ROLE_COLOURS[role]
        lines = gapped[shares.index].unstack()
        drawn.add_bar(x=shares.index, y=shares, name=role, marker_color=colour, hoverinfo="x+y", row=1, col=2)
        drawn.add_scatter(
            **{"x": lines.index.get_level_values(1), "y": lines, "hovertext": lines.index.get_level_values(0)},
            **{"mode": "lines+markers", "showlegend": False, "hoverinfo": "text+y", "name": role},
            line={"color": FAINT, "width": 1} if role == NOISE else {"color": colour, "width": 2.5},
            marker_size=3 if role == NOISE else 6,
            **left,
        )
    entries = example.entry_stages
    drawn.add_scatter(
        x=list(entries.values()),
        y=[t.at[stage, name] for name, stage in entries.items()],
        **{"text": list(entries), "mode": "markers+text", "textposition": "top center", "name": "Enters"},
        marker={"color": roles[list(entries)].map(ROLE_COLOURS), "size": 13},
        **{"showlegend": False, "hoverinfo": "skip", **left},
    )
    critical = example.critical_values
    drawn.add_scatter(x=critical.index, y=critical, name="Threshold", mode="lines", line=THRESHOLD_LINE, **left)
    return drawn.update_layout(
        xaxis={"title": "Stage", "dtick": 1 + last // 12, "range": [0.8, last + 0.3]},
        yaxis={"title": "Absolute t-ratio", "range": [0, 1.15 * max(t.max().max(), critical.max())], "showgrid": False},
        xaxis2={"tickangle": -90, "tickfont_size": 11, "dtick": 1},
        yaxis2={
            "title": "Share of samples",
            "tickformat": ".0%",
            "range": [0, 1.02],
            "gridcolor": FAINT,
            "automargin": True,
        },
    )


def reading(stages: pd.DataFrame, roles: pd.Series) -> str:
    found = outcomes(stages, roles)
    signals = roles.index[roles == SIGNAL]
    proxy = f"It selects the proxy in {found['proxy']:.0%}. " if PROXY in set(roles) else ""
    return (
        f"BMT finds the true model in {found['exact']:.0%} of samples. On average it finds {found['signals']:.1f} of "
        f"{counted(len(signals), 'signal')}. {proxy}It selects at least one noise series in {found['noise']:.0%}."
    )


def hidden_reading(example: StagedSelection, stages: pd.DataFrame) -> str:
    hidden = stages["S2"]
    t = example.t_ratios["S2"].abs().dropna()
    path = ", then ".join(f"{value:.1f} at stage {stage}" for stage, value in t.head(2).items())
    return (
        f"In the one sample drawn here, S2's absolute t-ratio is {path}. Over all samples it enters at stage 1 in "
        f"{(hidden == 1).mean():.0%}, and at a later stage in {(hidden > 1).mean():.0%}."
    )
