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
from bmtlib.analysis.questions.movers import Movers
from bmtlib.analysis.remedies import AnalysisWarning
from bmtlib.analysis.sample.for_effects.cause import CauseSample, overruled
from bmtlib.analysis.sample.for_effects.horizons import Horizons, units_compared
from bmtlib.checks import check_probability
from bmtlib.data.periods import dates_of
from bmtlib.data.rows import periods_per_year
from bmtlib.effects.double_selection import Effect, Estimate
from bmtlib.effects.uncertainty import joint_pvalue
from bmtlib.errors import BmtError, counted

USUAL_HORIZONS = 12
DATES_A_HORIZON = 4
DATES_A_HORIZON_UNDER_UNIT_EFFECTS = 6  # their bias is about h / (T - h) of the response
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
        self.layout = Horizons(choices, data)
        self.event = self.layout.event
        if before and not self.event:
            reason = self.layout.why_no_event or "That needs a panel, and a cause of 0 and 1 that stays on."
            raise BmtError(f"Periods before belong to an event study. {reason}")
        self.notes = overruled(choices)
        if choices.cause_lag:
            self.notes.append("The cause's lag does not apply here, since every horizon is shown.")
        self.posed = self.layout.at(0, self.layout.posed.X.columns.tolist())
        self.selections = self._select()
        self.samples: dict[int, CauseSample] = {}
        self.paths: dict[str, dict[int, Estimate]] = {label: {} for label in self.selections}
        self.without_candidates: dict[int, Estimate] = {}

        last = next(each for each in (horizons, choices.response_horizons, self._usual_horizons()) if each is not None)
        self._follow(range(last + 1), strictly=horizons is not None, quietly=choices.response_horizons is None)
        self.before = 0
        if self.event:
            self.before = choices.periods_before if before is None else before
            self._follow(range(-2, -self.before - 1, -1), strictly=before is not None, quietly=True)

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

    @property
    def _unbiased_horizons(self) -> int:
        return max(self._dates // DATES_A_HORIZON_UNDER_UNIT_EFFECTS, 1)

    def _usual_horizons(self) -> int:
        if self.event:
            return USUAL_HORIZONS
        if self.posed.plan.choices.unit_effects:
            return min(USUAL_HORIZONS, self._unbiased_horizons)
        return min(USUAL_HORIZONS, self._dates // DATES_A_HORIZON)

    def _follow(self, horizons: Iterable[int], *, strictly: bool, quietly: bool) -> None:
        for horizon in horizons:
            try:
                self._estimate(horizon)
            except BmtError as error:
                if not horizon:
                    raise
                furthest = horizon - int(np.sign(horizon))
                if strictly:
                    raise BmtError(f"{error} The furthest horizon that this data allows is {furthest}.") from None
                if not quietly:
                    self.notes.append(f"{error} So the response stops at {furthest}.")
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
        earlier = {h: each.fit for h, each in self.paths[label].items() if h < 0 and not np.isnan(each.std_error)}
        return joint_pvalue(list(earlier.values()), [self.samples[h].roles["clusters"].iloc[:, 0] for h in earlier])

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
        found = [self._pre_trends(label), *projection_warnings(self.posed, first, event=self.event), self._too_far()]
        return [warning for warning in found if warning]

    def _pre_trends(self, label: str) -> AnalysisWarning | None:
        pvalue = self.pre_trend_pvalue(label)
        if not pvalue < PRE_TREND_LEVEL:
            return None
        text = (
            f"Before the switch, {self.posed.choices.target} was already moving differently in the units that went on "
            f"to switch (jointly, p = {pvalue:.2g}). Trends were not parallel, so what follows may not be its effect."
        )
        return AnalysisWarning("pre-trends", text)

    def _too_far(self) -> AnalysisWarning | None:
        furthest = self._unbiased_horizons
        if not self.posed.plan.choices.unit_effects or max(self.samples) <= furthest:
            return None
        text = (
            f"With unit effects and only {self._dates} dates, responses beyond horizon {furthest} are biased: the "
            "unit effects absorb part of the response (Nickell bias)."
        )
        remedy = replace(self.posed.choices, response_horizons=furthest)
        return AnalysisWarning("short panel", text, remedy, f"Stop at horizon {furthest}")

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
            "notes": list(filter(None, [self.layout.why_no_event, *self.notes, *self.interval_notes(first)])),
            "warnings": self.warnings,
        }
        return showing.with_figure(table, partial(showing.figure, self, level=level), ["method"])
