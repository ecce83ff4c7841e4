"""Looking at the data in use, and choosing its transformations."""

from collections.abc import Mapping

import streamlit as st

from bmtlib.data import suggest_transformations
from bmtlib.data.column_kinds import ColumnKind
from bmtlib.data.transform import TRANSFORMATIONS, log_notes
from bmtlib.errors import counted
from bmtlib.report.figures import series
from bmtlib.report.figures.style import described
from bmtlib.report.tables.table import Table
from bmtlib.report.words.sentences import data_words
from bmtlib.ui.data import meanings
from bmtlib.ui.elements.display import download, set_subject, show_figure, table_downloads
from bmtlib.ui.elements.text import bullets, caption, say, warn
from bmtlib.ui.elements.widgets import kept, series_options, watched
from bmtlib.ui.session import state

MOST_ROWS = 500
KINDS_HELP = (
    "Click to change. A category enters a model as dummies. An identifier is left out. A weight says how much each row "
    "counts."
)
CODES = {name: code for code, name in TRANSFORMATIONS.items()}


def _codes() -> dict[str, int]:
    analysis = state.analysis()
    target = {analysis.target: analysis.target_transformation} if analysis.target_transformation else {}
    return {**state.dataset().codes, **analysis.transformations, **target}


def _transform(codes: Mapping[str, int]) -> None:
    analysis = state.analysis()
    own = state.dataset().codes
    changed = {name: code for name, code in {**analysis.transformations, **codes}.items() if code != own.get(name, 1)}
    state.update(transformations=changed, **({"target_transformation": None} if analysis.target in codes else {}))


def _apply_suggestions(codes: Mapping[str, int]) -> None:
    _transform(codes)
    _start_the_table_afresh()


def _start_the_table_afresh() -> None:
    st.session_state["edits"] = st.session_state.get("edits", 0) + 1


def edit(name: str, cells: Mapping[str, str | None]) -> None:
    """Act on the changed cells of one series' row."""
    _start_the_table_afresh()
    if "Kind" in cells:
        meanings.set_kind(name, ColumnKind(str(cells["Kind"])))
    if "No answer" in cells:
        meanings.set_codes(name, cells["No answer"] or "")
    if "Transformation" in cells:
        _transform({name: CODES[str(cells["Transformation"])]})


def table() -> None:
    data = state.dataset()
    with st.container(horizontal=True, vertical_alignment="center"):
        text = st.text_input(
            "Search",
            key="series search",
            persist_state="session",
            placeholder="Search by name, label or group",
            label_visibility="collapsed",
        )
        names = series.matching(data, text)
        shown = f", the first {MOST_ROWS} shown" if len(names) > MOST_ROWS else ""
        caption(f"{len(names):,} series{shown}")
        download("The data", data.to_csv, "data.csv")
    _suggestions()
    kinds = meanings.kinds()
    missing_codes = meanings.codes()
    rows = series.overview(state.series(), names[:MOST_ROWS], _codes(), kinds, missing_codes)
    # The editor remembers edits by row number, so it must start afresh whenever the rows may have changed.
    key = f"series {data.checksum} {text} {st.session_state.get('edits')}"

    def save() -> None:
        for row, cells in st.session_state[key]["edited_rows"].items():
            edit(names[int(row)], cells)

    offered = list(CODES) if data.dated else [TRANSFORMATIONS[1], TRANSFORMATIONS[4]]
    columns = {
        "Missing": st.column_config.NumberColumn(format="%.1f%%"),
        "Values": st.column_config.LineChartColumn(width="small"),
        "Kind": st.column_config.SelectboxColumn(
            options=[kind.value for kind in ColumnKind], required=True, help=KINDS_HELP
        ),
        "No answer": st.column_config.TextColumn(help=meanings.CODES_HELP),
        "Transformation": st.column_config.SelectboxColumn(options=offered, required=True, help="Click to change."),
    }
    options = {"hide_index": True, "disabled": rows.columns[:-3], "height": min(38 + 35 * len(rows), 390)}
    watched(st.data_editor, rows, key=key, on_change=save, column_config=columns, **options)
    table_downloads(Table(rows.drop(columns="Values")), "Series")
    warn(*log_notes(data.frame, _codes()))


def _suggestions() -> None:
    data = state.dataset()
    if not data.dated or len(data.codes) == data.frame.shape[1]:
        return
    uncoded = counted(data.frame.shape[1] - len(data.codes), "series has", "series have")
    with st.expander(f"{uncoded} no transformation code", key="suggestions", on_change="rerun") as opened:
        if not opened.open:
            return
        bar = st.empty()
        found = state.remember("suggestions", data, lambda: suggest_transformations(data, progress=bar.progress))
        bar.caption("Suggested from unit-root tests. Nothing changes until you apply them.")
        shown = found.assign(code=found["code"].map(TRANSFORMATIONS)).set_axis(["Suggestion", "Why"], axis=1)
        st.dataframe(shown, height=min(38 + 35 * len(shown), 240))
        st.button("Apply these", on_click=_apply_suggestions, args=[found["code"].to_dict()])


def plot() -> None:
    data = state.dataset()
    names = data.frame.columns.tolist()
    first = state.analysis().target if state.analysis().target in names else names[0]
    name = kept(
        st.selectbox, "Series", "plotted series", names, first, label_visibility="collapsed", **series_options(data)
    )
    set_subject(data_words(described(name, data.labels), data))
    codes = dict.fromkeys([1, _codes().get(name, 1)])
    for column, code in zip(st.columns(len(codes)), codes, strict=True):
        with column:
            show_figure(series.series_plot(data, name, code), TRANSFORMATIONS[code])
    if data.units:
        shown = f" The first {series.MOST_UNITS} are shown." if len(data.units) > series.MOST_UNITS else ""
        caption(f"Each line is a unit; hover to name it.{shown}")


def missing() -> None:
    data = state.dataset()
    gaps = series.gaps(data)
    if gaps.empty:
        say("No value is missing.")
        return
    shown = f" The {series.MOST_GAPPY} with the most gaps are shown." if gaps.shape[1] > series.MOST_GAPPY else ""
    shaded = not gaps.isin([0, 1]).all(axis=None)
    depth = " (a deeper colour means that more units lack a value)" if shaded else ""
    say(f"{counted(gaps.shape[1], 'series has', 'series have')} gaps, marked in colour{depth}.{shown}")
    show_figure(series.missing_map(data, gaps), "Missing values", data=gaps)


def notes() -> None:
    bullets(state.dataset().notes or ["Nothing was guessed or left out."])
