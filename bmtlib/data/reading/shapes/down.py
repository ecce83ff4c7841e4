"""Tables whose rows are observations: plain ones, long ones with keys, and panels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bmtlib.data.periods import period_name
from bmtlib.data.reading.cells.date_formats import parse
from bmtlib.data.reading.cells.grid import number_text, numbered_rows
from bmtlib.data.reading.dates.date_column import DateColumn, order_and_holes, repeats_error
from bmtlib.data.reading.dates.finding import unknown_dates_note
from bmtlib.data.reading.options import Options, several
from bmtlib.data.reading.series import categories
from bmtlib.data.reading.series.values import read_values, sort_columns, undated_rows, words_note
from bmtlib.data.reading.shapes import keys
from bmtlib.data.reading.shapes.checking import check_followed, not_followed
from bmtlib.data.reading.shapes.keys import Shaped, pivoted
from bmtlib.data.reading.tables.layout import RawTable
from bmtlib.data.rows import panel_index
from bmtlib.errors import BmtError, listing

FEWEST_AT_A_DATE = 3  # rows, on average


def read_undated(table: RawTable, options: Options, shared_dates: Sequence[int] = ()) -> Shaped:
    """A column of dates that many rows share, such as a survey's year, becomes a category."""
    if options.shape not in (None, "plain") or options.key:
        raise BmtError("No dates were found, and only a plain table does without. Choose the date column, or a start.")
    rows, notes = undated_rows(table)
    few = [table.names[column] for column in shared_dates if _has_few_values(table, column, rows)]
    shaped = _series(
        table,
        rows,
        [],
        replace(options, categories=[*several(options.categories), *set(few) - set(several(options.numbers))]),
        name_rows=True,
    )
    names = shaped.frame.columns
    for name in names.intersection(few).difference(list(shaped.value_labels)):
        shaped.value_labels[name] = {code: number_text(code) for code in shaped.frame[name].dropna().unique().tolist()}
    if shared_dates:
        shaped.notes[:0] = notes
        return shaped
    if options.date_column is None and options.shape is None and len(names) > 2 and all(map(parse, names)):
        notes.insert(0, "The names look like dates, but no column names the rows, so these are undated for now.")
    elif options.date_column is None:
        notes.insert(0, "No dates were found, so the rows are undated.")
    if options.date_column is None:
        notes += unknown_dates_note(table, rows)
    shaped.notes[:0] = notes
    return shaped


def _has_few_values(table: RawTable, column: int, rows: np.ndarray) -> bool:
    return 1 < len(set(table.grid.column(column, rows))) <= min(categories.MOST, len(rows) / 2)


def read_dated(table: RawTable, dated: DateColumn, options: Options) -> Shaped:
    if dated.index.is_unique and options.shape in (None, "plain") and not options.key:
        shaped = _series(table, dated.rows, dated.columns, options)
        shaped.frame.index = dated.index
        shaped.notes[:0] = dated.notes + order_and_holes(dated.index) + dated.skipped
        return shaped
    if dated.index.nunique() == 1 and not (options.shape or options.key or options.frequency or options.date_column):
        shaped = _series(table, dated.rows, dated.columns, options, name_rows=True)
        shaped.notes[:0] = [
            f"Every row is dated {period_name(dated.index[0])}, so this is a cross-section, and undated.",
            *dated.skipped,
        ]
        return shaped
    chosen, candidates = find_keys(table, dated, options)
    columns = _value_columns(table, dated, chosen, candidates)
    copying = _key_of_copies(table, dated, chosen, columns, options)
    if copying:
        return read_dated(table, _without_copies(table, dated, chosen, copying), options)
    if _is_guessed(table, options):
        check_followed(table, dated, chosen)
    if options.shape is None and len(columns) == 1 and len(chosen) > 1 and _codes_of_the_date(table, dated):
        # A database's export has a code beside every name, and its first key is the unit.
        shaped = _long(table, dated, chosen, candidates, columns, options, unit=keys.unit_among(chosen, options))
    elif options.shape is None and len(columns) == 1 and _has_answers(table, dated, chosen, candidates, options):
        shaped = _panel(table, dated, chosen, candidates, options)
    elif options.shape == "long" or (options.shape is None and len(columns) == 1):
        shaped = _long(table, dated, chosen, candidates, columns, options)
    elif len(columns) == 1 and len(chosen) > 1:
        shaped = _long(table, dated, chosen, candidates, columns, options, unit=keys.unit_among(chosen, options))
    else:
        shaped = _panel(table, dated, chosen, candidates, options)
    shaped.notes[:0] = dated.notes + order_and_holes(dated.index.unique().sort_values()) + dated.skipped
    return shaped


def _is_guessed(table: RawTable, options: Options) -> bool:
    return not (
        options.shape or options.key or options.date_column or options.start or options.frequency or table.corner
    )


