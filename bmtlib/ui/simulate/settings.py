"""The widgets that describe a visitor's own study."""

from dataclasses import replace
from typing import Any

import streamlit as st

from bmtlib.errors import BmtError
from bmtlib.report.simulation import names
from bmtlib.selection import METHODS
from bmtlib.selection.covariance import COVARIANCES
from bmtlib.selection.threshold import CRITICAL
from bmtlib.selection.tuning import TUNINGS
from bmtlib.simulation import Design, budget, grid, preset
from bmtlib.simulation.design import ERRORS
from bmtlib.simulation.scores import ORACLE
from bmtlib.simulation.study import Study
from bmtlib.ui.text import caption

TYPED = {
    "T": "50, 100, 200",
    "n": "100",
    "k": "4",
    "alpha": "0.4",
    "vif": "1, 2, 4",
    "pi": "0.25",
    "r2": "0.7",
    "persistence": "0.6",
    "noise_persistence": "",
    "coefficients": "",
}
HINTS = {"noise_persistence": "As the preset", "coefficients": "All 1"}
LEVELS = {"p": ("p", 0.05), "delta": ("δ", 1.0), "delta_star": ("OCMT's δ\\*", 2.0), "c": ("c", 1.0)}
CHOICES = {
    "cov": ("Standard errors", COVARIANCES),
    "critical": ("Threshold", CRITICAL),
    "tuning": ("Lassos' tuning", TUNINGS),
}


def _own(name: str) -> dict[str, Any]:
    return {"key": f"own {name}", "persist_state": "session"}


def study() -> Study:
    """Draw every widget, and only then judge them: a refusal must not hide the way to mend it."""
    caption("Commas separate a parameter's values, and every combination is run. Coefficients are one for each signal.")
    columns = st.columns(5) + st.columns(5)
    texts = {
        name: column.text_input(names.PARAMETERS[name], text, placeholder=HINTS.get(name), max_chars=200, **_own(name))
        for column, (name, text) in zip(columns, TYPED.items(), strict=True)
    }
    with st.container(horizontal=True, gap="medium"):
        several: dict[str, Any] = {"selection_mode": "multi", "width": "content"}
        errors = st.pills(
            "Errors", list(ERRORS), default="normal", format_func=ERRORS.__getitem__, **several, **_own("errors")
        )
        offered, default = [*METHODS, ORACLE], ["bmt", "ocmt", ORACLE]
        chosen = st.pills(
            "Methods", offered, default=default, format_func=names.method_title, **several, **_own("methods")
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Preset", list(names.PRESETS), help=" Or: ".join(names.PRESETS.values()), **_own("preset"))
        reps = st.number_input("Replications", 2, 1_000_000, 50, 50, **_own("reps"))
        seed = st.number_input("Seed", 0, 2**32 - 1, **_own("seed"))
        with st.popover("Methods' settings"):
            settings = _method_settings()

    if not (chosen and errors):
        raise BmtError("Choose at least one method and one kind of errors.")
    if blank := [names.PARAMETERS[name] for name, text in texts.items() if not text.strip() and name not in HINTS]:
        raise BmtError(f"{blank[0]} is blank. Give it a value.")
    designs, methods = preset(name)
    base = replace(Design(), noise_persistence=designs[0].noise_persistence)
    given = {name: text for name, text in texts.items() if text.strip()} | {"errors": ",".join(errors)}
    asked = Study(
        grid.varied([base], given, most=budget.MOST_DESIGNS),
        {each: ORACLE if each == ORACLE else methods[each].sharing(settings) for each in offered if each in chosen},
        reps,
        seed,
    )
    budget.check_budget(asked)
    return asked


def _method_settings() -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for column, (name, (label, value)) in zip(st.columns(4), LEVELS.items(), strict=True):
        settings[name] = column.number_input(label, value=value, step=value / 5, format="%g", **_own(name))
    for column, (name, (label, words)) in zip(st.columns(3), CHOICES.items(), strict=True):
        first = list(words).index("hc1") if name == "cov" else 0
        settings[name] = column.selectbox(label, list(words), first, format_func=words.__getitem__, **_own(name))
    left, middle, right = st.columns(3)
    return settings | {
        "hac_lags": left.number_input("HAC lags", 0, value=None, placeholder="By T", **_own("hac_lags")),
        "per_stage": middle.number_input("BMT's entries per stage", 1, **_own("per_stage")),
        "max_stages": right.number_input("BMT's most stages", 1, value=None, placeholder="Any", **_own("max_stages")),
        "test_first_stage": st.checkbox("Test BMT's first stage", **_own("test_first_stage")),
    }
