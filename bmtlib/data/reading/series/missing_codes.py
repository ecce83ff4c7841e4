"""Numbers such as -99.99 that stand for a missing value."""

import re

import numpy as np
import pandas as pd

from bmtlib.data.reading.cells.grid import number_text
from bmtlib.errors import counted, listing

USUAL = [-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0]
_BEYOND = 10_000  # times the largest other value
_NINES_BEYOND = 50  # a row of nines needs less
_IN_TEXT = re.compile(r"(?<![\w.)\]])[-−]?9{2,6}(?:[.,]9{1,2})?(?!\w|[.,]\d)")
_SAYS_MISSING = re.compile(r"missing|not available|unavailable|no data|unknown", re.IGNORECASE)


def stated_codes(sentences: list[str]) -> list[float]:
    """The codes that the words around a table mention. A positive one counts only in a sentence on missing values."""
    found = [
        (float(number.replace("−", "-").replace(",", ".")), sentence)
        for sentence in sentences
        for number in _IN_TEXT.findall(sentence)
    ]
    return [code for code, sentence in found if code in USUAL or (code >= 999 and _SAYS_MISSING.search(sentence))]


def without_codes(
    frame: pd.DataFrame, given: list[float] | None, stated: list[float]
) -> tuple[pd.DataFrame, list[float], list[str]]:
    """The frame with its codes made missing, the codes, and notes. If any are `given`, none is guessed."""
    values = frame.to_numpy()
    names = frame.columns
    sure = dict.fromkeys(stated if given is None else given, "as the file says" if given is None else "as asked")
    marks = {code: (values == code).any(axis=0) for code in sure}
    doubts = []
    if given is None:
        least = np.fmin.reduce(values, axis=0)
        for code, columns, certain in _far_outside(values, least, list(sure)):
            if certain:
                marks[code] = columns
                sure[code] = "for it repeats far below the other values"
            else:
                doubts.append(
                    f"{number_text(code)} in {listing(names[columns])} is far below the other values, but comes only "
                    "once and was kept. If it means missing, name it as a missing-value code."
                )
        for code, columns in _huge(values, least, list(sure)).items():
            marks[code] = columns
            sure[code] = "for it repeats far beyond the other values"
    codes = [code for code in marks if marks[code].any()]
    notes = []
    for code in codes:
        found = (values == code) & marks[code]
        values = np.where(found, np.nan, values)
        where = f"{counted(int(found.sum()), 'value')} of {listing(names[marks[code]])}"
        notes.append(f"{number_text(float(code))} was read as missing, {sure[code]}: {where}.")
    return pd.DataFrame(values, frame.index, names, copy=False), codes, notes + doubts


def _huge(values: np.ndarray, least: np.ndarray, known: list[float]) -> dict[float, np.ndarray]:
    """Each number that repeats and dwarfs the rest of its series, such as 123456789, and the columns where it does."""
    found: dict[float, np.ndarray] = {}
    for extremes in (np.fmax.reduce(values, axis=0), least):
        suspects = np.flatnonzero((np.abs(extremes) >= 999) & ~np.isin(extremes, known))
        suspects = suspects[(values[:, suspects] == extremes[suspects]).sum(axis=0) >= 2]
        for column in suspects:
            code = float(extremes[column])
            rest = np.unique(np.abs(values[values[:, column] != code, column]))
            rest = rest[~np.isnan(rest)]
            times = _NINES_BEYOND if set(number_text(code)) <= set("-9.") else _BEYOND
            if len(rest) >= 5 and abs(code) >= times * rest.max():
                found.setdefault(code, np.zeros(values.shape[1], dtype=bool))[column] = True
    return found


def _far_outside(values: np.ndarray, least: np.ndarray, known: list[float]) -> list[tuple[float, np.ndarray, bool]]:
    """Each usual code that stands apart, the columns where it does, and whether it repeats.

    It stands apart where no other value comes half way to it. Once that is seen, it is a code too in any column
    where it repeats below all the rest.
    """
    suspects = np.flatnonzero(np.isin(least, USUAL + known))
    part = values[:, suspects]
    lowest = np.where(np.isin(part, USUAL + known) | np.isnan(part), np.inf, part).min(axis=0)
    found = []
    for code in (code for code in USUAL if code not in known):
        counts = (part == code).sum(axis=0)
        apart = (counts > 0) & (lowest > code / 2)
        if apart.any():
            certain = counts[apart].sum() > 1
            columns = suspects[apart | (certain & (counts > 1) & (lowest > code))]
            found.append((code, np.isin(np.arange(values.shape[1]), columns), bool(certain)))
    return found
