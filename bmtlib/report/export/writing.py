"""The report on an analysis, section by section, and the script that repeats what it shows."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from bmtlib.analysis import Analysis, Results, Sample
from bmtlib.analysis.checks.selection_warnings import backtest_warnings
from bmtlib.analysis.checks.trust import Checks, Trust
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.questions.backtest import scored
from bmtlib.analysis.questions.effect import EffectResults, movers_of
from bmtlib.analysis.questions.forecast import (
    backtest_so_far,
    drawn_units,
    lead,
)
from bmtlib.analysis.questions.movers import Movers, question_in_print
from bmtlib.analysis.questions.outlook import Outlook
from bmtlib.analysis.questions.real_time import RealTime
from bmtlib.analysis.questions.record import Record
from bmtlib.analysis.questions.responses import Responses
from bmtlib.analysis.remedies import AnalysisWarning
from bmtlib.analysis.sample.sample import removals_in_words
from bmtlib.data import Dataset
from bmtlib.errors import BmtError
from bmtlib.forecasting import Backtest
from bmtlib.forecasting.loop import Evaluation
from bmtlib.forecasting.rivals import AVERAGED
from bmtlib.report.export import script
from bmtlib.report.export.document import Document
from bmtlib.report.figures import fits
from bmtlib.report.figures.stages import t_ratio_path
from bmtlib.report.tables import comparison
from bmtlib.report.tables.comparison import compare
from bmtlib.report.tables.table import Table
from bmtlib.report.topics import effects, forecasts, outlook, responses, trust
from bmtlib.report.topics.families import term_tables
from bmtlib.report.topics.forecasts import record_reading
from bmtlib.report.words import sentences
from bmtlib.report.words.methods_text import methods_paragraph, references
from bmtlib.selection import PenalisedSelection, StagedSelection
from bmtlib.selection.diagnostics.sensitivity import ranged_settings


@dataclass(frozen=True)
class Findings:
    """Finished work. An effect or responses that are not given are estimated as they are written up."""

    series: Prepared
    results: Results
    effect: EffectResults | None
    responses: Responses | None
    checks: Checks | None
    backtest: Evaluation | Record | None
    outlook: Outlook | None
    real_time: RealTime | None
    no_forecasts: str  # why there are none, if that is so
    no_real_time: str


class WriteUp(NamedTuple):
    document: Document
    script: str
    effect_warnings: list[AnalysisWarning]


def write_up(analysis: Analysis, data: Dataset, findings: Findings) -> WriteUp:
    writer = _Writer(analysis, data, findings)
    writer.write()
    return WriteUp(writer.document, writer.script, writer.effect_warnings)


class _Writer:
    def __init__(self, analysis: Analysis, data: Dataset, findings: Findings) -> None:
        self.analysis = analysis
        self.data = data
        self.series = findings.series
        self.findings = findings
        self.results = findings.results
        self.document = Document(sentences.target_words(analysis, data))
        self.script = ""
        self.effect_warnings: list[AnalysisWarning] = []
        self._errors_used = {method.settings["cov"] for method in analysis.methods if "cov" in method.settings}

    def write(self) -> None:
        findings = self.findings
        run = backtest_so_far(findings.backtest, self.analysis, self.series) if findings.backtest else None
        self._write_warnings(self.results.warnings)
        self.document.heading("Methods")
        self.document.say(methods_paragraph(self.analysis, self.data, self.results, run))
        over_time = self._write_responses() if self.analysis.cause and self.data.dated else []
        effect = self._write_effect() if self.analysis.cause else []
        self._write_selection()
        if findings.checks:
            self._write_trust(findings.checks)
        self.document.heading("Forecasts")
        self._is_about(sentences.forecast_words(self.analysis, self.series), self.results.sample)
        self.document.say(findings.no_forecasts)
        lines = [
            over_time,
            effect,
            script.select_lines(self.analysis),
            script.trust_lines(self.analysis, self.results.sample),
            self._write_forecasts(run) if run else [],
        ]
        if findings.real_time:
            lines.append(self._write_real_time(findings.real_time))
        self.script = script.script(self.analysis, self.data, *lines, from_file=True)
        self.document.heading("References")
        self.document.points(references(self.analysis, self.data, self.document.tables, self._errors_used))
        self.document.heading("Python")
        self.document.code(self.script)

    def _is_about(self, quantity: str, sample: Sample) -> None:
        """For the titles of the tables and figures that follow."""
        self.document.subject = sentences.subject_words(quantity, sample, self.data)

    def _write_warnings(self, warnings: list[AnalysisWarning]) -> None:
        for warning in warnings:
            self.document.warning(warning.text, f"Remedy: {warning.action}." if warning.remedy else "")

    def _write_effect_warnings(self, warnings: list[AnalysisWarning]) -> None:
        said = [warning.text for warning in self.effect_warnings]
        new = [warning for warning in warnings if warning.text not in said]
        self.effect_warnings += new
        self._write_warnings(new)

    def _write_responses(self) -> list[str]:
        """Returns the script's lines, if they could be estimated."""
        page = self.document
        page.heading(f"The effect of {self.analysis.cause} over time")
        try:
            found = self.findings.responses or Responses(self.analysis, self.series)
        except BmtError as error:
            page.say(str(error))
            return []
        target = sentences.target_named(self.analysis, self.data)
        self._is_about(f"the response of {target} to {self.analysis.cause}", found.posed.sample)
        label, first = next(iter(found.selections.items()))
        self._errors_used.add(found.posed.cov)
        self._write_effect_warnings(found.warnings)
        page.finding(*responses.reading(found, label), responses.condition(found), *found.limits(label))
        page.finding(*question_in_print(found.question(label)))
        page.say(responses.method(found), *responses.controls_reading(found, label), *found.notes)
        page.say(*responses.reading(found, label), responses.condition(found))
        page.figure(responses.path_figure(found, label), "Each horizon with its 95% band")
        page.table("event-study" if found.event else "responses", responses.path_table(found, label))
        page.table("response-controls", effects.controls_table(first, found.posed.sample))
        self._write_movers("response-movers", found.movers(label), label)
        return script.RESPONSES

    def _write_movers(self, name: str, movers: Movers, label: str) -> None:
        if len(movers.shifts):
            self.document.figure(effects.movers_figure(movers, label), "How far each control moves the estimate")
            self.document.table(name, effects.movers_table(movers), shown=False)

    def _write_effect(self) -> list[str]:
        """Returns the script's lines, if it could be estimated."""
        page = self.document
        page.heading(f"The effect of {self.analysis.cause}")
        try:
            found = self.findings.effect or EffectResults(self.analysis, self.series)
        except BmtError as error:
            page.say(str(error))
            return []
        self._is_about(
            f"the effect of {self.analysis.cause} on {sentences.target_words(self.analysis, self.data)}", found.sample
        )
        label, first = next(iter(found.items()))
        self._errors_used.add(found.cov)
        self._write_effect_warnings(found.warnings)
        page.finding(*effects.reading(found, label), effects.condition(found))
        page.finding(*question_in_print(found.question))
        page.say(*effects.reading(found, label), effects.condition(found))
        page.figure(effects.estimates_figure(found), "Each estimate with its 95% interval")
        page.table("effect", effects.estimates_table(found))
        page.table("effect-controls", effects.controls_table(first, found.sample))
        page.say(*removals_in_words(found.sample))
        self._write_movers("effect-movers", movers_of(found), label)
        if self.analysis.pinned:
            page.table("pinned-effects", compare(self.analysis.side_by_side(self.data, effect=True)))
        return script.effect_lines(self.analysis)

    def _write_selection(self) -> None:
        page = self.document
        results = self.results
        sample = self.results.sample
        page.heading("Sample")
        self._is_about(sentences.target_words(self.analysis, self.data), sample)
        page.say(sentences.sample_words(sample) + ".", *sample.notes)
        page.table("left-out", comparison.removals(sample))
        for number, (label, fit) in enumerate(results.items(), 1):
            page.heading(label)
            page.say(*sentences.reading(fit, sample.labels), sentences.set_aside(fit, sample), *fit.notes)
            page.finding(sentences.selects(label, fit, sample.labels))
            for note in fit.notes:
                page.warning(f"{label}: {note}")
            if isinstance(fit, StagedSelection) and len(fit.t_ratios):
                page.figure(t_ratio_path(fit, sample.labels), f"{label}'s t-ratios by stage")
                page.table(f"t-ratios-{number}", Table(fit.t_ratios.T.rename_axis(label)), shown=False)
            elif isinstance(fit, PenalisedSelection) and fit.penalty:
                page.figure(fits.lasso_path(fit, sample.labels), f"{label}'s coefficients by penalty")
        page.heading("Selected models")
        page.say(sentences.overlap_reading(results), sentences.holdout_reading(results))
        page.finding(sentences.holdout_reading(results))
        page.table("scores", comparison.scores(results))
        page.table("selected-sets", comparison.selected_sets(results))
        page.table("regression", compare(results))
        if self.analysis.pinned:
            page.table("pinned", compare(self.analysis.side_by_side(self.data)))
        for title, table in term_tables(results).items():
            page.table(title.lower().replace(" ", "-"), table)

    def _write_trust(self, checks: Checks) -> None:
        page = self.document
        found = Trust(checks)
        selected = checks.fit.selected
        page.heading(f"How far to trust {checks.method.label}")
        verdict = checks.verdict()
        page.say(trust.verdict_heading(verdict) + ".", *map(str, verdict))
        concerns = [str(finding) for finding in verdict if not finding.reassuring]
        page.finding(f"{checks.method.label}: {trust.verdict_heading(verdict)}.", *concerns)
        calls = found.close_calls()
        page.say(trust.close_calls_reading(calls))
        page.table("close-calls", trust.close_calls_table(calls, checks.sample.labels))
        for setting in ranged_settings(checks.method):
            ranges = found.ranges(setting)
            page.say(trust.ranges_reading(ranges, setting, selected))
            page.table(f"ranges-of-{setting}", trust.ranges_table(ranges, setting, selected))
        variants = found.variants()
        page.say(trust.variants_reading(variants, selected))
        self._errors_used.update(variants.index)
        page.table("variants", trust.variants_table(variants))
        shares = checks.shares(checks.bootstrap)
        page.say(trust.stability_reading(shares, checks.bootstrap))
        page.figure(trust.stability_figure(shares, checks.sample.labels), "Share of resamples that select each series")
        page.table("stability", trust.stability_table(shares), shown=False)
        for placebo in checks.placebos.values():
            page.say(trust.placebo_reading(placebo) if placebo.passed else "")
        page.table("placebo", trust.placebo_table(checks.placebos), shown=False)

    def _write_forecasts(self, run: Backtest) -> list[str]:
        """Returns the script's lines for what could be done."""
        page = self.document
        said = [warning.text for warning in self.results.warnings]
        self._write_warnings([each for each in backtest_warnings(self.analysis, self.series) if each.text not in said])
        page.warning(*forecasts.problems(run))
        page.say(*run.notes)
        if run.errors.empty:
            return []
        try:
            shown = forecasts.as_shown(self.analysis, run)
            benchmark = self.analysis.benchmark
            scores = shown.scores(benchmark=benchmark)
        except BmtError as error:
            page.say(str(error))
            return []
        record = [*record_reading(shown, lead(self.analysis), benchmark), forecasts.unscored(self.analysis)]
        page.finding(f"Forecasts of {sentences.forecast_words(self.analysis, self.series)}.", *record)
        page.say(*record)
        page.table("forecast-scores", forecasts.scores_table(shown, scores, benchmark))
        page.table("forecasts", Table(pd.concat([run.outcomes, run.forecasts], axis=1)), shown=False)
        page.figure(forecasts.forecasts_figure(shown, benchmark), "Outcomes and past forecasts")
        page.figure(forecasts.cumulative_gain(shown, benchmark), f"Cumulative gain over “{benchmark}”")
        if drawn_units(self.analysis, self.series) is None:
            self._write_next_forecast(run)
        if self.findings.outlook:
            self._write_outlook(self.findings.outlook)
        return script.backtest_lines(self.analysis, self.series)

    def _write_next_forecast(self, run: Backtest) -> None:
        with suppress(BmtError):  # at horizon 0, or without dates, there may be no next period
            ahead = self.analysis.forecast(self.data, run=run)
            self.document.say(f"The transformed target's forecast for {ahead['target_date'].iloc[0]}:")
            self.document.table("next-forecast", forecasts.next_table(ahead, run, 0.9))

    def _write_outlook(self, work: Outlook) -> None:
        page = self.document
        label = lead(self.analysis)
        horizon = outlook.headline_step(work, self.analysis)
        units = work.scale.nearest(self.analysis.outlook_units)
        page.heading("Outlook")
        page.warning(*work.doubts())
        self._is_about(
            f"{sentences.target_named(self.analysis, self.data)}, {work.scale.words(units)}", self.results.sample
        )
        reading = [outlook.reading(work, label, units, horizon), outlook.interval_record(work, label, units, horizon)]
        page.finding(*reading)
        page.say(*reading, *work.notes(units, outlook.LEVEL))
        page.figure(outlook.fan(work, label, units, horizon), "Outlook")
        page.table("outlook", outlook.path_table(work, label, units))
        with suppress(BmtError):  # the notes say that it failed
            moves = work.contributions(label, horizon)
            if len(moves):
                page.figure(
                    outlook.contributions_figure(work, moves, horizon, self.results.sample.labels),
                    "Contributions to the forecast",
                )
                page.table("contributions", Table(moves.to_frame("Contribution").rename_axis("Series")), shown=False)
        if label == AVERAGED:
            page.table("shares", outlook.shares_table(work, horizon, self.results.sample.labels))

    def _write_real_time(self, work: RealTime) -> list[str]:
        page = self.document
        benchmark = self.analysis.benchmark
        page.heading("In real time")
        page.subject = f"{sentences.target_words(self.analysis, self.data)}, from FRED-QD vintages."
        if self.findings.no_real_time:
            page.warning(self.findings.no_real_time)
            page.say(self.findings.no_real_time)
            return []
        real_time, revised = (evaluation.result() for evaluation in work.evaluations)
        shown = scored(self.analysis, real_time)
        scores = self.analysis.scores(real_time)
        page.say(*forecasts.scores_reading(shown, scores, benchmark), *forecasts.problems(shown), *shown.notes)
        page.finding("In real time:", next(forecasts.scores_reading(shown, scores, benchmark)))
        page.table("real-time", forecasts.real_time_table(shown, revised, benchmark))
        page.table("real-time-scores", forecasts.scores_table(shown, scores, benchmark))
        return script.real_time_lines(from_files=True)
