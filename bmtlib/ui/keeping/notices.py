"""What a visitor is told about the work that her browser keeps, or could not keep."""

from dataclasses import dataclass

import streamlit as st

from bmtlib.analysis import Analysis
from bmtlib.data import Dataset
from bmtlib.errors import listing
from bmtlib.ui.elements.text import escape, warn
from bmtlib.ui.keeping import files
from bmtlib.ui.session import state

MOST_CLOSED_TABS = 20

BORROWED = {
    "latest": "This new tab opened on a copy of your latest work in this browser. Changes here stay in this tab.",
    "copy": "This tab opened on a copy of another tab's work. Changes here stay in this tab.",
}
LOST = (
    f"This tab's earlier work is gone, so this is a fresh start. The browser keeps the work of every open tab, and "
    f"of the {MOST_CLOSED_TABS} closed last if there is room."
)
NO_ROOM = "This browser has no room to keep your work, so a reload will lose your latest changes."
NO_ANSWER = (
    "The work kept in this browser could not be reached. It is left as it is, and a reload tries again. "
    "Until then, nothing that you do in this tab is kept."
)


@dataclass(frozen=True)
class Notice:
    words: str
    about: tuple[Dataset, Analysis] | None = None  # if given, it holds only while this work is on show


def tell(words: str) -> None:
    """Until it is dismissed."""
    st.session_state["keeping notice"] = Notice(words)


def tell_of_this_work(words: str) -> None:
    st.session_state["keeping notice"] = Notice(words, (state.dataset(), state.analysis()))


def dismiss() -> None:
    st.session_state.pop("keeping notice", None)


def show() -> None:
    place = st.empty()  # always there, so that nothing below it is drawn anew when the notice goes
    notice: Notice | None = st.session_state.get("keeping notice")
    if notice is None:
        return
    if notice.about not in (None, (state.dataset(), state.analysis())):
        dismiss()
        return
    with place.container(horizontal=True, vertical_alignment="center", wrap=False):
        if notice.about is None:
            warn(notice.words)
        else:
            st.info(escape(notice.words), icon=":material/tab:")
        st.button("Dismiss", key="dismiss keeping notice", on_click=dismiss, type="tertiary")


def warn_of_limits() -> None:
    kept = files.keys()
    limit = f"{files.MOST_KEPT_CELLS:,}"
    data = state.dataset()
    if data not in kept:
        warn(
            f"This data is too large to keep in the browser: {data.frame.size:,} cells, and the limit is {limit}.",
            "After a reload, upload it again, and your choices return with it.",
        )
    left_out = [name for name, source in state.sources().items() if source not in kept and source is not data]
    if left_out:
        warn(f"The browser keeps {limit} cells, the latest loaded first. A reload will lose {listing(left_out, 10)}.")
    upload = files.latest_upload()
    if upload is not None and upload not in kept and upload.data in kept:
        warn(
            f"The browser keeps the data of {upload.name}, but no file over {files.MOST_UPLOAD_BYTES / 1e6:g} MB.",
            "To correct how it was read after a reload, upload it again.",
        )
