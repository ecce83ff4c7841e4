"""Everything that an analysis produces, computed and written up."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from bmtlib.analysis import Analysis, Results
from bmtlib.analysis.checks.trust import Checks
from bmtlib.analysis.choices.derived import prepared
from bmtlib.analysis.questions.effect import EffectResults
from bmtlib.analysis.questions.forecast import (
    backtest_task,
    has_outlook,
    lead,
    outlook_task,
)
from bmtlib.analysis.questions.outlook import Outlook
from bmtlib.analysis.questions.real_time import RealTime
from bmtlib.analysis.questions.record import Record
from bmtlib.analysis.questions.responses import Responses
from bmtlib.analysis.remedies import AnalysisWarning
from bmtlib.data import Dataset
from bmtlib.errors import BmtError
from bmtlib.forecasting.loop import Evaluation
from bmtlib.report.export import script
from bmtlib.report.export.document import Document
from bmtlib.report.export.writing import Findings, write_up
from bmtlib.selection import Selection
from bmtlib.stepwise import Steps, apart, longest_last


@dataclass(frozen=True)
class Computed:
    """What is at hand for this very analysis and data. The backtest and the outlook need not be finished."""

    fits: Mapping[str, Selection] = field(default_factory=dict)  # by label
    effect: EffectResults | None = None
    responses: Responses | None = None
    checks: Checks | None = None
    backtest: Evaluation | Record | None = None
    outlook: Outlook | None = None
    real_time: RealTime | None = None


class Replication:
    """The four attributes below are ready once the steps are done.

    A part that the data cannot support says why.
    """

    results: Results
    document: Document
    script: str
    effect_warnings: list[AnalysisWarning]

    def __init__(
        self,
        analysis: Analysis,
        data: Dataset,
        vintages: Mapping[str, Dataset] | None = None,
        computed: Computed | None = None,
    ) -> None:
        self.analysis = analysis
        self.data = data
        self._computed = computed or Computed()
        self._sample = analysis.sample(data)
        series = prepared(analysis, data)
        self._series = series
        self._checks = None
        if script.trust_lines(analysis):
            self._checks = self._computed.checks or Checks(analysis, series)
        self._real_time = None
        if analysis.vintages:
            self._real_time = self._computed.real_time or RealTime(analysis, vintages or {})
        self._evaluation: Evaluation | Record | None = None
        self._outlook: Outlook | None = None
        self.no_forecasts = ""
        self.no_real_time = ""
        try:
            self._evaluation = self._computed.backtest or backtest_task(analysis, series)()
            if has_outlook(analysis, series):
                self._outlook = self._computed.outlook or outlook_task(analysis, series, lead(analysis))()
        except BmtError as error:
            self.no_forecasts = str(error)

    @property
    def vintages(self) -> dict[str, Dataset]:
        """Those of a real-time run that could be made."""
        return self._real_time.vintages if self._real_time and not self.no_real_time else {}

    def steps(self) -> Steps:
        fits = dict(self._computed.fits)
        for method in self.analysis.methods:
            if method.label not in fits:
                yield 0.0, f"Fitting {method.label}"
                fits[method.label] = apart(partial(self._sample.fit, method))
        in_order = {method.label: fits[method.label] for method in self.analysis.methods}
        self.results = Results(self._sample, in_order, self.analysis, self._series)

        checks = None if self._computed.checks else self._checks
        parts = [work.steps() for work in (checks, self._outlook, self._evaluation) if work]
        if self._real_time:
            parts.append(self._real_time_steps(self._real_time))
        yield from longest_last(parts)
        yield 1.0, "Writing the report"
        findings = Findings(
            series=self._series,
            results=self.results,
            effect=self._computed.effect,
            responses=self._computed.responses,
            checks=self._checks,
            backtest=self._evaluation,
            outlook=self._outlook,
            real_time=self._real_time,
            no_forecasts=self.no_forecasts,
            no_real_time=self.no_real_time,
        )
        self.document, self.script, self.effect_warnings = apart(partial(write_up, self.analysis, self.data, findings))

    def _real_time_steps(self, work: RealTime) -> Steps:
        try:
            if not self._computed.real_time:
                yield from work.steps()
            self.analysis.scores(work.evaluations[0].result())
        except BmtError as error:
            self.no_real_time = f"The real-time run could not be made. {error}"
