"""How often each candidate is selected when the rows are resampled."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.checks import check_whole
from bmtlib.selection.methods import Selector, fit_on_part
from bmtlib.selection.problems.problem import Problem
from bmtlib.selection.problems.roles import Roles, resamples
from bmtlib.stepwise import Steps, distribute


class Bootstrap:
    """`problem` has the rows as they were given, with their roles: effects are absorbed in each resample."""

    def __init__(self, method: Selector, problem: Problem, *, reps: int, seed: int) -> None:
        check_whole("reps", reps, 1)
        self._method = method
        self._problem = problem
        self.reps = reps
        self.seed = seed
        self.roles = problem.roles
        self.selections: list[set[Any]] = []
        self.dropped_controls: set[Any] = set()

    def steps(self) -> Steps:
        draws = resamples(self._problem.roles, self.reps, self.seed)
        for number, (selected, dropped) in enumerate(distribute(self._select, draws, slow=True), 1):
            self.dropped_controls = self.dropped_controls | dropped
            self.selections.append(selected)
            yield number / self.reps, f"Resample {number} of {self.reps}"

    def _select(self, draw: tuple[np.ndarray, Roles]) -> tuple[set[Any], set[Any]]:
        """The candidates that are selected on these rows, and the controls that had to be left out."""
        rows, roles = draw
        y = self._problem.y[rows]
        if not np.ptp(y):  # the draw missed a rare outcome
            return set(), set()
        candidates = self._problem.candidates
        controls = self._problem.controls
        fit, redundant = fit_on_part(self._method, y, candidates.values[rows], controls.values[rows], **roles.arguments)
        return {candidates.names[j] for j in fit.selected}, {controls.names[j] for j in redundant}

    def shares(self, proxies: Mapping[Any, Collection[Any]]) -> pd.DataFrame:
        """The winners, which are the keys of `proxies`, then every other candidate that was ever selected."""
        selections = list(self.selections)
        counts = Counter(name for selection in selections for name in selection)
        others = sorted((name for name in counts if name not in proxies), key=lambda name: (-counts[name], str(name)))
        either = {
            winner: sum(not selection.isdisjoint([winner, *names]) for selection in selections)
            for winner, names in proxies.items()
        }
        table = pd.DataFrame({"share": counts, "share_with_proxies": either}, [*proxies, *others], dtype=float)
        return table.fillna({"share": 0}).rename_axis("series") / max(len(selections), 1)
