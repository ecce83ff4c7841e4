"""How often each candidate is selected when the rows are resampled."""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.checks import check_whole
from bmtlib.selection.basis import CollinearControlsError
from bmtlib.selection.methods import Selector
from bmtlib.stepwise import Steps


class Bootstrap:
    """Dated rows are drawn in circular blocks of T^(1/3) rows; undated ones singly."""

    def __init__(
        self, method: Selector, y: pd.Series, X: pd.DataFrame, controls: pd.DataFrame, *, reps: int, seed: int
    ) -> None:
        check_whole("reps", reps, 1)
        self._method, self._names, self._control_names = method, X.columns, controls.columns
        self._arrays = [np.ascontiguousarray(part, dtype=float) for part in (y, X, controls)]
        self.reps, self.seed = reps, seed
        self.block = math.ceil(round(len(y) ** (1 / 3), 9)) if isinstance(y.index, pd.PeriodIndex) else 1
        self.selections: list[set[Any]] = []
        self.dropped_controls: set[Any] = set()

    def steps(self) -> Steps:
        from arch.bootstrap import CircularBlockBootstrap

        draws = CircularBlockBootstrap(self.block, *self._arrays, seed=self.seed).bootstrap(self.reps)
        for number, ((y, X, controls), _) in enumerate(draws, 1):
            try:
                fit = self._method(y, X, controls)
            except CollinearControlsError as error:
                self.dropped_controls = self.dropped_controls | set(self._control_names[error.redundant])
                fit = self._method(y, X, np.delete(controls, error.redundant, axis=1))
            self.selections.append({self._names[j] for j in fit.selected})
            yield number / self.reps, f"Resample {number} of {self.reps}"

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
