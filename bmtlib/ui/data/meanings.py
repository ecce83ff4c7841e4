"""What the user can say of her data's meaning: what a row is, each column's kind, and its codes for no answer."""

import re
from collections.abc import Sequence

import streamlit as st

from bmtlib.analysis.choices.derived import with_robust_errors
from bmtlib.data.column_kinds import ColumnKind, column_kinds
from bmtlib.data.reading.options import several
from bmtlib.errors import BmtError
from bmtlib.row_kind import RowKind
from bmtlib.ui.data.upload import Upload
from bmtlib.ui.elements.text import caption
from bmtlib.ui.elements.widgets import synced
from bmtlib.ui.session import state

ROWS = {RowKind.UNDATED: "a person or other case", RowKind.TIME_SERIES: "a date", RowKind.PANEL: "a unit at a date"}
CODES_HELP = "Numbers that stand for no answer, such as 77 99. Add the word all to set them for every series."


def upload_in_use() -> Upload | None:
    """The latest upload, if the data in use is just that file."""
    uploads = st.session_state.get("uploaded")
    if not uploads or uploads[-1].name != state.dataset().source:
        return None
    uploads[-1].look_again()
    return uploads[-1]


def choose_rows() -> None:
    upload = upload_in_use()
    if upload is None:
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown("Each row is", width="content")
        look = {"options": list(ROWS), "format_func": ROWS.get, "label_visibility": "collapsed", "width": 230}
        synced(st.selectbox, "Each row is", "file rows", state.dataset().kind, upload.set_rows, **look)
        caption(*(doubt.partition(" If ")[0] for doubt in upload.seen.doubts))  # the way out is beside it


def kinds() -> dict[str, ColumnKind]:
    """Of the columns that are not amounts, as the analysis now has them."""
    analysis = state.analysis()
    data = state.series()
    guessed = state.remember("column kinds", state.dataset(), lambda: column_kinds(state.dataset()))
    left_out = {name: kind for name, kind in guessed.items() if name in analysis.exclude}
    chosen = st.session_state.get("identifiers", set()) & set(analysis.exclude)
    found = (
        left_out | dict.fromkeys(data.categories, ColumnKind.CATEGORY) | dict.fromkeys(chosen, ColumnKind.IDENTIFIER)
    )
    return found | ({analysis.weights: ColumnKind.WEIGHT} if analysis.weights else {})


def set_kind(name: str, kind: ColumnKind) -> None:
    if name in state.dataset().categories and kind in (ColumnKind.AMOUNT, ColumnKind.WEIGHT):
        upload = upload_in_use()
        if upload is None:
            raise BmtError(f"The file holds {name} as a category. To change that, upload it again and use it alone.")
        upload.set_number(name, True)
    elif kind is ColumnKind.CATEGORY and _was_called_a_number(name):
        return
    analysis = state.analysis()
    is_category = kind is ColumnKind.CATEGORY and name not in state.dataset().categories
    others = None if analysis.weights == name else analysis.weights
    state.update(
        categories=_with(analysis.categories, name, is_category),
        exclude=_with(analysis.exclude, name, kind is ColumnKind.IDENTIFIER),
        weights=name if kind is ColumnKind.WEIGHT else others,
    )
    if kind is ColumnKind.IDENTIFIER:
        st.session_state.setdefault("identifiers", set()).add(name)
    if kind is ColumnKind.WEIGHT:
        state.set_analysis(with_robust_errors(state.analysis(), state.series()))


def _was_called_a_number(name: str) -> bool:
    """If so, the file is read again, which brings its labels back."""
    upload = upload_in_use()
    if upload is None or name not in several(upload.options.numbers):
        return False
    upload.set_number(name, False)
    return True


def _with(names: Sequence[str], name: str, wanted: bool) -> list[str]:
    return [*(each for each in names if each != name), *([name] if wanted else [])]


def codes() -> dict[str, list[float]]:
    """Those that the reader took out, and those that the analysis does."""
    upload = upload_in_use()
    found = dict(upload.seen.missing_codes) if upload else {}
    for name, more in state.analysis().missing_codes.items():
        found[name] = [*found.get(name, []), *more]
    return found


def set_codes(name: str, text: str) -> None:
    """The file is read again if it is at hand, since only that can bring a number back."""
    words = re.split(r"[\s;]+|,(?!\d)", text.strip().lower().replace("−", "-"))
    try:
        numbers = [float(word) for word in words if word not in ("", "none", "all")]
    except ValueError:
        raise BmtError(f"{text!r} is not a list of codes. Type numbers with spaces between, like -99.99 999.") from None
    names = state.dataset().frame.columns.tolist() if "all" in words else [name]
    upload = upload_in_use()
    if upload:
        upload.set_codes(dict.fromkeys(names, numbers))
    # An empty entry in the analysis says that the user has judged the series, which ends any warning on it.
    judged = dict.fromkeys(names if len(names) == 1 or not upload else [], () if upload else numbers)
    state.update(missing_codes={**state.analysis().missing_codes, **judged})
