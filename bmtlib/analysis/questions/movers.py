"""What moves an estimate, by series; and the question to ask when one control decides it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from bmtlib.analysis.sample.for_effects.cause import CauseSample, with_controls
from bmtlib.data.forms import forms_of
from bmtlib.effects.double_selection import Estimate

DECISIVE_ERRORS = 2
DECISIVE_SHARE = 1 / 3  # of the larger of the two estimates
MOST_OF_THE_TARGET = 0.75  # of what the other terms leave. Such a control halves the standard error
REWEIGHTING = "(reweighted instruments)"


@dataclass(frozen=True, repr=False)
class ControlQuestion(str):
    """Whether a `control` came before the cause. Each answer is an Analysis: `keep` for yes, and `leave_out` for no.

    It prints as its `text`, and `why` says what hangs on it.
    """

    text: str
    why: str
    control: str
    keep: Any
    leave_out: Any

    # It is a string too, so that a table which carries it in its `attrs` can still be saved as Parquet.
    def __new__(cls, text: str, *details: Any, **named: Any) -> "ControlQuestion":
        return super().__new__(cls, text)

    def __getnewargs__(self) -> tuple[str]:
        return (self.text,)

    def __repr__(self) -> str:
        return self.text


class Movers:
    """The change from the estimate without candidates to `found`, split among the selected series (Gelbach, 2016).

    `given` makes the estimate with any of the candidates. `shifts` is largest in size first, and counts a series with
    its forms, its lags and its dummies.
    """

    def __init__(self, posed: CauseSample, given: Callable[[list[str]], Estimate], found: Estimate) -> None:
        start = given([])
        self._given = given
        self._posed = posed
        self._found = found
        self.start = start.estimate
        self.end = found.estimate
        by_term = start.fit.shifts_to(found.fit)
        self._series = self._series_of(by_term.index)
        shifts = by_term.groupby(self._series, sort=False).sum()
        if len(shifts) and len(getattr(found.fit, "instruments", ())) > 1:
            # Controls also change how much each of several instruments counts, which is no one control's doing.
            shifts[REWEIGHTING] = self.end - self.start - shifts.sum()
        self.shifts = shifts.sort_values(key=abs, ascending=False, kind="stable").rename("shift").rename_axis("control")

    def _series_of(self, terms: Sequence[str]) -> dict[str, str]:
        """What each term counts under. A product of two series stands by itself."""
        candidates = self._posed.plan.candidates
        own = {}
        for term in terms:
            series = candidates.series_in([term])
            own[term] = series[0] if len(series) == 1 else term
        data = self._posed.plan.data
        selected = data.frame.loc[:, data.frame.columns.isin(own.values())]
        heads: dict[str, str] = {}
        for name in selected:
            if name not in heads:
                forms = forms_of(selected[name], selected, data.categories)
                heads = {each: name if head in forms else head for each, head in heads.items()}
                heads |= dict.fromkeys([name, *forms], name)
        return {term: heads.get(series, series) for term, series in own.items()}

    @property
    def largest(self) -> str | None:
        return next((name for name in self.shifts.index if name != REWEIGHTING), None)

    def _is_decisive(self, shift: float) -> bool:
        larger = max(abs(self.start), abs(self.end))
        return abs(shift) > DECISIVE_ERRORS * self._found.std_error and abs(shift) > DECISIVE_SHARE * larger

    def _decisive(self) -> tuple[str, float] | None:
        """The largest mover; or else one that all but measures the target, which distorts the others' shifts too."""
        name = self.largest
        if name is None:
            return None
        if self._is_decisive(self.shifts[name]):
            return name, self.shifts[name]
        fit = self._found.fit
        t_squared = (fit.params / fit.std_errors)[fit.selected].fillna(0) ** 2
        if t_squared.max() <= MOST_OF_THE_TARGET * (t_squared.max() + fit.nobs - fit.absorbed):
            return None
        name = self._series[t_squared.idxmax()]
        shift = self.end - self._given([term for term in fit.selected if self._series[term] != name]).estimate
        return (name, shift) if self._is_decisive(shift) else None

    def question(self) -> ControlQuestion | None:
        """A true confounder draws it too, so it is no warning. A lag proves nothing: an average may be centred."""
        return self.question_on(*self._decisive() or ("", 0.0))

    def question_on(self, name: str, shift: float, lag: int | None = None) -> ControlQuestion | None:
        """To keep it is to name it as a control, at this lag or else at those that were selected."""
        posed = self._posed
        data = posed.plan.data
        if name not in data.frame:
            return None
        sources = self._sources_of(name) if lag is None else [(name, lag)]
        keep = posed.choices
        for series, back in sources:
            keep = with_controls(keep, [series], back)
        forms = forms_of(data.frame[name], data.frame, data.categories)
        offered = posed.plan.candidates.series_in(posed.X.columns)
        out = [name, *(each for each in forms if each in offered)]
        cause = posed.series
        return ControlQuestion(
            f"Was {name} settled before {cause}?",
            f"Controlling for it moves the estimate by {shift:+.3g}. If {cause} can affect {name}, or {name} is part "
            f"of {posed.choices.target}, it should not be a control. Only you can know.",
            name,
            keep,
            replace(posed.choices, exclude=[*posed.choices.exclude, *out]),
        )

    def _sources_of(self, name: str) -> list[tuple[str, int]]:
        """The series and lag of each selected term that counts under this name."""
        candidates = self._posed.plan.candidates
        terms = [term for term, series in self._series.items() if series == name]
        columns = [factor for term in terms for factor in candidates.factors.get(term, [term])]
        return list(dict.fromkeys(candidates.sources[column] for column in columns))


def question_in_print(question: ControlQuestion | None) -> list[str]:
    """For Python and the report, which have no buttons."""
    if question is None:
        return []
    answers = "If it was, name it among the controls. If not, exclude it."
    return [f"Question: {question} {question.why} {answers}"]
