"""Widgets for methods and their settings. They follow from what each method's entry declares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from bmtlib.declaring import OneOf
from bmtlib.needs import Situation
from bmtlib.selection import METHODS, Method
from bmtlib.selection.settings import P, Setting
from bmtlib.ui.choosing.choices import shown, widget_for
from bmtlib.ui.elements.text import caption, escape
from bmtlib.ui.elements.widgets import including, synced
from bmtlib.ui.session import state

P_VALUES = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5]


@dataclass(frozen=True)
class Editor:
    """Some methods, and how to store them once changed. `owner` keeps one page's widgets apart from another's."""

    owner: str
    methods: Sequence[Method]
    store: Callable[[list[Method]], None]

    def show_all(self, now: Situation, wanted: Callable[[Setting], bool] = lambda setting: True) -> None:
        users: dict[str, tuple[Setting, list[Method]]] = {}
        for method in self.methods:
            for setting in METHODS[method.name].settings:
                in_use = method.settings[setting.name] != METHODS[method.name].defaults[setting.name]
                offered = in_use or setting.is_offered(now)
                if offered and wanted(setting) and setting.applies(method.settings):
                    label = setting.label if setting.shared else f"{method.label}: {setting.label.lower()}"
                    users.setdefault(label, (setting, []))[1].append(method)
        for label, (setting, methods) in users.items():
            widget, options = _widget(setting, [method.settings[setting.name] for method in methods], now)
            self.show(widget, label, setting, methods, help=setting.help, **options)

    def show(self, widget: Any, label: str, setting: Setting, users: Sequence[Method], /, **options: Any) -> None:
        def write(value: Any) -> None:
            changes = {setting.name: value}
            self.store([each.sharing(changes) if setting.shared or each in users else each for each in self.methods])

        values = [method.settings[setting.name] for method in users]
        value = shown(setting, values[0])
        synced(widget, label if setting.shared else escape(label), f"{self.owner} {label}", value, write, **options)
        if len(set(values)) > 1:
            caption("The methods now have different values for this. A change here applies to all of them.")


def _widget(setting: Setting, values: list[Any], now: Situation) -> tuple[Any, dict[str, Any]]:
    """No widget has limits: a saved value may lie outside them, and the method says what is wrong with it."""
    widget, look = widget_for(setting, may_be_unset=bool(setting.unset))
    if isinstance(setting.kind, OneOf):
        look["options"] = including(setting.offered(now), *filter(None, values))
        look["format_func"] = partial(_option_name, setting)
    return widget, look


def _option_name(setting: Setting, option: str) -> str:
    words = setting.words(option)
    return words[:1].upper() + words[1:]


def of_the_analysis() -> Editor:
    return Editor("analysis", state.analysis().methods, lambda methods: state.update(methods=methods))


def essentials() -> None:
    """The analysis's methods, and p."""
    chosen = {method.label: method for method in state.analysis().methods}
    # A method that is switched off stays on offer, with the settings that are its own.
    known = (
        {entry.title: Method(name) for name, entry in METHODS.items()}
        | st.session_state.get("known methods", {})
        | chosen
    )
    st.session_state["known methods"] = known
    declared = [(setting, method) for method in chosen.values() for setting in METHODS[method.name].settings]

    def choose(labels: list[str]) -> None:
        shared = {setting.name: method.settings[setting.name] for setting, method in declared if setting.shared}
        state.update(methods=[chosen.get(label) or known[label].sharing(shared) for label in known if label in labels])

    pills = {"options": list(known), "selection_mode": "multi", "format_func": escape, "wrap": True}
    synced(st.pills, "Methods", "analysis methods", list(chosen), choose, **pills)
    users = [method for setting, method in declared if setting is P]
    if users:
        words = (
            "Roughly the chance that some unrelated series passes the test at any one stage of selection. A smaller "
            "p selects fewer series."
        )
        levels = sorted(including(P_VALUES, *(method.settings["p"] for method in users)))
        of_the_analysis().show(st.select_slider, "Significance level p", P, users, options=levels, help=words)
