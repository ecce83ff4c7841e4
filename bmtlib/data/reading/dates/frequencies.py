"""Choose one frequency, where a table has several: annual rows, say, and then quarterly ones."""

import numpy as np

from bmtlib.data.reading.cells.date_formats import Written
from bmtlib.data.reading.options import ROW_FREQUENCIES, Seen
from bmtlib.errors import BmtError, listing

_LETTERS = {"year": "Y", "half": "H", "quarter": "Q", "month": "M", "strict month": "M", "part": "M", "week": "W"}
_FINEST_FIRST = "DWMQHY"
_IN_A_YEAR = {"D": 200, "W": 52, "M": 12, "Q": 4, "H": 2}


def of_one_frequency(
    written: list[Written | None], frequency: str | None, seen: Seen
) -> tuple[list[Written | None], np.ndarray, list[str]]:
    """The dates of one frequency, None for the rest, marks on those of another frequency on offer, and notes.

    A few dates written unlike the others are slips, and not a frequency.
    """
    letters = np.array([_LETTERS.get(date.kind, "D") if date else "" for date in written])
    years = np.array([date.year if date else 0 for date in written])
    present = [letter for letter in _FINEST_FIRST if letter in letters]
    if not present:
        return written, letters != "", []
    usual = max(present, key=lambda letter: (letters == letter).sum())
    offered = [each for each in present if each == usual or _is_no_slip(letters, years, each, usual)]
    chosen, notes = choose_frequency(offered, frequency, seen) if len(offered) > 1 else (usual, [])
    kept = [date if letter == chosen else None for date, letter in zip(written, letters, strict=True)]
    return kept, np.isin(letters, offered) & (letters != chosen), notes


def _is_no_slip(letters: np.ndarray, years: np.ndarray, letter: str, usual: str) -> bool:
    """Either the finer of the two fills a year that the other has too, or it takes over from some annual rows."""
    fine, coarse = sorted((letter, usual), key=_FINEST_FIRST.index)
    counts = np.bincount(years[letters == fine], minlength=years.max() + 1)
    if (counts[years[letters == coarse]] >= _IN_A_YEAR[fine]).any():
        return True
    return letter == coarse == "Y" and len(set(years[letters == letter])) >= 4 and int(counts.max()) >= _IN_A_YEAR[fine]


def choose_frequency(offered: list[str], frequency: str | None, seen: Seen) -> tuple[str, list[str]]:
    """The one asked for, or else the first; and notes."""
    seen.frequencies = offered
    words = {letter: ROW_FREQUENCIES[letter] for letter in offered}
    chosen = frequency or offered[0]
    if chosen not in offered:
        raise no_such_frequency(chosen, listing(words.values()))
    read = words.pop(chosen)
    return chosen, [f"The {read} figures were read, and not the {listing(words.values())} ones."] if words else []


def no_such_frequency(frequency: str, found: str) -> BmtError:
    return BmtError(
        f"The table has no {ROW_FREQUENCIES[frequency]} figures, only {found} ones. "
        "To make them slower, read them as they are and use join."
    )
