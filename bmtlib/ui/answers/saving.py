"""Saving and opening work, the Python that repeats it, and the replication package."""

from collections.abc import Sequence

import streamlit as st

from bmtlib.analysis.analysis import provenance_of, without_provenance
from bmtlib.analysis.link import Link
from bmtlib.errors import BmtError
from bmtlib.report.export import script
from bmtlib.report.export.package import Replication, open_saved, package_zip, packaged_vintages, saved
from bmtlib.teaching.known_data import data_saved_with
from bmtlib.ui import keeping
from bmtlib.ui.answers import at_hand
from bmtlib.ui.elements.text import caption, escape
from bmtlib.ui.elements.widgets import watched
from bmtlib.ui.running import jobs
from bmtlib.ui.session import state


def save_and_open() -> None:
    analysis = state.analysis()
    data = state.dataset()
    st.download_button(
        "Save the analysis", lambda: saved(analysis, data), "analysis.json", on_click="ignore", width="stretch"
    )
    watched(st.file_uploader, "Open an analysis or a package", ["json", "zip"], key="saved work", on_change=_open)
    refusal = st.session_state.pop("saved work refused", None)
    if refusal:
        st.error(escape(refusal))
    keeping.start_afresh_button()


def _open() -> None:
    file = st.session_state["saved work"]
    if file is None:
        return
    try:
        analysis, data = open_saved(file.getvalue())
        state.vintages().update(packaged_vintages(file.getvalue()))
    except BmtError as error:
        st.session_state["saved work refused"] = f"{error} Nothing was changed."
        return
    if data is None:
        current = state.dataset()
        data = (analysis.differences(current) and data_saved_with(analysis)) or current
    differences = analysis.differences(data)
    record = provenance_of(analysis)
    chosen = without_provenance(analysis)
    awaiting = Link(chosen, record.source, record.checksum) if differences and record else None
    state.open_work(data, chosen, differences, awaiting=awaiting)


def export(*parts: Sequence[str]) -> None:
    """The script for `parts`, beside the files that take the work elsewhere."""
    analysis = state.analysis()
    data = state.dataset()
    code = script.script(analysis, data, *parts)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        st.markdown("#### Show the Python", anchors=False)
        st.code(code, wrap_lines=True)
        with st.container(horizontal=True):
            st.download_button("script.py", code, "script.py", on_click="ignore", icon=":material/download:")
            if not script.is_bundled(data):
                st.download_button(
                    script.DATA_FILE, data.to_csv, script.DATA_FILE, on_click="ignore", icon=":material/download:"
                )
    with right:
        st.markdown("#### Replication package", anchors=False)
        caption(
            "One zip with the analysis, the data, the script, every table, package versions and an HTML report with",
            "a methods paragraph. It includes the trust checks and the forecasts. Opening it in the sidebar restores",
            "this work, and “bmtlib run” repeats it.",
        )
        job = jobs.current("package")
        started = job is not None and (job.work.analysis, job.work.data) == (analysis, data)
        if started or st.button("Build the package", type="primary"):
            job = jobs.ensure("package", (analysis, data), _replication)
            jobs.watch(job, "package", _ready)


def _replication() -> Replication:
    analysis = state.analysis()
    data = state.dataset()
    return Replication(analysis, data, state.vintages(), at_hand.computed(analysis, state.series()))


def _ready(work: Replication) -> None:
    job = jobs.current("package")
    if job and job.finished:
        st.download_button(
            "replication.zip",
            lambda: package_zip(work),
            "replication.zip",
            on_click="ignore",
            icon=":material/download:",
            type="primary",
        )
