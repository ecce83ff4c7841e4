"""Designs, methods, replications and a seed; and the table of what has been done."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.checks import check_whole
from bmtlib.errors import BmtError
from bmtlib.selection.methods import Selector
from bmtlib.simulation.checkpoint import Scores, description
from bmtlib.simulation.design import Design
from bmtlib.simulation.scores import ORACLE, SCORES, oracle, replication_scores, summary
from bmtlib.simulation.shortcut import TrainingDraw, fitter
from bmtlib.stepwise import Steps, distribute

GRID = ["k", "alpha", "vif", "pi", "T", "n"]
EXTRAS = ["persistence", "noise_persistence", "r2", "errors", "coefficients"]
COLUMNS = [*GRID, "method", *SCORES, "reps", *(f"{name}_se" for name in SCORES), *EXTRAS]
Methods = Mapping[str, Selector | str]


def replications(design: Design, methods: Methods, seed: int, reps: int) -> Iterator[list[list[float]]]:
    """For each draw in turn, every method's scores on it."""
    fitters = [fitter(partial(oracle, k=design.k) if isinstance(each, str) else each) for each in methods.values()]

    def scores(number: int) -> list[list[float]]:
        draw = design.draw(seed, number)
        for array in draw:
            array.flags.writeable = False
        training = TrainingDraw(draw.y[:-1], draw.X[:-1], draw.lag[:-1])
        return [replication_scores(fit(training), design, draw) for fit in fitters]

    return distribute(scores, range(reps), slow=True)


def summarised(methods: Methods, scored: list[list[list[float]]]) -> Scores:
    return {name: summary(np.array([each[j] for each in scored], dtype=float)) for j, name in enumerate(methods)}


class Study:
    def __init__(self, designs: Iterable[Design], methods: Methods, reps: int, seed: int) -> None:
        check_whole("reps", reps, 1)
        check_whole("seed", seed, 0)
        given = list(designs) if isinstance(designs, Iterable) else [designs]
        if not given or not all(isinstance(design, Design) for design in given):
            raise BmtError("simulate takes a list of one or more Designs.")
        if not (isinstance(methods, Mapping) and methods and all(callable(m) or m == ORACLE for m in methods.values())):
            raise BmtError(f'methods must map names to functions, or to "oracle"; got {methods!r}.')
        self.designs = {design.key: design for design in given}
        self.methods = dict(methods)
        self.reps = int(reps)
        self.seed = int(seed)
        self.done: dict[str, Scores] = {}

    @property
    def settings(self) -> dict[str, Any]:
        methods = {name: description(method) for name, method in self.methods.items()}
        return {"designs": sorted(self.designs), "methods": methods, "reps": self.reps, "seed": self.seed}

    def steps(self) -> Steps:
        """A replication at a time."""
        costs = {key: 50_000 + design.T * design.n for key, design in self.designs.items()}
        spent = 0
        total = self.reps * sum(costs.values())
        for place, (key, design) in enumerate(self.designs.items(), 1):
            scored = []
            for number, scores in enumerate(replications(design, self.methods, self.seed, self.reps), 1):
                scored.append(scores)
                if number == self.reps:
                    self.done[key] = summarised(self.methods, scored)
                spent += costs[key]
                yield spent / total, f"Design {place} of {len(costs)}, replication {number} of {self.reps}"

    def plan(self) -> pd.DataFrame:
        """A row per design, finished or not."""
        return pd.DataFrame(map(_design_columns, self.designs.values()))

    def table(self) -> pd.DataFrame:
        """A row per finished design and method, in the order given."""
        rows = [
            _design_columns(design) | {"method": name} | self.done[key][name]
            for key, design in self.designs.items()
            if key in self.done
            for name in self.methods
        ]
        shocked = any(design.shock for design in self.designs.values())
        return pd.DataFrame(rows, columns=[*COLUMNS, "shock"] if shocked else COLUMNS)


def _design_columns(design: Design) -> dict[str, Any]:
    noise = design.persistence if design.noise_persistence is None else design.noise_persistence
    return asdict(design) | {"noise_persistence": noise, "coefficients": " ".join(f"{b:g}" for b in design.beta)}
