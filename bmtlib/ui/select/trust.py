"""The Trust tab: how fragile BMT's selection is."""

import streamlit as st

from bmtlib.analysis import Results
from bmtlib.analysis.checks.trust import Checks, Trust
from bmtlib.report.topics import trust
from bmtlib.selection.diagnostics.sensitivity import ranged_settings
from bmtlib.ui.choosing import choices
from bmtlib.ui.elements.display import show_figure, show_table
from bmtlib.ui.elements.text import caption, errors_shown, escape, glossary, say, warn
from bmtlib.ui.running import jobs
from bmtlib.ui.session import state


def show(_: Results) -> None:
    analysis = state.analysis()
    data = state.series()
    job = jobs.ensure("trust", (analysis, data), lambda: Checks(analysis, data))
    found = Trust(job.work)
    selected = job.work.fit.selected

    jobs.watch(job, "trust", _verdict)
    st.markdown("#### Close calls and proxies", anchors=False)
    calls = found.close_calls()
    say(trust.close_calls_reading(calls))
    if selected:
        show_table(trust.close_calls_table(calls, job.work.sample.labels), "Close calls")
        proxies = [name for found in calls["proxies"] for name in list(found)[:8]]
        glossary([*selected, *calls["runner_up"], *proxies], job.work.sample.labels)

    st.markdown("#### Sensitivity", anchors=False)
    caption("Would other settings select other series? A smaller p or a larger δ makes the threshold stricter.")
    with errors_shown():
        both = {setting: found.ranges(setting) for setting in ranged_settings(job.work.method) or ["p"]}
        for column, (setting, ranges) in zip(st.columns(2, gap="medium"), both.items(), strict=False):
            with column:
                say(trust.ranges_reading(ranges, setting, selected))
                show_table(trust.ranges_table(ranges, setting, selected), f"Ranges of {setting}")
    variants = found.variants()
    say(trust.variants_reading(variants, selected))
    show_table(trust.variants_table(variants), "Variants")

    if not job.running:
        _simulations(job.work)
    choices.show(
        "seed", width=160, help="Fixes the random draws for the resamples, the placebos and the model confidence set."
    )


def _verdict(checks: Checks) -> None:
    findings = checks.verdict()
    job = jobs.current("trust")
    done = job is not None and job.finished
    with st.container(border=True, gap="xsmall"):
        st.markdown(f"**{trust.verdict_heading(findings)}{'' if done else ', so far'}**")
        for finding in findings:
            mark = ":green[:material/check_circle:]" if finding.reassuring else ":orange[:material/warning:]"
            st.markdown(f"{mark} {escape(finding)}")


def _simulations(checks: Checks) -> None:
    if checks.bootstrap.selections:
        st.markdown("#### Stability", anchors=False)
        caption("A resample draws rows from the data at random, with replacement. BMT then selects again on it.")
        shares = checks.shares(checks.bootstrap)
        say(trust.stability_reading(shares, checks.bootstrap))
        show_figure(trust.stability_figure(shares, checks.sample.labels), "Stability", data=shares)
    placebos = [placebo for placebo in checks.placebos.values() if placebo.passed]
    if placebos:
        st.markdown("#### Placebos", anchors=False)
        caption(
            "A placebo repeats stage 1 on data in which the candidates are unrelated to the target by design. Any "
            "candidate that passes is then a false alarm, which should happen at a rate near p."
        )
        for placebo in placebos:
            (warn if placebo.far_above_p else say)(trust.placebo_reading(placebo))
