"""The widgets that describe a visitor's own study."""

from dataclasses import replace
from typing import Any

import streamlit as st

from bmtlib.errors import BmtError
from bmtlib.needs import Situation
from bmtlib.report.simulation import names
from bmtlib.selection import METHODS, Method
from bmtlib.simulation import Design, grid, preset
from bmtlib.simulation.design import ERRORS
from bmtlib.simulation.grid import preset_method
from bmtlib.simulation.scores import ORACLE
from bmtlib.simulation.study import Study
from bmtlib.ui.choosing.method_settings import Editor
from bmtlib.ui.elements.text import caption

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
    "shock": "",
}
HINTS = {"noise_persistence": "From “Other settings”", "coefficients": "All 1", "shock": "None"}


def _own(name: str) -> dict[str, Any]:
    return {"key": f"own {name}", "persist_state": "session"}


def study() -> Study:
    """Draw every widget, and only then judge them: a refusal must not hide the way to mend it."""
    caption("To try several values of a parameter, separate them with commas. Every combination is run.")
    columns = st.columns(4) + st.columns(4) + st.columns(4)[:3]
    texts = {
        name: column.text_input(
            names.PARAMETERS[name],
            text,
            placeholder=HINTS.get(name),
            help=names.MEANINGS[name],
            max_chars=200,
            **_own(name),
        )
        for column, (name, text) in zip(columns, TYPED.items(), strict=True)
    }
    with st.container(horizontal=True, gap="medium"):
        several: dict[str, Any] = {"selection_mode": "multi", "width": "content"}
        errors = st.pills(
            "Errors", list(ERRORS), default="normal", format_func=ERRORS.__getitem__, **several, **_own("errors")
        )
        offered = [*METHODS, ORACLE]
        default = ["bmt", "ocmt", ORACLE]
        chosen = st.pills(
            "Methods", offered, default=default, format_func=names.method_title, **several, **_own("methods")
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox(
            "Other settings",
            list(names.PRESETS),
            format_func=names.PRESET_TITLES.__getitem__,
            help="\n\n".join(f"**{names.PRESET_TITLES[each]}.** {words}" for each, words in names.PRESETS.items()),
            **_own("preset"),
        )
        reps = st.number_input("Replications", 2, 1_000_000, 50, 50, help="Samples for each design.", **_own("reps"))
        seed = st.number_input("Random seed", 0, 2**32 - 1, **_own("seed"))
        with st.popover("Method settings"):
            methods = _methods(name, [each for each in METHODS if each in chosen])

    if not (chosen and errors):
        raise BmtError("Choose at least one method and one kind of errors.")
    blank = [names.PARAMETERS[name] for name, text in texts.items() if not text.strip() and name not in HINTS]
    if blank:
        raise BmtError(f"{blank[0]} is blank. Give it a value.")
    designs = preset(name)[0]
    base = replace(Design(), noise_persistence=designs[0].noise_persistence)
    given = {name: text for name, text in texts.items() if text.strip()} | {"errors": ",".join(errors)}
    asked = Study(
        grid.varied([base], given, most=grid.MOST_DESIGNS),
        {each: methods.get(each, ORACLE) for each in offered if each in chosen},
        reps,
        seed,
    )
    grid.check_budget(asked)
    return asked


def _methods(preset_name: str, names: list[str]) -> dict[str, Method]:
    """The preset's methods with the visitor's changes, which carry over to other methods and presets."""
    changes = st.session_state.setdefault("own settings", {})
    methods = {name: preset_method(preset_name, name).sharing(changes.get(name, {})) for name in names}

    def store(edited: list[Method]) -> None:
        for method in edited:
            before = methods[method.name].settings
            new = {setting: value for setting, value in method.settings.items() if value != before[setting]}
            for name, entry in METHODS.items():
                shared = {each.name: new[each.name] for each in entry.settings if each.shared and each.name in new}
                changes.setdefault(name, {}).update(new if name == method.name else shared)

    Editor("own", list(methods.values()), store).show_all(Situation())
    return methods