def _codes_of_the_date(table: RawTable, dated: DateColumn) -> list[int]:
    """The columns that only give the date again, as Year Code does."""
    values = table.grid.values
    dates = values[dated.rows, dated.columns[0]] if dated.columns else np.nan
    alike = np.flatnonzero(values[dated.rows[0]] == np.ravel(dates)[0]).tolist()
    return [column for column in alike if column not in dated.columns and (values[dated.rows, column] == dates).all()]


def _has_answers(
    table: RawTable, dated: DateColumn, chosen: keys.Keys, candidates: keys.Keys, options: Options
) -> bool:
    """Whether a category varies within the keys and within the dates. A long table would lose it."""
    if any(map(keys.VALUE_NAME.fullmatch, table.names)):
        return False
    others = np.array([table.names.index(name) for name in candidates if name not in chosen], dtype=int)
    worded = categories.text_categories(table, dated.rows, others, options, undated=False)
    groupings = [keys.joined(chosen.values()).codes, dated.index.asi8]
    return any(
        all(pd.Series(codes).groupby(grouping).nunique().mean() > 1.1 for grouping in groupings)
        for codes, _ in worded.values()
    )


def find_keys(
    table: RawTable, dated: DateColumn, options: Options, values: Sequence[int] = ()
) -> tuple[keys.Keys, keys.Keys]:
    """The columns that tell apart the rows of one date, and all that might have."""
    asked = several(options.key)
    dates = dated.index.factorize()[0]
    candidates = keys.candidate_keys(table, dated.rows, [*dated.columns, *values], dates, asked)
    if dated.index.is_unique and not asked:
        raise BmtError("No date is repeated, so there are no keys or units to find. Choose the key, or another shape.")
    # A date or two entered twice are a slip, whatever else differs in those rows.
    slip = 2 * dated.index.duplicated(keep=False).sum() < len(dates) and not (asked or options.shape)
    names = None if slip or options.shape == "plain" else keys.choose_keys(candidates, dates, asked)
    if names is None:
        suspects = [candidates[name].codes for name in _suspects(candidates, asked)]
        if not slip and _is_guessed(table, options) and _are_cases(dates, suspects):
            raise not_followed(table, dated, "no column follows them from one date to the next")
        raise repeats_error(table, dated, suspects)
    return {name: candidates[name] for name in names}, candidates


def _are_cases(dates: np.ndarray, suspects: list[np.ndarray]) -> bool:
    """Rather than a series that was pasted twice, or a panel with a row or two entered twice."""
    if len(dates) < FEWEST_AT_A_DATE * (dates.max() + 1):
        return False
    if not suspects:
        return True
    units = keys.combined(suspects)
    twice = len(dates) - keys.combined([dates, units]).max() - 1
    return twice > len(dates) / 10 or np.mean(np.bincount(units)[units] > 1) < 0.5


def _key_of_copies(table: RawTable, dated: DateColumn, chosen: keys.Keys, columns: list[int], options: Options) -> str:
    """The key, if any, that only parts rows with the same numbers, as when a firm's year is listed in two formats."""
    if len(chosen) < 2 or len(columns) < 2:
        return ""
    values = pd.util.hash_pandas_object(
        pd.DataFrame(table.grid.values[np.ix_(dated.rows, np.array(columns))]), index=False
    )
    for name in chosen:
        same = _alike_but_for(name, dated, chosen)
        if name not in several(options.key) and values.groupby(same).nunique().max() == 1:
            return name
    return ""


def _alike_but_for(name: str, dated: DateColumn, chosen: keys.Keys) -> np.ndarray:
    return keys.combined([dated.index.factorize()[0], *(key.codes for other, key in chosen.items() if other != name)])


def _without_copies(table: RawTable, dated: DateColumn, chosen: keys.Keys, name: str) -> DateColumn:
    copies = pd.Index(_alike_but_for(name, dated, chosen)).duplicated()
    note = f"Left out for repeating another row's numbers under another {name}: {numbered_rows(dated.rows[copies])}."
    return replace(
        dated,
        index=dated.index[~copies],
        rows=dated.rows[~copies],
        columns=[*dated.columns, table.names.index(name)],
        skipped=[*dated.skipped, note],
    )


def _suspects(candidates: keys.Keys, asked: list[str]) -> list[str]:
    """The likely keys of a panel that has one row twice, so that the message can point at that row."""
    return asked or [name for name in candidates if keys.UNIT_NAME.fullmatch(name) or keys.ID_NAME.fullmatch(name)]


