"""Numbers such as -99.99 that stand for a missing value."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from bmtlib.data.reading.cells.grid import Grid, number_text, quoted
from bmtlib.data.reading.cells.numbers import NO_ANSWER_MARK
from bmtlib.data.reading.options import MissingCodes, several
from bmtlib.errors import BmtError, counted, listing

USUAL = [-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0]
_BEYOND = 10_000  # times the largest other value
_NINES_BEYOND = 50  # a row of nines needs less
_IN_TEXT = re.compile(r"(?<![\w.)\]])[-−]?9{2,6}(?:[.,]9{1,2})?(?!\w|[.,]\d)")
_SAYS_MISSING = re.compile(r"missing|not available|unavailable|no data|unknown", re.IGNORECASE)
_NINES = re.compile(r"9{4,}[6-9]")
_NO_ANSWER = re.compile(
    r"(?:\.[a-z]:.*|refus(?:ed|al).*|(?:don['’]?t|do not) know.*|dk|no (?:answer|response)|prefer not to .*|missing"
    r"|not (?:asked|answered|applicable|ascertained|in universe)|inapplicable|iap|niu|skipped.*)",
    re.IGNORECASE,
)


class Found(NamedTuple):
    code: float
    sentence: str
    columns: np.ndarray

    @classmethod
    def because(cls, code: float, reason: str, columns: np.ndarray) -> "Found":
        return cls(code, f"{number_text(float(code))} was read as missing, {reason}", columns)


def stated_codes(sentences: list[str]) -> list[float]:
    """The codes that the words around a table mention. A positive one counts only in a sentence on missing values."""
    found = [
        (float(number.replace("−", "-").replace(",", ".")), sentence)
        for sentence in sentences
        for number in _IN_TEXT.findall(sentence)
    ]
    return [code for code, sentence in found if code in USUAL or (code >= 999 and _SAYS_MISSING.search(sentence))]


def without_codes(
    frame: pd.DataFrame, given: MissingCodes, stated: list[float], labels: Mapping[str, Mapping[float, str]]
) -> tuple[pd.DataFrame, dict[str, list[float]], list[str]]:
    """The frame with its codes made missing, each series' codes, and notes. Where any are `given`, none is guessed."""
    values = frame.to_numpy()
    names = frame.columns
    asked = _by_series(given, names)
    found = [Found.because(code, "as asked", names.isin(series)) for code, series in asked.items()]
    guessed = ~names.isin(list(given)) if isinstance(given, Mapping) else np.full(len(names), given is None)
    doubts: list[str] = []
    if guessed.any():
        sure, doubts = _guessed(values, names, stated)
        found += [each._replace(columns=each.columns & guessed) for each in [*_labelled(names, labels), *sure]]
    codes: dict[str, list[float]] = {}
    notes: list[str] = []
    for code, sentence, columns in found:
        places = np.flatnonzero(columns)
        cells = values[:, places] == code
        if not cells.any():
            continue
        values = values if notes else values.copy()
        values[:, places] = np.where(cells, np.nan, values[:, places])
        series = names[places[cells.any(axis=0)]]
        for name in series:
            codes.setdefault(name, []).append(float(code))
        notes.append(f"{sentence}: {counted(int(cells.sum()), 'value')} of {listing(series)}.")
    return pd.DataFrame(values, frame.index, names, copy=False), codes, notes + doubts


def _by_series(given: MissingCodes, names: pd.Index) -> dict[float, list[str]]:
    """The series for which each code was given."""
    if not isinstance(given, Mapping):
        return {code: names.tolist() for code in several(given)}
    unknown = [name for name in given if name not in names]
    if unknown:
        raise BmtError(f"missing_codes names {listing(unknown)}, which is not among the series: {listing(names)}.")
    series: dict[float, list[str]] = {}
    for name, codes in given.items():
        for code in several(codes):
            series.setdefault(code, []).append(name)
    return series


def _labelled(names: pd.Index, labels: Mapping[str, Mapping[float, str]]) -> list[Found]:
    series: dict[tuple[float, str], list[str]] = {}
    for name, meanings in labels.items():
        for code, label in meanings.items():
            if _NO_ANSWER.fullmatch(label.strip()):
                series.setdefault((code, label), []).append(name)
    return [Found(code, f"“{label}” was read as missing", names.isin(own)) for (code, label), own in series.items()]


def _guessed(values: np.ndarray, names: pd.Index, stated: list[float]) -> tuple[list[Found], list[str]]:
    """The codes that are certain, and notes on those that are not."""
    found = [Found.because(code, "as the file says", np.ones(len(names), dtype=bool)) for code in dict.fromkeys(stated)]
    doubts = []
    least = np.fmin.reduce(values, axis=0)
    for code, columns, certain in _far_outside(values, least, stated):
        if certain:
            found.append(Found.because(code, "for it repeats far below the other values", columns))
        else:
            doubts.append(
                f"{number_text(code)} in {listing(names[columns])} is far below the other values, but comes only "
                "once and was kept. If it means missing, name it as a missing-value code."
            )
    most = np.fmax.reduce(values, axis=0)
    huge = _huge(values, least, most, [each.code for each in found])
    found += [
        Found.because(code, "for it repeats far beyond the other values", columns) for code, columns in huge.items()
    ]
    return found + _rows_of_nines(values, most), doubts


def _rows_of_nines(values: np.ndarray, most: np.ndarray) -> list[Found]:
    """Such as 999999 and 999998, where they repeat and stand clear of the largest real value."""
    columns: dict[float, list[int]] = {}
    for column in np.flatnonzero(most >= 99_996):
        if not _NINES.fullmatch(number_text(float(most[column]))):
            continue
        near = values[values[:, column] > 0.9 * most[column], column]
        codes = np.unique(near).tolist()
        if len(near) >= 3 and all(_NINES.fullmatch(number_text(code)) for code in codes):
            for code in codes:
                columns.setdefault(code, []).append(int(column))
    every = np.arange(values.shape[1])
    return [
        Found.because(code, "for it is a row of nines that repeats", np.isin(every, own))
        for code, own in columns.items()
    ]


def marks_note(grid: Grid) -> list[str]:
    marks = np.argwhere(grid.matches(NO_ANSWER_MARK, among=grid.filled & ~grid.is_number & ~grid.is_text))
    if not len(marks):
        return []
    return [f"Answers such as {quoted(grid.cell(*marks[0]))} were read as missing: {counted(len(marks), 'value')}."]


def _huge(values: np.ndarray, least: np.ndarray, most: np.ndarray, known: list[float]) -> dict[float, np.ndarray]:
    """Each number that repeats and dwarfs the rest of its series, such as 123456789, and the columns where it does."""
    found: dict[float, np.ndarray] = {}
    for extremes in (most, least):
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
