"""Make a dataset slower so that it can be joined to another, for a nowcast with its series shifted first."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bmtlib.data.dataset import Dataset
from bmtlib.data.periods import (
    FREQUENCIES,
    PER_YEAR,
    frequency_of,
    frequency_words,
    period_name,
    step_of,
    steps_in_words,
)
from bmtlib.data.rows import are_working, calendar_of, has_52_weeks, working
from bmtlib.errors import BmtError, counted, listing

HOW = {"mean": "means", "sum": "sums", "last": "last values", "latest": "latest values, for a nowcast"}


@dataclass(frozen=True)
class Spacing:
    """Dates that come every `step` periods. `phase` says which: first and third quarters, or second and fourth."""

    frequency: str  # as pandas names it
    step: int = 1
    phase: int = 0

    @classmethod
    def of(cls, index: pd.PeriodIndex) -> "Spacing":
        step = step_of(index)
        return cls(index.freqstr, step, int(index.asi8[0] % step))

    @property
    def years(self) -> float:
        return self.step / PER_YEAR[self.frequency[0]]

    @property
    def reach(self) -> int:
        """How many periods a row's span runs on past its date.

        Half-years and the like are those of the calendar. Any other span ends at its date, so that no row looks ahead.
        """
        in_calendar = self.frequency[0] in "QM" and PER_YEAR[self.frequency[0]] % self.step == 0
        return self.step - 1 - self.phase if in_calendar else 0

    def holding(self, index: pd.PeriodIndex, own: "Spacing") -> pd.PeriodIndex:
        """The date of the span in which each row's own span ends."""
        ends = (index + own.reach).asfreq("D", how="end").asfreq(self.frequency).asi8 - self.reach
        return self._dates(ends + (self.phase - ends) % self.step)

    def covering(self, first: pd.Period, last: pd.Period) -> pd.PeriodIndex:
        start, stop = (period.asfreq(self.frequency).ordinal for period in (first, last))
        return self._dates(np.arange(start - (start - self.phase) % self.step, stop + self.step, self.step))

    @property
    def example(self) -> pd.PeriodIndex:
        return self._dates(self.step * np.arange(3))

    def _dates(self, ordinals: np.ndarray) -> pd.PeriodIndex:
        return pd.PeriodIndex.from_ordinals(ordinals, freq=self.frequency)


def spacing_of(sources: dict[str, Dataset], frequency: str | None) -> Spacing:
    """The spacing to convert to. Weeks end on the day of the first weekly source."""
    source, data = max(sources.items(), key=lambda item: Spacing.of(item[1].frame.index).years)
    slowest = Spacing.of(data.frame.index)
    if frequency is None or frequency == slowest.frequency[0]:
        return slowest
    if frequency not in FREQUENCIES:
        raise BmtError(f"frequency is {frequency!r}. It must be 'Y', 'Q', 'M', 'W' or 'D'.")
    if Spacing(frequency).years < slowest.years:
        raise BmtError(
            f"{source} is {frequency_words(data.frame.index)} and cannot be made {FREQUENCIES[frequency]} without "
            f"inventing values. Join at frequency {slowest.frequency[0]!r}."
        )
    return Spacing(pd.Period("2000", frequency).freqstr)


def convert(
    data: Dataset, frame: pd.DataFrame, target: Spacing, how: str, keep_incomplete: bool
) -> tuple[pd.DataFrame, list[str]]:
    """`frame` holds those of the data's series that share a frequency."""
    own = Spacing.of(frame.index)
    if own == target:
        return frame, []
    dates = target.holding(frame.index, own)
    if own.years == target.years:
        moved = f"{period_name(frame.index[0])} is now {period_name(dates[0])}"
        return frame.set_axis(dates), [f"Its dates were moved to match the others: {moved}."]
    grouped = frame.groupby(dates)
    converted = grouped.agg(how).where(grouped.count() > 0)  # pandas sums nothing to zero
    period = steps_in_words(target.example).removeprefix("1 ")
    notes = [f"Made {frequency_words(target.example)} from the {HOW[how]} of {frequency_words(frame.index)} levels."]
    if target.step > 1:
        notes.append(_span_note(converted.index[-1], target))
    if data.codes:
        notes.append(f"Each series keeps its code, so a difference is now from one {period} to the next.")
    categories = [name for name in data.categories if name in frame]
    if categories:
        converted[categories] = grouped[categories].last()
        notes.append(f"A category takes its last value in each {period}: {listing(categories)}.")
    incomplete = converted.notna() & ~_complete(frame, own, target).reindex(converted.index)
    count = int(incomplete.to_numpy().sum())
    if count and count == converted.count().sum() and not keep_incomplete and frequency_of(frame.index) in ("D", "W"):
        raise BmtError(
            f"{data.source or 'The data'} has values on scattered dates only, so no {period} is complete. To use what "
            "there is, keep incomplete periods (keep_incomplete=True). If it lists the dates on which something "
            f"changed, first give it a row for every {period}."
        )
    if count:
        when = listing(converted.index[incomplete.any(axis=1)][::-1], most=4)
        fate = "made from part of" if keep_incomplete else "left missing for want of part of"
        notes.append(f"{counted(count, 'value')} {'was' if count == 1 else 'were'} {fate} the {period}, in {when}.")
    return (converted if keep_incomplete else converted.mask(incomplete)), notes


