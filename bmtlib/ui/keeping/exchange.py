"""The server's side of the exchange with `storage.js`: ask once for earlier work, then send each change."""

import secrets
from pathlib import Path
from typing import Any

import streamlit as st

from bmtlib.errors import BmtError
from bmtlib.ui.elements.text import caption, warn
from bmtlib.ui.keeping import record
from bmtlib.ui.session import state

SCRIPT = Path(__file__).with_name("storage.js").read_text("utf-8")
COOKIE = "bmtlib_kept"  # it only says that there may be work to wait for


def keep_or_restore(*, page_shows_work: bool) -> None:
    """A page that shows the work ends here until the browser has sent it, if it may have any."""
    with st.container(key="unseen"):
        _exchange(page_shows_work)
    if page_shows_work and _stage() == "load" and _may_have_work():
        st.container(key="awaiting").caption("Bringing back your work…")
        st.stop()


def _may_have_work() -> bool:
    return st.context.cookies.get(COOKIE) == "1"


def _stage() -> str:
    """One of load, save, forget, and off."""
    return st.session_state.get("keeping", "load")


# A page with a timer runs again as soon as it reconnects. Otherwise restoring would swallow the visitor's next click.
@st.fragment(run_every="1h")
def _exchange(page_shows_work: bool) -> None:
    if st.session_state.pop("redraw", False) and page_shows_work:
        st.rerun()
    # After a restart the page is still open. A key of its own keeps this session from the last one's replies.
    key = st.session_state.setdefault("keeping key", f"keeping-{secrets.token_hex(4)}")
    # The script runs again only when its data differs.
    message = {"stage": _stage(), "cookie": COOKIE, "run": secrets.token_hex(4)}
    mount = st.components.v2.component("bmtlib_storage", js=SCRIPT)
    mount(key=key, data=message | _to_keep(), on_reply_change=lambda: _receive(key))


def _to_keep() -> dict[str, Any]:
    if _stage() != "save":
        return {}
    keys, asked = record.kept_data(), st.session_state.pop("files asked for", [])
    needs = [key for key in keys.values() if key != record.BUNDLED]
    files = {key: record.packed(data) for data, key in keys.items() if key in asked}
    return {"record": record.write(keys), "needs": needs, "files": files}


def _receive(key: str) -> None:
    """A change of page can lose a reply. The script then answers again on the next run."""
    reply = st.session_state.get(key, {}).get("reply")
    match _stage(), reply:
        case "save", {"missing": list(keys)}:
            st.session_state["files asked for"] = keys
        case "save", {"failed": _}:
            st.session_state.update({"keeping": "off", "redraw": True})
            st.session_state["changes"] = ["This browser has no room to keep your work, so a reload will lose it."]
        case "load", {"record": str(text), "files": dict(files)}:
            st.session_state.update({"keeping": "save", "redraw": True, "reconnected": reply.get("reconnected")})
            try:
                record.restore(text, files)
            except BmtError as error:
                st.session_state["changes"] = [f"{error} This is a fresh start."]
        case "load", dict():
            st.session_state.update({"keeping": "off" if "failed" in reply else "save", "redraw": _may_have_work()})


def warn_if_not_kept() -> None:
    if (cells := state.dataset().frame.size) > record.MOST_KEPT_CELLS:
        warn(
            f"This data is too large to keep in the browser: {cells:,} cells, and the limit is",
            f"{record.MOST_KEPT_CELLS:,}. After a reload, upload it again, and your choices return with it.",
        )


def start_afresh_button() -> None:
    with st.popover("Start afresh", icon=":material/restart_alt:", type="tertiary"):
        caption("Your data and choices are kept in this browser. This forgets them, in every tab.")
        st.button("Forget everything", type="primary", on_click=_forget)


def _forget() -> None:
    st.session_state.clear()
    st.session_state["keeping"] = "forget"
