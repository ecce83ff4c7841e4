"""Widgets for a list of methods and their settings. A setting is shared by every chosen method that has it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from bmtlib.selection import METHODS, Method
from bmtlib.selection.covariance import COVARIANCES
from bmtlib.selection.threshold import CRITICAL
from bmtlib.selection.tuning import TUNINGS
from bmtlib.ui.bound import bound, including
from bmtlib.ui.text import caption, escape

P_VALUES = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5]
DECIMAL: dict[str, Any] = {"step": 0.1, "format": "%g"}
FORMULA = "For m tests, the threshold is the quantile at 1 − p / (2 c m^δ)."


@dataclass(frozen=True)
class MethodWidgets:
    owner: str
    read: Callable[[], Sequence[Method]]
    write: Callable[[Sequence[Method]], None]

    def essentials(self) -> None:
        chosen = {method.label: method for method in self.read()}
        # A method that is switched off stays on offer, with the settings that are its own.
        memory = f"{self.owner} known methods"
        known = (
            {entry.title: Method(name) for name, entry in METHODS.items()} | st.session_state.get(memory, {}) | chosen
        )
        st.session_state[memory] = known

        def choose(labels: list[str]) -> None:
            shared = {name: value for method in chosen.values() for name, value in method.settings.items()}
            shared.pop("tuning", None)
            self.write([chosen.get(label) or known[label].sharing(shared) for label in known if label in labels])

        pills = {"options": list(known), "selection_mode": "multi", "format_func": escape, "wrap": True}
        bound(st.pills, "Methods", f"{self.owner} methods", list(chosen), choose, **pills)
        words = "Roughly the chance that some pure-noise candidate passes a stage."
        levels = sorted(including(P_VALUES, *self._values("p")))
        self._setting(st.select_slider, "Significance level p", "p", options=levels, help=words)

    def details(self, dated: bool) -> None:
        number, setting = partial(self._setting, st.number_input), self._setting
        kinds = including([kind for kind in COVARIANCES if dated or kind != "hac"], *self._values("cov"))
        setting(st.selectbox, "Standard errors", "cov", options=kinds, format_func=_words(COVARIANCES))
        if "hac" in self._values("cov"):
            number("HAC lags", "hac_lags", value=None, placeholder="By the sample's length", step=1)
        words = "The paper's is normal. Student's t keeps false alarms near p in short samples."
        kinds = including(list(CRITICAL), *self._values("critical"))
        setting(st.selectbox, "Threshold", "critical", options=kinds, format_func=_words(CRITICAL), help=words)
        number("Exact p", "p", step=0.01, format="%g")
        number("Exponent δ", "delta", help=FORMULA, **DECIMAL)
        number("OCMT's exponent after stage 1", "delta_star", **DECIMAL)
        number("Constant c", "c", help=FORMULA, **DECIMAL)
        setting(st.checkbox, "Test BMT's first stage", "test_first_stage", help="The paper admits its winner untested.")
        number("BMT's entries per stage", "per_stage", step=1)
        number("BMT's most stages", "max_stages", value=None, placeholder="No limit", step=1)
        for method in self.read():
            if tuning := method.settings.get("tuning"):
                options = {"options": including(list(TUNINGS), tuning), "format_func": _words(TUNINGS)}
                label, write = f"{method.label}: tuned by", partial(self._set, "tuning", label=method.label)
                bound(st.selectbox, escape(label), f"{self.owner} {label}", tuning, write, **options)
        number("Seed of the Lassos' folds", "seed", step=1)
        setting(st.checkbox, "Lassos select given the controls", "select_with_controls")
        setting(st.checkbox, "Intercept", "intercept")

    def _values(self, name: str) -> list[Any]:
        return [method.settings[name] for method in self.read() if name in method.settings]

    def _set(self, name: str, value: Any, label: str | None = None) -> None:
        self.write([each.sharing({name: value}) if label in (None, each.label) else each for each in self.read()])

    def _setting(self, widget: Any, label: str, name: str, **options: Any) -> None:
        if values := self._values(name):
            value = float(values[0]) if options.get("format") == "%g" else values[0]
            bound(widget, label, f"{self.owner} {label}", value, partial(self._set, name), **options)
            if len(set(values)) > 1:
                caption("The methods differ in this. A change here sets them all.")


def _words(names: dict[str, str]) -> Callable[[str], str]:
    return lambda name: (words := names.get(name, name))[:1].upper() + words[1:]
