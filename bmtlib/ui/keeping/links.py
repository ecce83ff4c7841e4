"""Making a link to the analysis, following one, and asking for the data that it needs."""

import streamlit as st

from bmtlib.analysis.link import Link
from bmtlib.data import Dataset
from bmtlib.errors import BmtError
from bmtlib.ui.elements.text import caption, escape
from bmtlib.ui.session import state

PARAMETER = "analysis"
# Or a reload would undo whatever is changed next. Streamlit's own way adds to the history, and so traps Back.
LEAVE_THE_LINK = "<script>history.replaceState(history.state, '', location.pathname)</script>"


def copy_button() -> None:
    menu = st.popover("Copy link", icon=":material/link:", type="tertiary", key="link menu", on_change="rerun")
    if not menu.open:
        return
    link = Link.to(state.analysis(), state.dataset())
    with menu:
        try:
            st.code(f"{st.context.url}?{PARAMETER}={link.encode()}", language=None, wrap_lines=True, width=420)
        except BmtError as error:
            st.error(escape(error))
            return
        caption(
            f"The link holds your choices, but no data. Anyone who does not have {link.source or 'the data'} is asked "
            "for it."
        )


def follow(*, if_data_is_missing: st.Page) -> None:
    """Open the link in the address, if there is one."""
    text = st.query_params.get(PARAMETER)
    if text is None:
        return
    # An open page sends its first address again when it reconnects, though that link was followed long ago.
    if text == st.session_state.get("link followed") or st.session_state.get("reconnected"):
        with st.container(key="unseen-link"):
            st.html(LEAVE_THE_LINK, unsafe_allow_javascript=True)
        return
    st.session_state["link followed"] = text
    try:
        link = Link.decode(text)
    except BmtError as error:
        st.session_state["changes"] = [f"{error} Nothing was changed."]
        st.rerun()
    data = _data_for(link)
    if data is None:
        st.session_state["awaited"] = link
        st.switch_page(if_data_is_missing)
    state.open_work(data, link.analysis)
    st.rerun()


def _data_for(link: Link) -> Dataset | None:
    from bmtlib.teaching.known_data import linked_data  # Home has no need of the examples

    loaded = (data for data in [state.dataset(), *state.sources().values()] if data.checksum == link.checksum)
    return next(loaded, None) or linked_data(link)


def ask_for_data() -> None:
    link = state.awaited()
    if link is not None:
        words = (
            f"Choices for {link.analysis.target} are waiting for their data: {link.source or 'a file'}. "
            "Load it on the Data page, and they return with it."
        )
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.info(escape(words), icon=":material/upload_file:")
            st.button("Never mind", on_click=lambda: st.session_state.pop("awaited", None), type="tertiary")
