"""The way out for dates that cannot be read: the user gives the first, and the rest follow one after another."""

import numpy as np
import pandas as pd

from bmtlib.data.periods import WEEKDAYS, frequency_words, span
from bmtlib.data.reading.cells.date_formats import parse
from bmtlib.data.reading.dates.date_parsing import to_index
from bmtlib.data.reading.options import Options
from bmtlib.errors import BmtError

_LETTERS = {"year": "Y", "half": "H", "quarter": "Q", "month": "M", "part": "M", "week": "W", "day": "D"}


def first_period(options: Options) -> tuple[pd.Period, str]:
    """The period that `start` names, and the letter of its frequency. The option `frequency` overrules that."""
    text = str(options.start).strip()
    date = parse(text)
    letter = _LETTERS.get(date.kind.removeprefix("strict ")) if date else None
    refusal = BmtError(
        f"start is {options.start!r}. Write the first date like '2012', '2012H1', '2012Q1', '2012-01' or '2012-01-31'."
    )
    if not date or not letter or date.short_year:
        raise refusal
    try:
        period = to_index([date], [text], np.zeros(1, dtype=int), None)[0][0]
    except BmtError:
        raise refusal from None
    if options.frequency in (None, letter):
        return period, letter
    if options.frequency == "W":  # a week goes by its last day
        day = period.asfreq("D", how="start")
        return day.asfreq(f"W-{WEEKDAYS[day.day_of_week]}"), "W"
    return period.asfreq(str(options.frequency).replace("H", "Q"), how="start"), str(options.frequency)


def counted_from_start(counts: np.ndarray, options: Options) -> pd.PeriodIndex:
    """The dates so many periods after the first."""
    first, letter = first_period(options)
    ordinals = first.ordinal + counts * (2 if letter == "H" else 1)
    if ordinals.max() > pd.Period("9998", first.freq).ordinal:
        raise BmtError(
            f"From {options.start}, {counts.max() + 1:,} periods would end after the year 9998. Give a month or a day."
        )
    return pd.PeriodIndex.from_ordinals(ordinals, freq=first.freq)


def start_note(index: pd.PeriodIndex, first: str, last: str) -> str:
    """It says where the first and last dates fell, so that a skipped period can be noticed."""
    return (
        f"As asked, the dates follow one another without a gap: {frequency_words(index)}, "
        f"{span(index.sort_values())}. Check that this is true of the first, {first}, and of the last, {last}."
    )
