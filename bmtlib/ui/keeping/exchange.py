"""The server's side of the exchange with `storage.js`: ask once for earlier work, then send each change."""

import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import streamlit as st

from bmtlib.analysis import Analysis
from bmtlib.analysis.adapting import starter
from bmtlib.data import Dataset, bundled_data
from bmtlib.errors import BmtError, listing
from bmtlib.ui.elements.pages import end_page
from bmtlib.ui.elements.text import caption, escape, warn
from bmtlib.ui.keeping import record
from bmtlib.ui.session import state

SCRIPT = Path(__file__).with_name("storage.js").read_text("utf-8")
COOKIE = "bmtlib_kept"  # it only says that there may be work to wait for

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


def keep_or_restore(*, page_shows_work: bool) -> None:
    """A page that shows the work ends here until the browser has sent it, if it may have any."""
    with st.container(key="unseen"):
        _exchange(page_shows_work)
    if not page_shows_work:
        return
    if _stage() == "load" and _may_have_work():
        st.container(key="awaiting").caption("Bringing back your work…")
        end_page()
    show()


def _may_have_work() -> bool:
    return st.context.cookies.get(COOKIE) == "1"


def _stage() -> str:
    """One of load, save, forget, and off."""
    return st.session_state.get("keeping", "load")


def _unread() -> list[str]:
    """The names of the browser's records that could not be opened. It leaves them alone."""
    return st.session_state.setdefault("unread records", [])


# A page with a timer runs again as soon as it reconnects. Otherwise restoring would swallow the visitor's next click.
@st.fragment(run_every="1h")
def _exchange(page_shows_work: bool) -> None:
    if st.session_state.pop("redraw", False) and page_shows_work:
        st.rerun()
    # After a restart the page is still open. A key of its own keeps this session from the last one's replies.
    key = st.session_state.setdefault("keeping key", f"keeping-{secrets.token_hex(4)}")
    # The script runs again only when its data differs.
    message: dict[str, Any] = {"stage": _stage(), "cookie": COOKIE, "run": secrets.token_hex(4)}
    if _stage() == "load":
        message["wanted"] = st.session_state.get("wanted record")
    if _stage() == "save":
        message |= _to_keep()
    mount = st.components.v2.component("bmtlib_storage", js=SCRIPT)
    mount(key=key, data=message, on_reply_change=lambda: _receive(key))


def _to_keep() -> dict[str, Any]:
    keys = record.keys()
    asked = st.session_state.pop("files asked for", [])
    return {
        "record": record.write(keys),
        "needs": [key for key in keys.values() if key != record.BUNDLED],
        "files": {key: record.packed(kept) for kept, key in keys.items() if key in asked},
        "unread": _unread(),
        "discarded": st.session_state.get("discarded records", []),
        "mostClosed": MOST_CLOSED_TABS,
    }


def _receive(key: str) -> None:
    """Streamlit can stop this at any step, and the browser then replies again. So the stage changes last."""
    session = st.session_state
    reply = session.get(key, {}).get("reply")
    match _stage(), reply:
        case "save", {"missing": list(keys)}:
            session["files asked for"] = keys
        case "save", {"failed": _}:
            tell(NO_ROOM)
            session.update(redraw=True, keeping="off")
        case "load", {"failed": _}:
            if _may_have_work():
                tell(NO_ANSWER)
            session.update(redraw=_may_have_work(), keeping="off")
        case "load", {"whose": str(whose), "unread": list(unread)}:
            session["unread records"] = unread
            session["reconnected"] = reply.get("reconnected")
            if whose == "lost":
                tell(LOST)
            elif whose != "nobody's":
                _open(reply)
            session.update(redraw=_may_have_work() or whose != "nobody's", keeping="save")


def _open(reply: dict[str, Any]) -> None:
    name = str(reply.get("name"))
    try:
        record.restore(reply.get("record", ""), reply.get("files", {}))
    except BmtError as error:
        if name not in _unread():
            _unread().append(name)
        tell(f"{error} It is not in use, and stays in the browser as it is. The Data page can try it again.")
        return
    if reply["whose"] == "wanted":
        _discard(name)  # it is this tab's work now, and Undo brings back what it replaced
        return
    st.session_state["history"] = []
    if reply["whose"] in BORROWED and not _is_a_fresh_start():
        tell_of_this_work(BORROWED[reply["whose"]])


def _is_a_fresh_start() -> bool:
    return state.dataset() is bundled_data() and state.analysis() == starter(bundled_data())


def _try_again(name: str) -> None:
    dismiss()
    st.session_state.update({"wanted record": name, "keeping": "load"})


def _discard(name: str) -> None:
    dismiss()
    st.session_state["unread records"] = [each for each in _unread() if each != name]
    st.session_state.setdefault("discarded records", []).append(name)


def warn_if_not_kept() -> None:
    warn_of_limits()
    for name in _unread():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            warn("This browser holds earlier work that could not be opened. A newer bmtlib may be able to.")
            st.button("Try again", key=f"try {name}", on_click=_try_again, args=[name], type="tertiary")
            st.button("Discard it", key=f"discard {name}", on_click=_discard, args=[name], type="tertiary")


def start_afresh_button() -> None:
    with st.popover("Start afresh", icon=":material/restart_alt:", type="tertiary"):
        caption(
            "This browser keeps your data and choices, for every open tab and for the",
            f"{MOST_CLOSED_TABS} closed last. This forgets them all.",
        )
        st.button("Forget everything", type="primary", on_click=_forget)


def _forget() -> None:
    st.session_state.clear()
    st.session_state["keeping"] = "forget"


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
    kept = record.keys()
    limit = f"{record.MOST_KEPT_CELLS:,}"
    data = state.dataset()
    if data not in kept:
        warn(
            f"This data is too large to keep in the browser: {data.frame.size:,} cells, and the limit is {limit}.",
            "After a reload, upload it again, and your choices return with it.",
        )
    left_out = [name for name, source in state.sources().items() if source not in kept and source is not data]
    if left_out:
        warn(f"The browser keeps {limit} cells, the latest loaded first. A reload will lose {listing(left_out, 10)}.")
    upload = record.latest_upload()
    if upload is not None and upload not in kept and upload.data in kept:
        warn(
            f"The browser keeps the data of {upload.name}, but no file over {record.MOST_UPLOAD_BYTES / 1e6:g} MB.",
            "To correct how it was read after a reload, upload it again.",
        )
