"""Uploading files, and correcting what the reader guessed about the latest one."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from bmtlib.data import vintage_of
from bmtlib.data.reading.cells.grid import Grid, column_letters
from bmtlib.data.reading.files.encodings import ENCODINGS
from bmtlib.data.reading.options import DASH_MEANINGS, DATE_ORDERS, DECIMAL_MARKS, ROW_FREQUENCIES, SHAPES, several
from bmtlib.report.figures.series import first_rows
from bmtlib.ui.data.upload import Upload
from bmtlib.ui.elements.text import bullets, caption, escape, say
from bmtlib.ui.elements.widgets import including, synced, watched

GUESS = "Work it out"
NO_DATES = "No dates"
PREVIEW_ROWS = 40
PREVIEW_COLUMNS = 30
MOST_NAMES = 500


def uploader() -> None:
    # A new key after each upload empties the box.
    key = f"upload {st.session_state.setdefault('uploads', 0)}"

    def receive() -> None:
        uploads = [Upload(file.name, file.getvalue()) for file in st.session_state[key]]
        for upload in uploads:
            upload.read()
            if upload is not uploads[-1]:
                upload.raw = b""
                upload.grid = None  # only the last can be corrected
        st.session_state["uploads"] += 1
        st.session_state["uploaded"] = [upload for upload in uploads[:-1] if upload.error] + uploads[-1:]
        if uploads and (uploads[-1].error or not vintage_of(uploads[-1].name)):
            st.session_state["data tab"] = "Your file"

    watched(st.file_uploader, "Upload your data", accept_multiple_files=True, key=key, on_change=receive)
    caption(
        "Upload a file just as you downloaded it: CSV, text, Excel, OpenDocument, Stata, SPSS, SAS, R or Parquet.",
        "A FRED-QD vintage (one month's edition of the US data) needs a name like 2025-03.csv.",
    )


def errors() -> None:
    for upload in st.session_state.get("uploaded", []):
        if upload.error:
            words = f"{upload.name} could not be used, and the data in use is unchanged. {upload.error}"
            st.error(escape(words), icon=":material/error:")


def show() -> None:
    uploads = st.session_state.get("uploaded")
    if not uploads:
        say(
            "Upload a file in the sidebar, just as you downloaded it.",
            "This tab then shows the file beside the data that was read from it, and lets you correct any wrong guess.",
        )
        return
    upload: Upload = uploads[-1]
    upload.look_again()
    if upload.grid is None and not upload.sheets and not upload.options.encoding:
        return
    if upload.data:
        say(*upload.seen.summary)
    with st.container(horizontal=True):
        _main_options(upload)
    if upload.error:
        _more_options(upload)
    if upload.grid:
        _compare(upload, upload.grid)
    if not upload.error:
        _more_options(upload)
    if upload.data:
        bullets(note for note in upload.data.notes if note not in upload.seen.summary)


def _main_options(upload: Upload) -> None:
    """Each is offered only where the file leaves a choice."""
    seen = upload.seen
    options = upload.options
    if len(upload.sheets) > 1:
        _option(upload, "Sheet", "sheet", upload.sheets)
    if len(seen.tables) > 1:
        _option(upload, "Table", "table", seen.tables)
    _option(upload, "Shape", "shape", SHAPES)
    if len(seen.frequencies) > 1 or options.frequency:
        _option(upload, "Frequency", "frequency", {letter: ROW_FREQUENCIES[letter] for letter in seen.frequencies})
    if seen.keyed or options.key:
        held = several(options.key)
        words = (
            "The columns that say which series a row belongs to. In a panel, the first of them names the unit, such "
            "as the country or the firm."
        )
        names = including(seen.columns[:MOST_NAMES], *held)
        about = {"options": names, "placeholder": GUESS, "select_all": False, "help": words}
        synced(st.multiselect, "Key", "file key", held, lambda new: upload.set("key", new or None), **about)
    if options.start or not (upload.data and upload.data.dated):
        words = (
            "If the rows follow one another in time, type the date of the first row, such as 2012, 2012Q1, 2012-01 "
            "or 2012-01-31."
        )
        about = {"placeholder": "Such as 2012Q1", "help": words}
        write = partial(_set_start, upload)
        synced(st.text_input, "First date", "file start", options.start or "", write, **about)


def _set_start(upload: Upload, text: str) -> None:
    upload.set("start", text.strip() or None)


def _more_options(upload: Upload) -> None:
    with st.container(horizontal=True):
        row = upload.options.header_row
        about: dict[str, Any] = {
            "value": None,
            "min_value": 0,
            "step": 1,
            "placeholder": GUESS,
            "help": "The row that holds the columns' names. Type 0 if there is none.",
        }
        synced(st.number_input, "Header row", "file header_row", row, partial(upload.set, "header_row"), **about)
        _option(upload, "Date column", "date_column", [NO_DATES, *upload.seen.columns[:MOST_NAMES]])
        _option(upload, "Date order", "date_order", DATE_ORDERS)
        _option(upload, "Decimal mark", "decimal", DECIMAL_MARKS)
        if upload.options.dash or (upload.grid and upload.grid.is_dash.any()):
            _option(upload, "A dash means", "dash", DASH_MEANINGS)
        if upload.options.encoding or (upload.grid and upload.grid.encoding_guessed):
            _option(upload, "Encoding", "encoding", ENCODINGS)


def _option(upload: Upload, label: str, option: str, choices: list[str] | dict[str, str]) -> None:
    def write(chosen: Any) -> None:
        upload.set(option, {GUESS: None, NO_DATES: False}.get(chosen, chosen))

    held = getattr(upload.options, option)
    value = GUESS if held is None else NO_DATES if held is False else held
    words = {name: text[:1].upper() + text[1:] for name, text in choices.items()} if isinstance(choices, dict) else {}
    options = {"options": including([GUESS, *choices], value), "format_func": lambda each: words.get(each, each)}
    synced(st.selectbox, label, f"file {option}", value, write, **options)


def _compare(upload: Upload, grid: Grid) -> None:
    left, right = st.columns(2)
    rows = range(grid.height)[upload.seen.first_row :][:PREVIEW_ROWS]
    cells = pd.DataFrame([grid.row(row)[:PREVIEW_COLUMNS] for row in rows], [row + 1 for row in rows])
    # A table keeps its columns' widths for as long as it keeps its key.
    key = f"{st.session_state.get('uploads')} {upload.options}"
    size: dict[str, Any] = {"height": 240, "row_height": 26}
    with left:
        caption("As it is in the file")
        narrow = {column_letters(column): st.column_config.Column(width=90) for column in cells}
        st.dataframe(cells.rename(columns=column_letters), column_config=narrow, key=f"cells {key}", **size)
    if upload.data:
        with right:
            caption("As it was read")
            result = first_rows(upload.data, PREVIEW_ROWS, PREVIEW_COLUMNS)
            wide_enough = {
                "_index": st.column_config.Column(width=30 + 7 * min(max(len(str(row)) for row in result.index), 25))
            }
            st.dataframe(result, placeholder="", column_config=wide_enough, key=f"result {key}", **size)
