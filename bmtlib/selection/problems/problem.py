"""What a method is asked: y, the candidates, the controls and the rows' roles, checked."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.errors import BmtError, counted
from bmtlib.selection.problems.basis import AbsorbedEffects, Basis, control_basis, negligible, squares, unit_of
from bmtlib.selection.problems.inputs import Columns, as_tables, shared_index
from bmtlib.selection.problems.roles import Roles
from bmtlib.selection.problems.weighting import Weighting


@dataclass(frozen=True)
class Problem:
    """y and every column have had any weights applied, and any absorbed effects removed. No engine need know."""

    y: np.ndarray
    target: Hashable
    index: pd.Index | None
    candidates: Columns
    controls: Columns
    candidate_squares: np.ndarray
    basis: Basis  # of the intercept and the controls
    roles: Roles
    y_as_given: np.ndarray
    family: str = "linear"
    set_aside: tuple[Hashable, ...] = ()  # the labels of rows that it once had
    shared: dict[str, Any] = field(default_factory=dict, init=False)  # what one method found and the next can use

    def on_rows(self, kept: np.ndarray) -> "Problem":
        """With the other rows set aside. The controls must not be collinear without them."""
        if kept.all():
            return self
        labels = pd.RangeIndex(len(kept)) if self.index is None else self.index
        weighting = self.roles.weighting.on(kept)

        def part(columns: np.ndarray) -> np.ndarray:
            return weighting.applied(self.roles.weighting.removed(columns)[kept])

        candidates, controls = (replace(each, values=part(each.values)) for each in (self.candidates, self.controls))
        clusters = self.roles.clusters
        if clusters is not None:
            clusters = pd.factorize(clusters[kept])[0]
        return replace(
            self,
            y=part(self.y),
            y_as_given=self.y_as_given[kept],
            index=labels[kept],
            candidates=candidates,
            controls=controls,
            candidate_squares=candidates.checked_squares(),
            basis=control_basis(controls.values, controls.names, self.basis.intercept, weighting=weighting),
            roles=replace(self.roles, rows=int(kept.sum()), clusters=clusters, weighting=weighting),
            set_aside=tuple(labels[~kept].tolist()),
        )


def prepare(
    y: Any,
    X: Any,
    controls: Any,
    intercept: bool,
    absorb: Any = None,
    clusters: Any = None,
    weights: Any = None,
    *,
    needs_candidates: bool = True,
) -> Problem:
    """A Problem in the place of y has been checked already, for the several methods that share it."""
    if isinstance(y, Problem):
        return y
    target, candidates, kept = as_tables(y, X, controls, needs_candidates=needs_candidates)
    index = shared_index(target, candidates, kept)
    roles = Roles.of(replace(target, index=index), absorb, clusters, weights)
    weighting = roles.weighting
    effects = None if roles.groups is None else AbsorbedEffects(roles.groups, weighting)
    rows = len(target.values)
    fixed = len(kept.names) + (effects.rank if effects else bool(intercept))
    if rows < fixed + 2:
        raise BmtError(
            f"Too few rows: {rows}. Testing a candidate beside {counted(fixed, 'fixed coefficient')} "
            f"takes at least {fixed + 2}. Add rows or drop controls."
        )
    target.checked_squares()
    kept.checked_squares()
    sizes = candidates.checked_squares()
    _check_overlaps(target, candidates, kept)
    as_given = target.values[:, 0]
    if effects or weighting:
        target, candidates, kept = (transformed(each, weighting, effects) for each in (target, candidates, kept))
        sizes = candidates.checked_squares()
    basis = control_basis(kept.values, kept.names, bool(intercept) and not effects, effects, weighting)
    return Problem(target.values[:, 0], target.names[0], index, candidates, kept, sizes, basis, roles, as_given)


def transformed(table: Columns, weighting: Weighting, effects: AbsorbedEffects | None) -> Columns:
    """As a Problem holds it. A column that the effects explain wholly becomes zero, not rounding."""
    values = weighting.applied(table.values)
    if effects is None:
        return replace(table, values=values)
    units = unit_of(values)
    scaled = values / units
    left = effects.removed_from(scaled)
    left *= units * (squares(left) > negligible(squares(weighting.centred(scaled)), squares(scaled)))
    return replace(table, values=left)


def _check_overlaps(target: Columns, candidates: Columns, controls: Columns) -> None:
    def holds(table: Columns, name: Hashable, values: np.ndarray) -> bool:
        return np.array_equal(table.values[:, table.names.index(name)], values)

    name = target.names[0]
    for table, role in [(candidates, "candidates"), (controls, "controls")]:
        if table.index is not None and name in table.names and holds(table, name, target.values[:, 0]):
            raise BmtError(f"The target {name} is among the {role}, where it would explain itself. Leave it out.")
    for name, values in zip(controls.names, controls.values.T, strict=True):
        if candidates.index is not None and name in candidates.names and not holds(candidates, name, values):
            raise BmtError(f"{name} names both a control and a candidate, with different values. Rename one.")
