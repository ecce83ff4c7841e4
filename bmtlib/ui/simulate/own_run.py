"""Setting up and starting a study of one's own."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from bmtlib.errors import BmtError
from bmtlib.selection import Method
from bmtlib.selection.methods import is_slow
from bmtlib.simulation import Design, preset
from bmtlib.simulation.design import ERRORS
from bmtlib.simulation.grids import varied
from bmtlib.simulation.presets import PRESETS
from bmtlib.simulation.scores import ORACLE
from bmtlib.simulation.study import Study
from bmtlib.ui import jobs, page
from bmtlib.ui.bound import kept
from bmtlib.ui.method_settings import MethodWidgets
from bmtlib.ui.text import caption

MOST_MINUTES, MOST_CELLS = 10, 1_000_000
KEEP: dict[str, Any] = {"persist_state": "session"}
FIELDS = {
    "T": ("Rows, T", "50, 100, 200"),
    "n": ("Candidates, n", "100"),
    "k": ("Signals, k", "4"),
    "vif": ("VIF", "1, 2, 4"),
    "pi": ("Common share, π", "0.75"),
    "alpha": ("Lag of y, α", "0.4"),
    "persistence": ("Persistence", "0.6"),
    "r2": ("R²", "0.7"),
    "coefficients": ("Coefficients (ones if empty)", ""),
}


def show() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        words = (
            "Sets the noise columns' persistence and the methods' settings. “published” is inferred from the tables."
        )
        name = kept(st.selectbox, "Preset", "own preset", PRESETS, width=180, help=words)
        reps = st.number_input("Replications", 1, value=100, step=50, key="own reps", width=160, **KEEP)
        seed = st.number_input("Seed", 0, 2**32 - 1, key="own seed", width=140, **KEEP)
        whole_grid = st.checkbox("The paper's 180 designs", key="own grid", **KEEP)
        with_oracle = st.checkbox("Oracle", True, key="own oracle", help="Least squares on the true signals.", **KEEP)
    designs, offered = preset(name)
    grid, settings = st.columns([3, 2], gap="large")
    with grid:
        texts = _design_fields(disabled=whole_grid)
    with settings:
        methods = _methods(name, list(offered.values()))

    if st.button("Run", type="primary", icon=":material/play_arrow:"):
        with page.errors():
            base = Design(noise_persistence=designs[0].noise_persistence)
            chosen = {method.name: method for method in methods} | ({ORACLE: ORACLE} if with_oracle else {})
            study = Study(designs if whole_grid else varied([base], texts), chosen, reps, seed)
            _check_size(study)
            jobs.ensure("simulation", repr(study.settings), lambda: study).resume()
            st.session_state["just started"] = True
            st.rerun()


def _design_fields(disabled: bool) -> dict[str, str]:
    texts, columns = {}, st.columns(3)
    for place, (name, (label, default)) in enumerate(FIELDS.items()):
        texts[name] = columns[place % 3].text_input(label, default, key=f"own {name}", disabled=disabled, **KEEP)
    options: dict[str, Any] = {
        "format_func": ERRORS.get,
        "selection_mode": "multi",
        "default": "normal",
        "disabled": disabled,
    }
    texts["errors"] = ",".join(st.pills("Errors", list(ERRORS), key="own errors", **options, **KEEP))
    caption("Separate values by commas: every combination is a design. Coefficients are one for each signal.")
    return {name: text for name, text in texts.items() if text.strip()}


def _methods(name: str, offered: list[Method]) -> Sequence[Method]:
    key = f"methods of {name}"
    st.session_state.setdefault(key, offered[:2])
    st.session_state.setdefault(f"{name} known methods", {method.label: method for method in offered})
    widgets = MethodWidgets(name, lambda: st.session_state[key], lambda new: st.session_state.update({key: new}))
    widgets.essentials()
    with st.expander("Method settings"):
        widgets.details(dated=True)
    return st.session_state[key]


def _check_size(study: Study) -> None:
    """The page shares one thread among all visitors, so big studies belong on the command line."""
    cells = [design.T * design.n for design in study.designs.values()]
    remedy = "Make it smaller, or use the command “bmtlib simulate”, which has no limit and uses every core."
    if max(cells) > MOST_CELLS:
        raise BmtError(f"A design has T × n = {max(cells):,}, and this page's limit is {MOST_CELLS:,}. {remedy}")
    # Rough milliseconds for a fit at T = n = 200, half of which grows with the design's size.
    per_fit = sum(60 if callable(method) and is_slow(method) else 2 for method in study.methods.values())
    minutes = study.reps * per_fit * sum(0.5 + size / 80_000 for size in cells) / 60_000
    if minutes > MOST_MINUTES:
        raise BmtError(
            f"That would take about {minutes:,.0f} minutes, and this page's limit is {MOST_MINUTES}. {remedy}"
        )
