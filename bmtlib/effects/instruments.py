"""The effect of one variable from instruments, with the controls selected (Chernozhukov, Hansen and Spindler, 2015)."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.checks import check_probability
from bmtlib.effects.double_selection import Effect, Estimate, Question
from bmtlib.effects.jackknife import JackknifeRegression
from bmtlib.effects.two_stage import HansenJ, Interval, TwoStageRegression
from bmtlib.errors import BmtError, counted, listing
from bmtlib.selection.methods import Method
from bmtlib.selection.problems.basis import CollinearControlsError
from bmtlib.selection.problems.inputs import Columns, as_columns, shared_index
from bmtlib.selection.problems.problem import transformed
from bmtlib.selection.results import Selection

ALL_KEPT = 3  # more instruments than this are selected among
WEAK = 10  # a first-stage F
LUCKY = 30  # the F below which selected instruments may only be the luckiest
DISAGREE = 0.01  # the p-value of Hansen's J
COPY = 0.98  # the share that the instruments explain of what the controls leave of the cause
ADDS_NOTHING = "Left out, as adding nothing to the controls and the other instruments:"
VALID = (
    "It is causal only if, given the controls, {instruments} can affect {target} only through {cause}, and is "
    "unrelated to everything else that affects {target}. Also, {instruments} must not affect any control. The data "
    "cannot check that."
)


@dataclass(frozen=True, eq=False, repr=False)
class InstrumentedEffect(Effect):
    """An `Effect` from instruments, with these additions.

    Attributes
    ----------
    first_stage_f
        The Wald statistic of the instruments in the first stage, over their number. It has the effect's kind of
        standard errors, or hc1 in place of classical ones.
    least_squares
        The estimate with the same controls, and no instrument.
    for_cause, for_fitted
        The selection of the first stage, and that for its fitted values.
    offered
        The names of all the instruments that were given.
    """

    fit: TwoStageRegression
    for_fitted: Selection
    first_stage_f: float
    least_squares: Estimate
    offered: Sequence[Any]

    @property
    def estimator(self) -> str:
        """Either "two-stage least squares" or, for many weak instruments, "jackknife instrumental variables"."""
        return self.fit.estimator

    @property
    def hansen_j(self) -> HansenJ | None:
        """The `statistic`, `df` and `pvalue` of the test that the instruments agree. None for one instrument."""
        return self.fit.hansen_j

    @property
    def instruments(self) -> list[Any]:
        """The instruments that were kept."""
        return self.fit.instruments

    @property
    def weak(self) -> bool:
        """Whether `first_stage_f` is under 10; or under 30, if the instruments were selected from many."""
        return self.first_stage_f < WEAK or self._may_be_lucky

    @property
    def by_jackknife(self) -> bool:
        """Whether the `estimator` is the jackknife."""
        return isinstance(self.fit, JackknifeRegression)

    @property
    def _may_be_lucky(self) -> bool:
        return len(self.offered) > ALL_KEPT and self.first_stage_f < LUCKY and not self.by_jackknife

    @property
    def selections(self) -> dict[str, Selection]:
        return super().selections | {"the fitted cause": self.for_fitted}

    @property
    def condition(self) -> str:
        instruments = self.instruments[0] if len(self.instruments) == 1 else "each instrument"
        return VALID.format(instruments=instruments, cause=self.cause, target=self.fit.target)

    def anderson_rubin(self, level: float = 0.95) -> list[Interval]:
        """The Anderson-Rubin confidence set for one instrument, which is valid however weak that is.

        It holds the effects b for which y - b d is not significantly related to the instrument.

        Parameters
        ----------
        level
            Its coverage.

        Returns
        -------
        list of (lower, upper)
            One interval, two rays, or the whole line. It is empty if the instrument varies in too few clusters for
            any interval.
        """
        check_probability("level", level)
        return self.fit.anderson_rubin(level)

    @property
    def notes(self) -> list[str]:
        """Sentences on the interval, and on which instruments are used, how strong they are and whether they agree."""
        return [*super().notes, *filter(None, [self._choice, self.strength, self._agreement, self._copying])]

    @property
    def doubts(self) -> dict[str, str]:
        """The notes that are warnings, by their kind."""
        disagree = self.hansen_j is not None and self.hansen_j.pvalue < DISAGREE
        doubts = {
            "instrument copies the cause": self._copying,
            "weak instruments": self.strength if self.weak else "",
            "instruments disagree": self._agreement if disagree else "",
        }
        return {kind: text for kind, text in doubts.items() if text}

    @property
    def _choice(self) -> str:
        """Which instruments are used, and how."""
        dropped = [name for name in self.offered if name not in self.instruments]
        words = []
        if self.by_jackknife:
            words.append(
                f"This is the jackknife estimator, on all {len(self.offered):,} instruments. None is strong, so "
                "selecting would keep the luckiest."
            )
        elif len(self.offered) > ALL_KEPT:
            words.append(
                f"This is {self.estimator}, on {len(self.instruments):,} of the {len(self.offered):,} instruments."
            )
            unselected = [name for name in dropped if name not in self.for_cause.selected]
            dropped = [name for name in dropped if name not in unselected]
            if unselected:
                words.append(f"Not selected: {listing(unselected, 6)}.")
        if dropped:
            words.append(f"{ADDS_NOTHING} {listing(dropped, 6)}.")
        return " ".join(words)

    @property
    def _agreement(self) -> str:
        if self.hansen_j is None:
            return ""
        statistic, df, pvalue = self.hansen_j
        p = "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.2g}"
        test = f"Hansen's J is {statistic:.3g} on {counted(df, 'degree')} of freedom, {p}"
        if pvalue >= DISAGREE:
            return f"The instruments do not clearly disagree about the effect ({test})."
        return (
            f"The instruments imply different effects ({test}). One may be invalid, or the effect may differ between "
            "the rows that each one moves. The estimate is a blend of them, so try them one at a time."
        )

    @property
    def _copying(self) -> str:
        if self.fit.explained <= COPY:
            return ""
        return (
            f"{self.cause} is all but a copy of {listing(self.instruments, 4)}: given the controls, "
            f"{self.fit.explained:.1%} of it is explained. So this is least squares by another name, and removes none "
            "of its bias."
        )

    @cached_property
    def strength(self) -> str:
        """The first stage in words."""
        subject = "the jackknife's instrument" if self.by_jackknife else listing(self.instruments)
        words = f"The first-stage F of {subject} is {self.first_stage_f:.3g}"
        if self._may_be_lucky:
            return (
                f"{words}. That may be luck among so many instruments, and the rows are too few to use them all by the "
                "jackknife. So the estimate may be biased and its interval too narrow."
            )
        if not self.weak:
            return f"{words}, above the usual mark of {WEAK}."
        words += f", under {WEAK}. The first stage is weak, so the estimate may be biased and its interval too narrow."
        pieces = self.anderson_rubin() if len(self.instruments) == 1 else []
        if pieces:
            words += f" The 95% Anderson-Rubin set, which allows for that, is {set_in_words(pieces)}."
        return words

    def leftovers(self) -> tuple[pd.Series, pd.Series]:
        """What the other terms leave of the fitted cause, and of the target. The estimate is the slope between them.

        Returns
        -------
        tuple of pandas.Series
        """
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
        clusters = self._question.covariance.clusters
        if (
            clusters is not None
            and len(given.names) > ALL_KEPT
            and all(np.ptp(clusters[values != 0]) == 0 for values in given.values.T)
        ):
            raise BmtError(
                "Each instrument marks a single cluster, so clustered errors cannot tell its strength from luck. "
                "Cluster by something that cuts across the instruments, or not at all."
            )

    def given(
        self,
        selected: Sequence[Hashable],
        instruments: Sequence[Hashable],
        way: type[TwoStageRegression] = TwoStageRegression,
    ) -> TwoStageRegression:
        problem = self._question.problem
        positions = [problem.candidates.names.index(name) for name in selected]
        places = [self._columns.names.index(name) for name in instruments]
        kept = replace(self._columns, values=self._columns.values[:, places], names=list(instruments))
        return self._question.with_the_safer_errors(partial(way, problem, positions, kept))

    def by_selection(self, method: Method) -> InstrumentedEffect:
        question = self._question
        offered = self._columns.names
        method = question.selector(method)
        first_stage, kept = self._first_stage(method)
        for_target = question.selected_for(question.y, method)
        chosen = [name for name in dict.fromkeys([*for_target.selected, *first_stage.selected]) if name not in kept]

        def estimated(
            fitted: pd.Series, instruments: Sequence[Hashable], way: type[TwoStageRegression]
        ) -> InstrumentedEffect:
            fitted = pd.Series(fitted.to_numpy(), question.d.index, name=f"fitted {question.cause}")
            for_fitted = question.selected_for(fitted, method)
            union = list(dict.fromkeys([*chosen, *for_fitted.selected]))
            least_squares = question.given(union)
            fit = self.given(union, instruments, way)
            return InstrumentedEffect(
                question.cause, fit, for_target, first_stage, for_fitted, fit.first_stage_f, least_squares, offered
            )

        found = estimated(first_stage.fitted, kept, TwoStageRegression) if kept else None
        if len(offered) > ALL_KEPT and (found is None or found.first_stage_f < LUCKY):
            with suppress(BmtError):  # there may be more instruments than rows
                moved, _ = Estimate(question.cause, self.given(chosen, offered, JackknifeRegression)).leftovers()
                by_jackknife = estimated(moved, offered, JackknifeRegression)
                if kept or not by_jackknife.weak:
                    return by_jackknife
        if found is None:
            raise BmtError(
                f"None of the {counted(len(offered), 'instrument')} enters {first_stage.method}'s selection for "
                f"{question.cause}, and together they are too weak, so they cannot identify its effect. Find a "
                "stronger instrument."
            )
        return found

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
        return fit, [name for name in fit.selected if name in offered]
