"""The five lessons."""

import time

import numpy as np
import pandas as pd
import streamlit as st

from bmtlib.errors import counted, listing
from bmtlib.report import lessons as pictures
from bmtlib.selection import bmt
from bmtlib.selection.threshold import Threshold
from bmtlib.simulation import lessons, wedge
from bmtlib.simulation.lessons import NOISE, PROXY, SIGNAL
from bmtlib.ui.learn.frame import dial, idea, picture, steps

PLAY_SECONDS = 1.5
NOUNS = {SIGNAL: ("signal", None), PROXY: ("proxy", "proxies"), NOISE: ("noise series", "noise series")}


def _by_role(roles: np.ndarray, selected: list[int]) -> str:
    counts = {role: int((roles[selected] == role).sum()) for role in NOUNS}
    return listing(counted(count, *NOUNS[role]) for role, count in counts.items() if count) or "nothing"


def one_stage_at_a_time() -> None:
    if (coming := st.session_state.pop("playing stage", None)) is not None:
        st.session_state["stage"] = coming
    stage = dial("Stage", "stage", range(1, 9), 1)
    play = st.sidebar.button("Play", icon=":material/play_arrow:", width="stretch")
    vif = dial("Collinearity, VIF", "vif", range(1, 9), 4)
    k = dial("Signals, each with a proxy", "signals", range(1, 6), 3)
    fits, roles = lessons.side_by_side(
        dial("Rows, T", "rows", [50, 100, 200, 400], 200), k, vif, dial("Sample", "sample", range(1, 21), 1)
    )

    idea(
        "One stage at a time",
        "Both methods test each candidate given what is already in the model. BMT admits only the best; OCMT admits",
        "all that pass. Large markers enter at this stage.",
    )
    held = {name: [j for j, at in fit.entry_stages.items() if at <= stage] for name, fit in fits.items()}
    passing = fits["BMT"].t_ratios.abs().gt(fits["BMT"].critical_values, axis=0).iloc[:stage].iloc[-1]
    picture(
        pictures.one_stage(fits, roles, stage),
        f"After stage {stage}, BMT holds {_by_role(roles, held['BMT'])}; OCMT holds {_by_role(roles, held['OCMT'])}.",
        f"Above BMT's threshold at this stage: {_by_role(roles, passing.index[passing].tolist())}.",
    )
    last = min(max(len(fit.t_ratios) for fit in fits.values()), 8)
    if play or (coming is not None and stage < last):
        time.sleep(0 if play else PLAY_SECONDS)
        st.session_state["playing stage"] = 1 if play else stage + 1
        st.rerun()


def why_a_threshold() -> None:
    n = dial("Noise series, n", "n", [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000], 200)
    rows = dial("Rows, T", "length", [15, 20, 30, 50, 100, 200, 500, 1000], 200)
    p = dial("Significance level p", "p", [0.001, 0.01, 0.05, 0.1, 0.2, 0.5], 0.05)
    delta = dial("Exponent δ", "delta", steps(0, 2, 0.25), 1.0)
    normal, student = (Threshold(p, delta, 1, kind).value(n, rows - 2) for kind in ("normal", "student"))
    chances = [float(lessons.chance_of_exceeding(level, n, rows)) for level in (1.96, normal, student)]

    idea(
        "Why a threshold",
        "Try enough irrelevant series and one will look significant. So the bar rises with the number tried: it is",
        "the quantile at 1 − p / (2 n^δ).",
    )
    picture(
        pictures.largest_noise(n, rows, {"One test": 1.96, "Normal": normal, "Student's t": student}),
        f"Some noise series beats 1.96 in {chances[0]:.0%} of samples, and the multiple-testing threshold in",
        f"{chances[1]:.1%}.",
        f"With only {rows} rows the normal quantile is too low; Student's t brings that down to {chances[2]:.1%}."
        if chances[1] > 1.5 * chances[2]
        else "Shorten the sample to see the normal quantile fail.",
    )


