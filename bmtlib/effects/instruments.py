"""The effect of one variable from instruments, with the controls selected (Chernozhukov, Hansen and Spindler, 2015)."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.checks import check_probability
from bmtlib.effects.double_selection import Effect, Estimate, Question
from bmtlib.effects.two_stage import Interval, TwoStageRegression
from bmtlib.errors import BmtError, counted, listing
from bmtlib.selection.methods import Method
from bmtlib.selection.problems.basis import CollinearControlsError
from bmtlib.selection.problems.inputs import Columns, as_columns, shared_index
from bmtlib.selection.problems.problem import transformed
from bmtlib.selection.results import Selection

ALL_KEPT = 3  # more instruments than this are selected among
WEAK = 10  # a first-stage F
VALID = (
    "It is causal only if, given the controls, {instruments} can affect {target} only through {cause}, and is "
    "unrelated to everything else that affects {target}. Also, {instruments} must not affect any control. The data "
    "cannot check that."
)


@dataclass(frozen=True, eq=False, repr=False)
class InstrumentedEffect(Effect):
    """By two-stage least squares. `for_cause` is the first stage, and `for_fitted` selects for its fitted values.

    `least_squares` has the same controls, and no instrument.
    """

    fit: TwoStageRegression
    for_fitted: Selection
    first_stage_f: float
    least_squares: Estimate

    @property
    def instruments(self) -> list[Any]:
        """Those that were kept."""
        return self.fit.instruments

    @property
    def weak(self) -> bool:
        return self.first_stage_f < WEAK

    @property
    def selections(self) -> dict[str, Selection]:
        return super().selections | {"the fitted cause": self.for_fitted}

    @property
    def condition(self) -> str:
        instruments = self.instruments[0] if len(self.instruments) == 1 else "each instrument"
        return VALID.format(instruments=instruments, cause=self.cause, target=self.fit.target)

    def anderson_rubin(self, level: float = 0.95) -> list[Interval]:
        """The effects that one instrument does not reject, however weak it is: an interval, two rays or all numbers."""
        check_probability("level", level)
        return self.fit.anderson_rubin(level)

    @property
    def notes(self) -> list[str]:
        return [*super().notes, self.strength]

    @cached_property
    def strength(self) -> str:
        """The first stage in words."""
        words = f"The first-stage F of {listing(self.instruments)} is {self.first_stage_f:.3g}"
        if not self.weak:
            return f"{words}, above the usual mark of {WEAK}."
        words += f", under {WEAK}. The first stage is weak, so the estimate may be biased and its interval too narrow."
        pieces = self.anderson_rubin() if len(self.instruments) == 1 else []
        if pieces:
            words += f" The 95% Anderson-Rubin set, which allows for that, is {set_in_words(pieces)}."
        return words

    def leftovers(self) -> tuple[pd.Series, pd.Series]:
        """What the other terms leave of the fitted cause, and of the target. The estimate is the slope between them."""
        moved, _ = super().leftovers()
        return moved, self.least_squares.leftovers()[1]


def set_in_words(pieces: Sequence[Interval]) -> str:
    """
    >>> set_in_words([(-np.inf, -2.0), (0.5, np.inf)])
    'unbounded: everything up to -2, and from 0.5 on'
    """
    lower, upper = pieces[0]
    if len(pieces) == 2:
        return f"unbounded: everything up to {upper:.3g}, and from {pieces[1][0]:.3g} on"
    if np.isinf(lower):
        return "unbounded: no effect can be ruled out"
    return f"{lower:.3g} to {upper:.3g}"


class Instrumented:
    """A question, with the instruments that are offered for its cause."""

    def __init__(self, question: Question, instruments: Any) -> None:
        self._question = question
        problem = question.problem
        given = as_columns(instruments, "the instruments")
        names = [f"instrument {name}" if isinstance(name, int) else name for name in given.names]
        given = replace(given, names=names)
        index = shared_index(Columns("y", problem.y, [problem.target], problem.index), given)
        given.checked_squares()
        self._check(given)
        self._instruments = pd.DataFrame(given.values, index, names)
        self._columns = transformed(given, problem.basis.weighting, problem.basis.effects)

    def _check(self, given: Columns) -> None:
        problem = self._question.problem
        if not given.names:
            raise BmtError("The instruments have no columns. Give at least one, or none for double selection.")
        uses = dict.fromkeys(problem.candidates.names, "a candidate")
        uses |= dict.fromkeys(problem.controls.names, "a control")
        uses |= {self._question.cause: "the cause", problem.target: "the target"}
        for name, values in zip(given.names, given.values.T, strict=True):
            for use, series in {"the cause": self._question.d, "the target": problem.y_as_given}.items():
                if np.array_equal(values, series):
                    uses[name] = use
            if name in uses:
                raise BmtError(f"{name} is {uses[name]}, so it cannot be an instrument too. Leave it out of one.")
            if not np.ptp(values):
                raise BmtError(f"The instrument {name} is constant, so it cannot move the cause. Leave it out.")

    def given(self, selected: Sequence[Hashable], instruments: Sequence[Hashable]) -> TwoStageRegression:
        problem = self._question.problem
        positions = [problem.candidates.names.index(name) for name in selected]
        places = [self._columns.names.index(name) for name in instruments]
        kept = replace(self._columns, values=self._columns.values[:, places], names=list(instruments))
        return self._question.with_the_safer_errors(partial(TwoStageRegression, problem, positions, kept))

    def by_selection(self, method: Method) -> InstrumentedEffect:
        question = self._question
        method = question.selector(method)
        first_stage, kept = self._first_stage(method)
        for_target = question.selected_for(question.y, method)
        fitted = pd.Series(first_stage.fitted.to_numpy(), question.d.index, name=f"fitted {question.cause}")
        for_fitted = question.selected_for(fitted, method)
        chosen = [*for_target.selected, *first_stage.selected, *for_fitted.selected]
        union = [name for name in dict.fromkeys(chosen) if name not in kept]
        least_squares = question.given(union)
        fit = self.given(union, kept)
        return InstrumentedEffect(
            question.cause, fit, for_target, first_stage, for_fitted, fit.first_stage_f, least_squares
        )

    def _first_stage(self, method: Method) -> tuple[Selection, list[Hashable]]:
        """The selection for the cause, and the instruments that are in it."""
        question = self._question
        offered = self._instruments
        if offered.shape[1] <= ALL_KEPT:
            controls = pd.concat([question.controls, offered], axis=1)
            try:
                return question.selected_for(question.d, method, controls=controls), list(offered)
            except CollinearControlsError as error:
                raise BmtError(
                    f"Nothing is left of {listing(controls.columns[error.redundant])} once the controls, any absorbed "
                    "effects and the other instruments are in. Choose another instrument, or drop what explains it."
                ) from None
        fit = question.selected_for(question.d, method, X=pd.concat([offered, question.X], axis=1))
        kept = [name for name in fit.selected if name in offered]
        if not kept:
            raise BmtError(
                f"None of the {counted(offered.shape[1], 'instrument')} enters {fit.method}'s selection for "
                f"{question.cause}, so they cannot identify its effect. Find a stronger instrument."
            )
        return fit, kept
