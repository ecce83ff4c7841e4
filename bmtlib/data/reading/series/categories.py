"""Columns that hold kinds and names rather than amounts."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from bmtlib.data.reading.cells.grid import number_text, one_line
from bmtlib.data.reading.options import Options, several
from bmtlib.data.reading.tables.layout import RawTable
from bmtlib.errors import BmtError, counted, listing

MOST = 60  # values in a text column that is taken for a category: enough for the American states
FLAG_NAME = re.compile(r".*(flag|footnote|status|symbol|comment|remark|terminated).*|notes?", re.IGNORECASE)
_STATUS_OF_SOMEONE = re.compile(r"(?!obs|conf).+status.*", re.IGNORECASE)  # marital status is no flag
_WITH_AN_EXPONENT = re.compile(r"\d(\.\d+)?e\+\d+", re.IGNORECASE)
_FLAG_WORDS = re.compile(r"prov|prel|final|revis|estim|normal|actual|forecast|project|official|break|valid", re.I)

Meanings = dict[str, dict[float, str]]


def is_flag(name: str) -> bool:
    return bool(FLAG_NAME.fullmatch(name)) and not _STATUS_OF_SOMEONE.fullmatch(name)


def _holds_flags(name: str, labels: Iterable[str], undated: bool) -> bool:
    """A status may be a loan's or a person's. It is a figure's only in dated rows, and if it reads like one."""
    if not is_flag(name) or not re.search("status|flag", name, re.IGNORECASE):
        return is_flag(name)
    return not undated and any(len(label) <= 2 or _FLAG_WORDS.match(label) for label in labels)


def texts_of(table: RawTable, column: int, rows: np.ndarray) -> pd.Categorical:
    """A column's cells as words: its value labels if it has them, and whole numbers always written alike."""
    grid = table.grid
    labels = grid.value_labels.get(table.names[column], {})
    codes, cells = pd.factorize(np.array(grid.column(column, rows), dtype=object))
    values = grid.values[rows[np.unique(codes, return_index=True)[1]], column].tolist()
    words = [labels.get(value) or _as_a_word(cell, value) for cell, value in zip(cells, values, strict=True)]
    if len(set(words)) < len(words) and labels:  # two codes with one label are still two
        words = [f"{word} ({cell})" if words.count(word) > 1 else word for word, cell in zip(words, cells, strict=True)]
    merged, kinds = pd.factorize(np.array(words, dtype=object))
    return pd.Categorical.from_codes(merged[codes], pd.Index(kinds, dtype=object))


def _as_a_word(cell: str, value: float) -> str:
    word = unicodedata.normalize("NFC", one_line(cell))
    if _WITH_AN_EXPONENT.fullmatch(word) and value.is_integer():
        return str(int(value))
    return re.sub(r"^(\d+)\.0+$", r"\1", word)


def text_categories(
    table: RawTable, rows: np.ndarray, columns: np.ndarray, options: Options, *, undated: bool
) -> dict[int, tuple[np.ndarray, dict[float, str]]]:
    """The codes and their labels, for those of the text columns that have few values. Codes go by the alphabet."""
    grid = table.grid
    asked = several(options.categories) + several(options.numbers)
    found: dict[int, tuple[np.ndarray, dict[float, str]]] = {}
    for column in columns.tolist():
        cells = pd.Series(texts_of(table, column, rows), dtype=object)
        # Elsewhere "None" marks a missing number, but among words it is an answer.
        cells = cells.where((grid.is_text | grid.is_number)[rows, column] | (cells.str.lower() == "none"))
        codes, labels = cells.factorize(sort=True)
        known = int((codes >= 0).sum())
        few = 2 <= len(labels) <= min(MOST, known / 2) and 2 * known >= len(rows)
        words = not (grid.is_number[rows, column].any() or grid.is_date[rows, column].any())
        if table.names[column] in asked or (few and words and not _holds_flags(table.names[column], labels, undated)):
            found[column] = np.where(codes < 0, np.nan, codes + 1), dict(enumerate(labels, 1))
    return found


def names_of_rows(table: RawTable, rows: np.ndarray, columns: np.ndarray) -> int | None:
    """The first of the text columns that has another value in each row."""
    full = (column for column in columns.tolist() if table.grid.filled[rows, column].all())
    return next((column for column in full if len(set(table.grid.column(column, rows))) == len(rows) > 1), None)


def settle(frame: pd.DataFrame, labelled: Meanings, options: Options, *, exact: bool) -> tuple[Meanings, list[str]]:
    """Which series are categories, with a label for each code that occurs; and notes. `exact` labels are all kept."""
    numbers = several(options.numbers)
    asked = several(options.categories)
    unknown = [name for name in numbers + asked if name not in frame]
    if unknown:
        raise BmtError(f"There is no series {listing(unknown)} to call a number or a category.")
    found = {}
    partly = []
    for name in frame.columns[frame.columns.isin([*labelled, *asked]) & ~frame.columns.isin(numbers)]:
        codes = np.unique(frame[name].dropna()).tolist()
        labels = labelled.get(name, {})
        known = [code for code in codes if code in labels]
        if exact or name in asked or 2 * len(known) >= len(codes) > 0:
            found[name] = (labels if exact else {}) | {code: labels.get(code, number_text(code)) for code in codes}
        elif known:
            partly.append(f"{name} ({listing((f'{number_text(code)} is {labels[code]!r}' for code in known), 3)})")
    notes = []
    if found:
        sizes = (f"{name} ({counted(len(labels), 'value')})" for name, labels in found.items())
        notes.append(f"Read as categories, not as amounts: {listing(sizes, most=20)}.")
    spellings = {name: _spelt_alike(labels.values()) for name, labels in found.items()}
    alike = [f"{name} ({listing(map(repr, same))})" for name, same in spellings.items() if same]
    if alike:
        notes.append(f"Some labels differ only in capitals or stops, and were kept apart: {listing(alike)}.")
    if partly:
        notes.append(f"Read as numbers, since few of their values have labels: {listing(partly, most=10)}.")
    for name in (name for name in numbers if name in labelled):
        meanings = (f"{number_text(float(code))} is {label!r}" for code, label in labelled[name].items())
        notes.append(f"{name} was read as a number, as asked: {listing(meanings, most=10)}.")
    return found, notes


def _spelt_alike(labels: Iterable[str]) -> list[str]:
    bare = {label: unicodedata.normalize("NFKC", label).casefold().rstrip(".") for label in labels}
    counts = Counter(bare.values())
    return [label for label in bare if counts[bare[label]] > 1]