def the_wedge() -> None:
    k = dial("Signals, k", "k", range(2, 7), 2)
    a = dial("Weaker signals' coefficient, a", "a", steps(0.1, 1, 0.1), 0.6)
    possible = wedge.possible(k, 0.025).tolist()
    rho = dial(f"Correlation ρ, below 1/√{k}", "rho", possible, min(possible, key=lambda each: abs(each - 1.1 / k)))
    rows = dial("Rows, T", "T", [50, 100, 200, 500, 2000, 10000], 2000)
    here = wedge.recovery(k, rows, np.array([a]), np.array([rho]), reps=2000).iloc[0]

    idea(
        "The wedge",
        f"y is one signal plus a times {'another' if k == 2 else f'each of {k - 1} others'}, and a proxy has",
        "correlation ρ with every signal. Where does each method pick exactly the signals?",
    )
    picture(
        pictures.wedge_map(_recovery_map(k, rows), k, a, rho),
        f"At your point BMT recovers the model in {here['BMT']:.0%} of samples, and the Lasso in {here['Lasso']:.0%}.",
        f"In theory the Lasso fails above ρ = {1 / k:.2f}, and BMT at this a above {wedge.bmt_boundary(k, a):.2f}.",
    )


@st.cache_data(show_spinner=False)
def _recovery_map(k: int, rows: int) -> pd.DataFrame:
    return wedge.recovery(k, rows, np.array(steps(0.05, 1, 0.05)), wedge.possible(k, 0.025), reps=100)


CASES = {
    "A strong proxy": (
        lessons.strong_proxy,
        ("Proxy's correlation with the signals' sum", "likeness", steps(0.5, 0.95, 0.05), 0.85),
        "A proxy that blends two signals can explain more than either. It wins stage 1, and is never removed.",
    ),
    "Many weak signals": (
        lessons.weak_signals,
        ("Signals sharing the same R²", "weak", range(1, 21), 12),
        "When the same explanatory power is spread over many signals, each may be too weak to pass alone.",
    ),
    "A short sample": (
        lessons.short_sample,
        ("Rows, T", "short", [12, 15, 20, 25, 30, 40, 60, 100], 20),
        "With few rows, signals fall short of the threshold while noise passes it more easily.",
    ),
    "A hidden signal": (
        lessons.hidden_signal,
        ("Correlation between the two signals", "hidden", steps(0.1, 0.9, 0.1), 0.7),
        "This one BMT gets right. The second signal is uncorrelated with y alone, and shows once the first is in.",
    ),
}


def where_bmt_fails() -> None:
    make, slider, words = CASES[st.sidebar.selectbox("Case", list(CASES), key="case", bind="query-params")]
    value = dial(*slider)
    experiment = make(np.random.default_rng(dial("Sample", "draw", range(1, 21), 1)), value)
    fit, usual = bmt(experiment.y, experiment.X), lessons.outcomes(lambda rng: make(rng, value))

    idea("Where BMT fails", words, "Large markers enter the model.")
    picture(
        pictures.path_by_role(fit, experiment.roles),
        f"Here BMT selects {_by_role(experiment.roles, fit.selected)}. Over many samples it is exactly right in",
        f"{usual['exact']:.0%}, finding on average {usual[SIGNAL]:.1f} of the {(experiment.roles == SIGNAL).sum()}",
        f"signals and {usual[PROXY] + usual[NOISE]:.1f} false ones.",
    )


def after_selection() -> None:
    lengths = [25, 50, 100, 200, 400, 800, 1600]
    rows = dial("Rows, T", "size", lengths, 100)
    beta = dial("True coefficient, β", "beta", steps(0.1, 1, 0.1), 0.3)
    rho = dial("Correlation with a proxy", "proxy", steps(0, 0.9, 0.1), 0.5)
    by_rows = {length: lessons.after_selection(length, beta, rho) for length in lengths}
    ours, oracle = by_rows[rows]["BMT"], by_rows[rows]["Oracle"]
    chosen = ours.loc[ours["selected"], "estimate"]

    idea(
        "After selection",
        "The oracle knows the true model. BMT's estimate behaves like the oracle's only once T is large enough for it",
        "to find that model nearly every time.",
    )
    picture(
        pictures.sampling(by_rows, rows, beta),
        f"At T = {rows}, BMT selects this signal in {ours['selected'].mean():.0%} of samples"
        + (f", and then estimates it at {chosen.mean():.2f} on average." if len(chosen) else "."),
        f"Its interval covers β in {ours['covers'].mean():.0%} of all samples; the oracle's in",
        f"{oracle['covers'].mean():.0%}.",
    )
