"""The target's response to the cause over time: local projections, or an event study."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from bmtlib import showing
from bmtlib.analysis.checks.effect_warnings import projection_warnings
from bmtlib.analysis.choices.choices import DECLARED, Choices
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.questions.movers import DECISIVE_ERRORS, ControlQuestion, Movers
from bmtlib.analysis.remedies import AnalysisWarning
from bmtlib.analysis.sample.candidates import Shortlist
from bmtlib.analysis.sample.columns import calendar
from bmtlib.analysis.sample.for_effects.cause import CauseSample, overruled
from bmtlib.analysis.sample.for_effects.events import Events, horizons_for, units_compared
from bmtlib.analysis.sample.for_effects.horizons import Horizons
from bmtlib.checks import check_probability
from bmtlib.data.periods import dates_of, period_name
from bmtlib.data.rows import calendar_of, periods_per_year, rows_at
from bmtlib.data.transform import LOGGED
from bmtlib.effects.double_selection import Effect, Estimate
from bmtlib.effects.uncertainty import BY_DATE, CauseRegression, average_of, joint_pvalue
from bmtlib.errors import BmtError, counted, listing
from bmtlib.needs import EVENT_STUDY, Situation, allows
from bmtlib.selection import Method

USUAL_HORIZONS = 12
DATES_A_HORIZON = 4
COLUMNS = ["estimate", "std_error", "lower", "upper"]
PRE_TREND_LEVEL = 0.05


class Responses:
    """Controls are selected once, for the cause and for horizon 0, and kept at every horizon.

    `horizons` and `before` must be met if they are given. The analysis's own go as far as the data allows.
    """

    def __init__(
        self, choices: Choices, data: Prepared, horizons: int | None = None, before: int | None = None
    ) -> None:
        for name, value in {"horizons": horizons, "before": before}.items():
            if value is not None:
                DECLARED["response_horizons"].plain(name, value)
        self.layout = _layout(choices, data)
        self.event = self.layout.event
        if before and not self.event:
            reason = self.layout.why or "That needs a panel, and a cause that seldom moves."
            raise BmtError(f"Periods before belong to an event study. {reason}")
        self.notes = overruled(choices, data)
        self._stops: list[str] = []
        if choices.cause_lag:
            self.notes.append("The cause's lag does not apply here, since every horizon is shown.")
        self.posed = self.layout.at(0, self.layout.posed.X.columns.tolist())
        self.selections = self._select()
        self.samples: dict[int, CauseSample] = {}
        self.paths: dict[str, dict[int, Estimate]] = {label: {} for label in self.selections}
        self.without_candidates: dict[int, Estimate] = {}

        last = next(each for each in (horizons, choices.response_horizons, self._usual_horizons()) if each is not None)
        self._follow(range(last + 1), strictly=horizons is not None)
        self.before = 0
        if self.event:
            self.before = choices.periods_before if before is None else before
            self._follow(range(-2, -self.before - 1, -1), strictly=before is not None)

    def _select(self) -> dict[str, Effect]:
        selections = {}
        for method in self.posed.plan.choices.methods:
            try:
                selections[method.label] = self.posed.question.by_double_selection(method)
            except BmtError as error:
                self.notes.append(f"{method.label}: {error}")
        if not selections:
            raise BmtError(self.notes[-1])
        return selections

    @property
    def _dates(self) -> int:
        return dates_of(self.posed.y.index).nunique()

    def _usual_horizons(self) -> int:
        if self.event:
            return USUAL_HORIZONS
        return min(USUAL_HORIZONS, self._dates // DATES_A_HORIZON)

    def _follow(self, horizons: Iterable[int], *, strictly: bool) -> None:
        for horizon in horizons:
            try:
                self._estimate(horizon)
            except BmtError as error:
                if not horizon:
                    raise
                furthest = horizon - int(np.sign(horizon))
                if strictly:
                    raise BmtError(f"{error} The furthest horizon that this data allows is {furthest}.") from None
                if horizon > 0:
                    self._stops.append(f"The path stops at horizon {furthest}. {error}")
                return

    def _estimate(self, horizon: int) -> None:
        chosen = {label: each.fit.selected for label, each in self.selections.items()}
        posed = self.layout.at(horizon, list(dict.fromkeys(name for names in chosen.values() for name in names)))
        try:
            estimates = {label: posed.question.given(names) for label, names in chosen.items()}
        except BmtError as error:
            raise BmtError(f"Horizon {horizon} leaves {counted(len(posed.y), 'row')}. {error}") from None
        self.without_candidates[horizon] = posed.question.given([])
        self.samples[horizon] = posed
        for label, found in estimates.items():
            self.paths[label][horizon] = found

    def path(self, label: str, level: float = 0.95) -> pd.DataFrame:
        """A row per horizon. In an event study, -1 is zero by construction."""
        check_probability("level", level)
        rows = {h: [each.estimate, each.std_error, *each.conf_int(level)] for h, each in self.paths[label].items()}
        if self.before:
            rows[-1] = [0.0] * len(COLUMNS)
        return pd.DataFrame.from_dict(rows, orient="index", columns=COLUMNS).sort_index().rename_axis("horizon")

    @cached_property
    def counts(self) -> pd.DataFrame:
        """Each horizon's rows and, in an event study, the units that switch and those that they are compared with."""
        counts = pd.DataFrame({"rows": {horizon: len(posed.y) for horizon, posed in self.samples.items()}})
        if self.event:
            counts[["switching", "untreated"]] = [units_compared(posed) for posed in self.samples.values()]
        return counts.sort_index()

    @property
    def headline_horizon(self) -> int:
        """A year on, or as near as there is."""
        return min(max(round(periods_per_year(self.posed.plan.rows.index)), 1), max(self.samples))

    def movers(self, label: str) -> Movers:
        horizon = self.headline_horizon
        posed = self.samples[horizon]
        return Movers(posed, posed.question.given, self.paths[label][horizon])

    def pre_trend_pvalue(self, label: str) -> float:
        """Of the test that the periods before are all zero. NaN if there are none, or too few units switch."""
        return joint_pvalue(*self._with_bands(label, [h for h in self.samples if h < 0]))

    def averaged_horizons(self, label: str) -> list[int]:
        """In an event study, those from the move on that have a band. There is no average of fewer than two."""
        horizons = [h for h, each in self.paths[label].items() if h >= 0 and not np.isnan(each.std_error)]
        return horizons if self.event and len(horizons) > 1 else []

    def average(self, label: str, level: float = 0.95) -> dict[str, float]:
        horizons = self.averaged_horizons(label)
        return (
            dict(zip(COLUMNS, average_of(*self._with_bands(label, horizons), level), strict=True)) if horizons else {}
        )

    def _with_bands(self, label: str, horizons: list[int]) -> tuple[list[CauseRegression], list[pd.Series]]:
        """The regressions at those of the horizons that have a band, and their rows' clusters."""
        path = self.paths[label]
        horizons = [h for h in horizons if not np.isnan(path[h].std_error)]
        return [path[h].fit for h in horizons], [self.samples[h].roles["clusters"].iloc[:, 0] for h in horizons]

    def limits(self, label: str) -> list[str]:
        """What the reader must know of how far the data goes."""
        limits = [*self._stops, *_lost_to_a_log(self.layout), *_uneven_waves(self.layout.data)]
        by_date = [h for h, each in self.paths[label].items() if BY_DATE in each.notes]
        if by_date:
            limits.append(
                f"The units share shocks, so errors are clustered by date at {counted(len(by_date), 'horizon')}."
            )
        if isinstance(self.layout, Events):
            moves = self.layout.moves
            if moves.moved_again:
                limits.append(
                    f"{moves.moved_again:,} of the {counted(moves.moved, 'unit')} moved again later. The response "
                    "includes whatever followed the first move."
                )
            if np.isnan(self.pre_trend_pvalue(label)) and self.before > 1:
                reason = "too few units move" if min(self.samples) < 0 else "no earlier period is seen"
                limits.append(f"Earlier trends cannot be tested, since {reason}.")
        return limits

    def question(self, label: str) -> ControlQuestion | None:
        """On a selected control that decides the headline; or else on a series of the cause's own date."""
        return self.movers(label).question() or self._same_date_question

    @cached_property
    def _same_date_question(self) -> ControlQuestion | None:
        """One coefficient at horizon 0 is offered these series, and would give another answer without a word."""
        posed = self.posed
        if posed.choices.horizon or not posed.X.shape[1]:
            return None
        impact = next(iter(self.selections.values()))
        plan = posed.plan
        names = [name for name in plan.candidates.series_in(posed.X) if name not in plan.data.categories]
        series = calendar(plan.choices, plan.data, Shortlist([], {}, True)).for_candidates
        X = series[names].iloc[posed.positions].dropna(axis=1)
        widened = replace(posed, X=X, controls=posed.controls.join(posed.X[impact.fit.selected]))
        try:
            found = widened.question.by_double_selection(Method("bmt"))
        except BmtError:
            return None
        shifts = widened.question.given([]).fit.shifts_to(found.fit)
        if shifts.empty or not abs(shifts.sum()) > DECISIVE_ERRORS * max(impact.std_error, found.std_error):
            return None
        name = shifts.abs().idxmax()
        return self.movers(next(iter(self.selections))).question_on(name, shifts[name], lag=0)

    def interval_notes(self, label: str) -> list[str]:
        """Why some bands are not the usual ones, with one reason of each kind."""
        notes = []
        for has_band in (True, False):
            path = self.paths[label]
            odd = [h for h in sorted(path) if path[h].notes and np.isnan(path[h].std_error) != has_band]
            if odd:
                others = f" The same applies at {counted(len(odd) - 1, 'other horizon')}." if odd[1:] else ""
                notes.append(f"At horizon {odd[0]}: {path[odd[0]].notes[0]}{others}")
        return notes

    @cached_property
    def warnings(self) -> list[AnalysisWarning]:
        """On the first method's responses, the gravest first."""
        label, first = next(iter(self.selections.items()))
        found = [self._pre_trends(label), *projection_warnings(self.posed, first, self.layout.data, event=self.event)]
        return [warning for warning in found if warning]

    def _pre_trends(self, label: str) -> AnalysisWarning | None:
        pvalue = self.pre_trend_pvalue(label)
        if not pvalue < PRE_TREND_LEVEL:
            return None
        text = (
            f"Before the move, {self.posed.choices.target} was already moving differently in the units that went on "
            f"to move (jointly, p = {pvalue:.2g}). Trends were not parallel, so what follows may not be its effect."
        )
        return AnalysisWarning("pre-trends", text)

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """As `Analysis.responses` describes it."""
        table = pd.concat({label: self.path(label, level) for label in self.paths}, names=["method"])
        first = next(iter(self.paths))
        table.attrs = {
            "event_study": self.event,
            "selected": {label: each.fit.selected for label, each in self.selections.items()},
            "without_candidates": {h: each.estimate for h, each in sorted(self.without_candidates.items())},
            "movers": {label: self.movers(label).shifts.to_dict() for label in self.paths},
            **self.counts.to_dict(),
            "removed": dict(self.posed.sample.removed),
            "notes": list(
                filter(None, [*self.notes, *self.interval_notes(first), self.layout.why, *self.limits(first)])
            ),
            "warnings": self.warnings,
            "question": self.question(first),
            "average": {label: self.average(label, level) for label in self.paths},
        }
        return showing.with_figure(table, partial(showing.figure, self, level=level), ["method"])


def _layout(choices: Choices, data: Prepared) -> Horizons:
    """A refusal names any uneven waves, which are its likely cause."""
    try:
        layout = horizons_for(choices, data)
        layout.at(0, [])
    except BmtError as error:
        error.args = (" ".join([*_uneven_waves(data), str(error)]),)
        raise
    return layout


def _uneven_waves(data: Prepared) -> list[str]:
    if not allows(EVENT_STUDY, Situation(rows=data.kind)):
        return []
    waves = dates_of(data.frame.index).unique().sort_values()
    if len(waves) == len(calendar_of(waves)):
        return []
    return [
        f"The waves ({listing(map(period_name, waves), 8)}) skip dates, and no change is taken across a "
        "missing date. To count in waves, read the file with its date column and a first date (start=)."
    ]


def _lost_to_a_log(layout: Horizons) -> list[str]:
    target = layout.data.frame[layout.posed.choices.target]
    lost = target.index[target <= 0]
    if layout.level_code not in LOGGED or not len(lost):
        return []
    return [f"{target.name} is taken in logs, which drops {rows_at(lost).in_words()} in which it is zero or less."]
