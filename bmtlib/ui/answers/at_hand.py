"""What the pages have computed already, so that a package need not compute it again."""

from collections.abc import Sequence
from typing import Any

from bmtlib.analysis import Analysis
from bmtlib.analysis.choices.derived import for_forecasts, only
from bmtlib.analysis.choices.kinds import Part
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.questions.forecast import Task, backtest_task, has_outlook, lead, outlook_task
from bmtlib.analysis.questions.real_time import RealTime
from bmtlib.data import Dataset
from bmtlib.errors import listing
from bmtlib.report.export.package import Computed
from bmtlib.selection.methods import is_slow
from bmtlib.ui.answers import current_analysis
from bmtlib.ui.running import jobs
from bmtlib.ui.session import state


def computed(analysis: Analysis, data: Prepared) -> Computed:
    """Each is looked up under the name and key that its page gives it."""
    outlook = None
    if has_outlook(analysis, data):
        outlook = jobs.kept_work("outlook", outlook_task(analysis, data, lead(analysis)), finished=False)
    return Computed(
        fits=current_analysis.fits_at_hand(analysis, data),
        effect=_on_the_effect_page("effects", analysis, data),
        responses=_on_the_effect_page("responses", analysis, data),
        checks=jobs.kept_work("trust", (analysis, data)),
        backtest=jobs.kept_work("backtest", backtest_task(analysis, data), finished=False),
        outlook=outlook,
        real_time=jobs.kept_work("real time", real_time_task(analysis, analysis.vintages)),
    )


def real_time_task(analysis: Analysis, months: Sequence[str]) -> Task[RealTime]:
    fitted = for_forecasts(analysis).replace(vintages=months, against=analysis.against)
    return Task(_real_time, (fitted, tuple(state.vintages().items())))


def _real_time(analysis: Analysis, uploaded: Sequence[tuple[str, Dataset]]) -> RealTime:
    return RealTime(analysis, dict(uploaded))


def effect_choices(analysis: Analysis) -> Analysis:
    """Those that the Effect page's answers depend on, and are kept under."""
    return only(analysis, Part.SAMPLE, Part.EFFECT, Part.METHODS)


def effect_job_title(name: str, analysis: Analysis) -> str:
    slow = listing(method.label for method in analysis.methods if is_slow(method))
    return f"{slow} for the {name}"


def _on_the_effect_page(name: str, analysis: Analysis, data: Prepared) -> Any:
    key = (effect_choices(analysis), data)
    return state.recalled(name, key) or jobs.kept_result(effect_job_title(name, analysis), key)
