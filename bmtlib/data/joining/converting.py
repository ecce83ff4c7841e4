"""Make a dataset slower, so that it can be joined to another."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bmtlib.data.dataset import Dataset
from bmtlib.data.periods import FREQUENCIES, PER_YEAR, frequency_words, period_name, step_of, steps_in_words
from bmtlib.data.rows import calendar_of, has_52_weeks
from bmtlib.data.working_days import are_working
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


def target_of(sources: dict[str, Dataset], frequency: str | None) -> Spacing:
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
