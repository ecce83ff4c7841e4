"""FRED-QD vintages and FRED series. Nothing is requested until the user asks."""

import datetime as dt
import os
import threading
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

import streamlit as st

from bmtlib.data import Dataset, list_vintages, load_vintage, read_fred, search_fred
from bmtlib.data.fred.api import KEY_PAGE, NOTICE, TERMS_PAGE
from bmtlib.data.fred.vintages import HOME_PAGE, published_vintages
from bmtlib.errors import BmtError, listing
from bmtlib.ui.data import sources
from bmtlib.ui.elements.text import caption, errors_shown, escape
from bmtlib.ui.elements.widgets import kept

THIS_COMPUTER = {"localhost", "127.0.0.1", "::1"}


class Download(threading.Thread):
    """It waits on the network, not the processor, so it has a thread of its own and no place in the job queue."""

    def __init__(self, month: str) -> None:
        super().__init__(daemon=True)
        self.month = month
        self.received = 0
        self.total = 0
        self.data: Dataset | None = None
        self.error = ""
        self.cancelled = False

    def run(self) -> None:
        try:
            self.data = load_vintage(self.month, download=True, progress=self._note)
        except BmtError as error:
            self.error = str(error)

    def _note(self, received: int, total: int | None) -> None:
        if self.cancelled:
            raise BmtError("The download was cancelled.")
        self.received = received
        self.total = total or 0


def vintages() -> None:
    uploaded = st.session_state.get("vintages", {})
    ready = sorted({*list_vintages(), *uploaded})
    st.markdown(
        f"[FRED-QD]({HOME_PAGE}) is McCracken and Ng's panel of US series, published anew each month. Each month's "
        "edition is called a vintage. Download a vintage here, upload it in the sidebar, or put its file in the "
        "folder named by `BMTLIB_DATA_DIR`."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        months = sorted({*published_vintages(), *ready}, reverse=True)
        options = {
            "format_func": lambda month: f"{month} · ready" if month in ready else month,
            "filter_mode": "prefix",
        }
        month = kept(
            st.selectbox, "Vintage", "vintage", months, ready[-1] if ready else months[1], width=220, **options
        )
        busy = "download" in st.session_state
        if st.button("Use it" if month in ready else "Download it", type="primary", disabled=busy):
            if month in ready:
                sources.add_vintage(month, uploaded.get(month) or load_vintage(month))
            else:
                download = st.session_state["download"] = Download(month)
                download.start()
                download.join(0.5)
            st.rerun()
    caption(f"Ready to use: {listing(ready[::-1], 12) or 'none yet'}.")


def download_progress() -> None:
    """Shown on every tab, until the download has ended."""
    download: Download | None = st.session_state.get("download")
    if download is None:
        return
    if not download.is_alive():
        del st.session_state["download"]
        if download.data is None:
            raise BmtError(download.error or "The download failed. The server's log has the details.")
        sources.add_vintage(download.month, download.data)
        st.rerun()

    def cancel() -> None:
        download.cancelled = True
        st.session_state.pop("download", None)

    @st.fragment(run_every=0.5)
    def progress() -> None:
        if download.cancelled or not download.is_alive():
            st.rerun()
        with st.container(horizontal=True, vertical_alignment="center"):
            share = min(download.received / download.total, 1.0) if download.total else 0.0
            st.progress(share, f"Downloading FRED-QD {download.month}: {download.received / 1e6:.1f} MB")
            st.button("Cancel", on_click=cancel)

    progress()


def _serves_others() -> bool:
    """Whether the dashboard listens beyond this computer, or is reached through a proxy."""
    headers = st.context.headers
    host = urlsplit(f"//{headers.get('Host', 'localhost')}").hostname
    forwarded = any(name in headers for name in ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-Ip"))
    return forwarded or not {st.get_option("server.address"), host} <= THIS_COMPUTER


def _own_key() -> str | None:
    with suppress(FileNotFoundError):
        if "FRED_API_KEY" in st.secrets:
            return str(st.secrets["FRED_API_KEY"])
    return os.environ.get("FRED_API_KEY")


def _key() -> str:
    """The server's key is never shown, and is only for its owner: FRED's terms ask each user to have her own."""
    key = "" if _serves_others() else _own_key()
    if key:
        return key
    words = f"A key is [free]({KEY_PAGE}). It is kept for this visit only, and is in no export."
    return st.text_input(
        "FRED API key", type="password", key="fred key", persist_state="session", help=words, width=400
    ).strip()


def _given(key: str) -> str:
    """Without a key, the library would take the server's from the environment."""
    if not key:
        raise BmtError(f"FRED asks each user for her own key, free from {KEY_PAGE}. Type yours above.")
    return key


def fred_series() -> None:
    st.caption(f"{NOTICE} By using it you agree to [its terms]({TERMS_PAGE}).")
    key = _key()
    with st.form("fred search", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        text = st.text_input("Search FRED", placeholder="real GDP")
        searched = st.form_submit_button("Search")
    if searched:
        with errors_shown(), st.spinner("Searching"):
            st.session_state["fred found"] = search_fred(text, api_key=_given(key))
    ticked: list[str] = []
    found = st.session_state.get("fred found")
    if found is not None:
        caption("Tick the series to fetch." if len(found) else "FRED found nothing.")
        rows = st.dataframe(
            found, height=210, on_select="rerun", key=f"found {hash(tuple(found.index))}"
        ).selection.rows
        ticked = found.index[rows].tolist()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        typed = st.text_input("Series ids", placeholder="GDPC1, UNRATE", key="fred ids", persist_state="session")
        dates: dict[str, Any] = {
            "min_value": dt.date(1950, 1, 1),
            "max_value": "today",
            "key": "fred date",
            "width": 180,
        }
        as_of = st.date_input("As known on", None, persist_state="session", help="Leave it empty for today.", **dates)
        fetch = st.button("Fetch", type="primary")
    if ticked:
        st.caption(escape(f"Also fetching {listing(ticked, 12)}."))
    if fetch:
        with st.spinner("Fetching from FRED"):
            sources.add(read_fred([*typed.split(","), *ticked], api_key=_given(key), as_of=as_of))
        st.rerun()
