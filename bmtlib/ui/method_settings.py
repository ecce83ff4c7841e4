"""Widgets for the methods and their settings. A setting is shared by every chosen method that has it."""

from functools import partial
from typing import Any

import streamlit as st

from bmtlib.selection import METHODS, Method
from bmtlib.selection.covariance import COVARIANCES
from bmtlib.selection.threshold import CRITICAL
from bmtlib.selection.tuning import TUNINGS
from bmtlib.ui import state
from bmtlib.ui.bound import bound, including
from bmtlib.ui.text import caption, escape

P_VALUES = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5]
DECIMAL: dict[str, Any] = {"step": 0.1, "format": "%g"}


def _values(name: str) -> list[Any]:
    return [method.settings[name] for method in state.analysis().methods if name in method.settings]


def _set(name: str, value: Any, label: str | None = None) -> None:
    state.update(
        methods=[
            method.replace(**{name: value}) if name in method.settings and label in (None, method.label) else method
            for method in state.analysis().methods
        ]
    )


def _setting(widget: Any, label: str, name: str, *, key: str = "", **options: Any) -> None:
    if values := _values(name):
        value = float(values[0]) if options.get("format") == "%g" else values[0]
        bound(widget, label, key or f"setting {name}", value, partial(_set, name), **options)
        if len(set(values)) > 1:
            caption("The methods differ in this. A change here sets them all.")


def essentials() -> None:
    chosen = {method.label: method for method in state.analysis().methods}
    # A method that is switched off stays on offer, with the settings that are its own.
    known = st.session_state["known methods"] = (
        {entry.title: Method(name) for name, entry in METHODS.items()}
        | st.session_state.get("known methods", {})
        | chosen
    )

    def choose(labels: list[str]) -> None:
        shared = {
            name: value for method in chosen.values() for name, value in method.settings.items() if name != "tuning"
        }
        state.update(
            methods=[
                chosen.get(label)
                or method.replace(**{name: shared[name] for name in method.settings if name in shared})
                for label, method in known.items()
                if label in labels
            ]
        )

    pills = {"options": list(known), "selection_mode": "multi", "format_func": escape, "wrap": True}
    bound(st.pills, "Methods", "choice methods", list(chosen), choose, **pills)
    _setting(
        st.select_slider,
        "Significance level p",
        "p",
        options=sorted(including(P_VALUES, *_values("p"))),
        help="Roughly the chance that some pure-noise candidate passes a stage.",
    )


def details(dated: bool) -> None:
    kinds = including([kind for kind in COVARIANCES if dated or kind != "hac"], *_values("cov"))
    _setting(
        st.selectbox, "Standard errors", "cov", options=kinds, format_func=lambda kind: _capital(COVARIANCES[kind])
    )
    if "hac" in _values("cov"):
        _setting(st.number_input, "HAC lags", "hac_lags", value=None, min_value=0, placeholder="By the sample's length")
    _setting(
        st.selectbox,
        "Threshold",
        "critical",
        options=list(CRITICAL),
        format_func=CRITICAL.get,
        help="The paper's is normal. Student's t keeps false alarms near p in short samples.",
    )
    _setting(st.number_input, "Exact p", "p", key="setting exact p", step=0.01, format="%g")
    formula = "For m tests, the threshold is the quantile at 1 − p / (2 c m^δ)."
    _setting(st.number_input, "Exponent δ", "delta", help=formula, **DECIMAL)
    _setting(st.number_input, "OCMT's exponent after stage 1, δ\\*", "delta_star", **DECIMAL)
    _setting(st.number_input, "Constant c", "c", help=formula, **DECIMAL)
    _setting(
        st.checkbox, "Test BMT's first stage", "test_first_stage", help="The paper admits the first winner untested."
    )
    _setting(st.number_input, "BMT's entries per stage", "per_stage", min_value=1)
    _setting(st.number_input, "BMT's most stages", "max_stages", value=None, min_value=1, placeholder="No limit")
    for method in state.analysis().methods:
        if "tuning" in method.settings:
            bound(
                st.selectbox,
                escape(f"{method.label}: tuned by"),
                f"tuning of {method.label}",
                method.settings["tuning"],
                partial(_set, "tuning", label=method.label),
                options=list(TUNINGS),
                format_func=lambda tuning: _capital(TUNINGS[tuning]),
            )
    _setting(st.number_input, "Seed of the Lassos' folds", "seed", min_value=0, max_value=2**32 - 1)
    _setting(st.checkbox, "Lassos select given the controls", "select_with_controls")
    _setting(st.checkbox, "Intercept", "intercept")


def _capital(words: str) -> str:
    return words[0].upper() + words[1:]