def _span_note(date: pd.Period, target: Spacing) -> str:
    first = date + target.reach - target.step + 1
    last = date + target.reach
    return f"The row dated {period_name(date)} covers {period_name(first)} to {period_name(last)}, and so on back."


def _complete(frame: pd.DataFrame, own: Spacing, target: Spacing) -> pd.DataFrame:
    """Whether each series covers each slower period."""
    slow = target.holding(frame.index, own)
    whole = own.covering(slow[0] - target.step, slow[-1] + target.step)
    if has_52_weeks(frame.index):
        whole = whole[whole.isin(calendar_of(frame.index)) | (whole < frame.index[0]) | (whole > frame.index[-1])]
    if own != Spacing("D"):
        return frame.reindex(whole).notna().groupby(target.holding(whole, own)).all()
    # Markets close, so daily data may skip days: a period is incomplete where five weekdays in a row are
    # missing, or where the series starts or ends more than one weekday inside it.
    whole = whole[whole.isin(calendar_of(frame.index)) | (are_working(whole, frame.index) & (whole.day_of_week < 5))]
    present = frame.reindex(whole).notna()
    periods = target.holding(whole, own)
    outside = ~(present.cummax() & present[::-1].cummax()[::-1])
    long_gap = (~present).rolling(5).sum() == 5
    return (outside.groupby(periods).sum() <= 1) & ~(long_gap & ~outside).groupby(periods).any()


def period_to_nowcast(frames: Sequence[pd.DataFrame], target: Spacing) -> pd.Period:
    """The first for which the slow data has no value. Without slow data, that of the newest value."""
    slow = [frame for frame in frames if not is_faster(frame, target)]
    ends = [last_period(frame, target) for frame in slow or frames if frame.last_valid_index() is not None]
    if not ends:
        raise BmtError("The slowest data has no values, so there is no period to nowcast.")
    return max(ends) + (target.step if slow else 0)


def is_faster(frame: pd.DataFrame, target: Spacing) -> bool:
    return Spacing.of(frame.index).years < target.years


def last_period(frame: pd.DataFrame, target: Spacing) -> pd.Period:
    """The slower period that holds the last value."""
    return target.holding(pd.PeriodIndex([frame.last_valid_index()]), Spacing.of(frame.index))[0]


def shifted(frame: pd.DataFrame, target: Spacing, period: pd.Period) -> tuple[pd.DataFrame, list[str]]:
    """The frame up to the end of the period, after each series' shift; and notes."""
    own = Spacing.of(frame.index)
    calendar = working(own.covering(frame.index[0], period + target.step), frame.index)
    calendar = calendar[target.holding(calendar, own) <= period]
    values = frame.reindex(calendar).to_numpy()
    known = ~np.isnan(values)
    if not known.any():
        raise BmtError(f"The faster data starts after {period_name(period)}, the period to be nowcast.")
    shifts = known[::-1].argmax(axis=0)
    sources = np.arange(len(calendar))[:, None] - shifts
    moved = np.where(sources >= 0, np.take_along_axis(values, sources.clip(min=0), axis=0), np.nan)
    notes = []
    for shift in np.unique(shifts[known.any(axis=0)]).tolist():
        names = listing(frame.columns[(shifts == shift) & known.any(axis=0)], most=10)
        how_far = f"shifted forward by {steps_in_words(frame.index, shift)}" if shift else "not shifted"
        notes.append(f"Known to {period_name(calendar[-1 - shift])}, and so {how_far}: {names}.")
    if frame.last_valid_index() > calendar[-1]:
        notes.append(f"Values after {period_name(calendar[-1])} were not used.")
    return pd.DataFrame(moved, calendar, frame.columns), notes


def nowcast_note(period: pd.Period) -> str:
    return (
        f"The data is aligned for a nowcast of {period_name(period)}, so every past row has the same delay as that "
        "one. Past values are as since revised, which flatters a backtest."
    )