def _value_columns(table: RawTable, dated: DateColumn, chosen: keys.Keys, candidates: keys.Keys) -> list[int]:
    """The columns of numbers, but for those that only describe the keys, such as a power of ten or a code."""
    taken = [*dated.columns, *map(table.names.index, chosen)]
    if any(map(keys.VALUE_NAME.fullmatch, table.names)):
        taken += _codes_of_the_date(table, dated)
    columns = sort_columns(table, dated.rows, taken)[0].tolist()
    named = [column for column in columns if keys.VALUE_NAME.fullmatch(table.names[column])]
    values = table.grid.values
    series = keys.joined(chosen.values()).codes
    codes = {name for key in chosen.values() for name in keys.twins(key, candidates)}

    def describes(column: int) -> bool:
        cells = pd.Series(values[dated.rows, column])
        if len(named) == 1:
            return column not in named and (
                cells.groupby(series).nunique().max() <= 1 or cells.count() < len(cells) / 2
            )
        return cells.nunique(dropna=False) == 1 or table.names[column] in codes

    return [column for column in columns if not describes(column)] or columns


def _long(
    table: RawTable,
    dated: DateColumn,
    chosen: keys.Keys,
    candidates: keys.Keys,
    columns: list[int],
    options: Options,
    unit: str | None = None,
) -> Shaped:
    named = [column for column in columns if keys.VALUE_NAME.fullmatch(table.names[column])] or columns
    if len(named) != 1:
        found = listing(table.names[column] for column in columns) or "none"
        raise BmtError(f"A long table has one column of values, but this has {found}. Read it as a panel.")
    values, notes = read_values(table, dated.rows, np.array(named), options)
    name = values.columns[0]
    naming = {title: key for title, key in chosen.items() if title != unit}
    series = keys.joined(naming.values())
    if all(map(str.isdigit, series.categories)):
        worded = {title: key for title, key in candidates.items() if not all(map(str.isdigit, key.categories))}
        meanings = keys.descriptions(series, naming, worded)
        series = series.rename_categories([f"{meanings[number] or name} {number}" for number in series.categories])
    frame, empty = pivoted(values[name].to_numpy(), series, dated.index, chosen[unit] if unit else None)
    sentence = f"The values are in one column, {name}, and became a series for each {listing(naming)}."
    used = {*chosen, name, *(table.names[column] for column in dated.columns)}
    unused = [other for place, other in enumerate(table.names) if other not in used and not table.unnamed[place]]
    if unused:
        notes.append(f"Not needed to tell the series apart, and left out: {listing(unused, most=20)}.")
    return Shaped(
        frame,
        f"{sentence} This is a panel, with a unit for each {unit}." if unit else sentence,
        notes + empty,
        dated.rows,
        keys.descriptions(series, naming, candidates),
    )


def _panel(table: RawTable, dated: DateColumn, chosen: keys.Keys, candidates: keys.Keys, options: Options) -> Shaped:
    units = keys.joined(chosen.values())
    worded = {name: key for name, key in candidates.items() if not all(map(str.isdigit, key.categories))}
    same = [name for name in keys.twins(units, worded) if name not in chosen]
    shaped = _series(table, dated.rows, [*dated.columns, *map(table.names.index, [*chosen, *same])], options)
    shaped.frame.index = panel_index(pd.Index(units, dtype=object), dated.index)
    shaped.sentence = f"This is a panel: the dates repeat for each {listing(chosen)}, and each column is a series."
    if same:
        shaped.notes.append(f"Left out for only naming the units again: {listing(same)}.")
    return shaped


def _series(table: RawTable, rows: np.ndarray, taken: list[int], options: Options, name_rows: bool = False) -> Shaped:
    """A series from each column of numbers, and from each column of words that is a category."""
    numeric, worded, notes = sort_columns(table, rows, taken)
    coded = categories.text_categories(table, rows, worded[~table.unnamed[worded]], options, undated=name_rows)
    worded = np.setdiff1d(worded, list(coded))
    row_names = []
    column = categories.names_of_rows(table, rows, worded) if name_rows else None
    if column is not None:
        row_names = list(categories.texts_of(table, column, rows))
        worded = worded[worded != column]
        notes.append(f"The rows are named by {table.names[column]}.")
    notes[:0] = words_note(table, rows, worded)
    if not (len(numeric) or coded):
        raise BmtError(" ".join(["No column of numbers was found.", *notes, "Check the header row."]))
    frame, value_notes = read_values(table, rows, numeric, options) if len(numeric) else (pd.DataFrame(), [])
    if coded:
        codes = pd.DataFrame({table.names[column]: values for column, (values, _) in coded.items()})
        frame = pd.concat([frame, codes], axis=1).iloc[:, np.argsort([*numeric, *coded])]
    meanings = table.grid.value_labels | {table.names[column]: labels for column, (_, labels) in coded.items()}
    return Shaped(frame, "", notes + value_notes, rows, table.labels, meanings, row_names)
