"""The sample for an effect: the cause among the controls, and the candidates dated no later than it.

Instruments pass through the plan as controls too, which dates them with the cause.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.compatibility import check_choices
from bmtlib.analysis.choices.derived import C, clustered_by, family, intercepts, with_settings
from bmtlib.analysis.choices.kinds import Part
from bmtlib.analysis.choices.new_series import Prepared, made_into
from bmtlib.analysis.remedies import GapsError
from bmtlib.analysis.sample.candidates import ForEffect
from bmtlib.analysis.sample.columns import Terms, with_dummies
from bmtlib.analysis.sample.for_effects.switches import check_moves, is_common, stays_on
from bmtlib.analysis.sample.gaps import with_remedy
from bmtlib.analysis.sample.plan import Plan, make_plan
from bmtlib.analysis.sample.related import EXPLAINS_AN_INSTRUMENT, EXPLAINS_THE_CAUSE
from bmtlib.analysis.sample.sample import Sample, build_sample
from bmtlib.data import Dataset
from bmtlib.data.forms import forms_of
from bmtlib.data.periods import dates_of
from bmtlib.effects.double_selection import Question
from bmtlib.effects.estimating import usual_errors
from bmtlib.effects.instruments import ADDS_NOTHING, ALL_KEPT
from bmtlib.errors import BmtError, listing
from bmtlib.row_kind import RowKind
from bmtlib.selection.diagnostics.identities import exact_parts
from bmtlib.selection.families import LINEAR
from bmtlib.selection.problems.basis import Basis, CollinearControlsError

IN_LEVELS = {2: 1, 3: 1, 5: 4, 6: 4, 7: 4}  # by code. Logs stay


@dataclass(frozen=True, eq=False)
class CauseSample:
    """`choices` are the user's, and `plan.choices` what they become for an effect. `positions` are the plan's rows."""

    choices: Choices
    plan: Plan
    sample: Sample
    cause: str  # its column among the controls
    positions: np.ndarray
    y: pd.Series
    X: pd.DataFrame
    controls: pd.DataFrame
    instruments: pd.DataFrame  # it may have no columns
    is_a_switch: bool  # and one that units turn on by themselves, so that shocks common to a date cannot carry it

    @property
    def series(self) -> str:
        """The series that the cause's column is made from."""
        return self.plan.controls.sources[self.cause][0]

    @cached_property
    def roles(self) -> dict[str, pd.DataFrame]:
        return self.plan.roles(self.positions)

    @property
    def cov(self) -> str:
        return errors_for_effect(self.choices, self.plan.data)

    @cached_property
    def question(self) -> Question:
        asked = self.plan.choices
        lags = next((each.settings["hac_lags"] for each in asked.methods if "hac_lags" in each.settings), None)
        others = self.controls.drop(columns=self.cause)
        question = Question(
            self.y, self.controls[self.cause], self.X, others, self.cov, lags, any(intercepts(asked)), **self.roles
        )
        if self.cov == "cluster" and self.sample.kind is RowKind.PANEL and not self.is_a_switch:
            question.also_cluster_by(dates_of(self.y.index))
        return question

    def code(self, name: str) -> int:
        """The transformation with which a series enters."""
        return code_of(name, self.plan.choices, self.plan.data)


def errors_for_effect(choices: Choices, data: Dataset) -> str:
    clustered = bool(clustered_by(choices, data))
    return choices.effect_cov or usual_errors(clustered=clustered, instrumented=bool(choices.instruments))


def code_of(name: str, choices: Choices, data: Prepared) -> int:
    if name in data.categories:
        return 1
    own = choices.target_transformation if name == choices.target else None
    return own or choices.transformations.get(name) or data.codes.get(name, 1)


def recoded(choices: C, data: Prepared, codes: Mapping[int, int]) -> C:
    """With each series' transformation replaced by this table. One chosen for the target alone stays."""
    now = {**data.codes, **choices.transformations}
    changes = {name: codes[code] for name, code in now.items() if code in codes}
    return replace(choices, transformations={**choices.transformations, **changes})


def with_controls(choices: C, names: list[str], lag: int) -> C:
    """With these series always in the model, so many periods back."""
    if not lag:
        return replace(choices, controls=[*choices.controls, *names])
    lags = {name: [*choices.lagged_controls.get(name, ()), lag] for name in names}
    return replace(choices, lagged_controls={**choices.lagged_controls, **lags})


def checked_cause(choices: Choices, data: Prepared) -> str:
    cause = choices.cause
    if cause is None:
        raise BmtError("No cause is named. Choose the series whose effect you want.")
    if cause not in data.frame:
        raise BmtError(f"The data has no {cause}, named as the cause. Choose another series.")
    if cause == choices.target:
        raise BmtError(f"{cause} is both the target and the cause. Choose another series for one of them.")
    check_choices(choices, data, Part.EFFECT)
    check_instruments(choices, data)
    return cause


def overruled(choices: Choices, data: Prepared) -> list[str]:
    """Sentences on the choices that an effect does without."""
    notes = []
    if family(choices) is not LINEAR:
        notes.append(f"An effect is estimated by least squares, not {family(choices).model}.")
    if any(each.settings.get("outliers") for each in choices.methods):
        notes.append("An effect uses every row, so no outlying row is set aside.")
    if choices.outlier_limit is not None:
        notes.append(
            "An effect uses no outlier limit, because a confounder with capped values is only partly controlled for."
        )
    if choices.date_effects and is_common(str(choices.cause), data):
        notes.append(f"{choices.cause} is the same in all units, so there are no date effects: they would absorb it.")
    return notes


def sample_for_effect(choices: Choices, data: Prepared) -> CauseSample:
    cause = checked_cause(choices, data)
    asked = recoded(choices, data, IN_LEVELS) if choices.effect_in_levels else choices
    if choices.unit_effects:
        check_moves(choices, data)
    if choices.date_effects and is_common(cause, data):
        asked = replace(asked, date_effects=False)
    history = 0 if stays_on(cause, data) else choices.cause_history  # its lags would leave one row of a switch
    for lag in range(choices.cause_lag, choices.cause_lag + history + 1):
        asked = with_controls(asked, [cause], lag)
    asked = with_controls(asked, list(choices.instruments), choices.cause_lag)
    return cause_sample(choices, asked, data, ForEffect(choices.cause_lag, barred(cause, choices)))


def barred(cause: str, choices: Choices) -> dict[str, set[str]]:
    return {"the cause": {cause}, "an instrument": set(choices.instruments)}


def cause_sample(choices: Choices, asked: Choices, data: Prepared, purpose: ForEffect) -> CauseSample:
    """On all rows. `asked` has the cause among its controls, at its `cause_lag`."""
    asked = with_settings(replace(asked, holdout=0, outlier_limit=None), {"outliers": False, "family": LINEAR.name})
    try:
        plan = make_plan(asked, data, for_effect=purpose)
        if len(plan.complete):
            plan = _without_exact_makings(_without_repeated_instruments(plan))
        sample = build_sample(plan)
    except GapsError as error:
        raise _remedied(with_remedy(error, asked, data, purpose), choices) from None
    except CollinearControlsError as error:
        terms = "The cause, the instruments" if choices.instruments else "The cause"
        raise BmtError(
            f"{terms} and the controls are collinear, so their effects cannot be told apart. {error}"
        ) from None
    cause = _column_of_the_cause(plan)
    if cause not in sample.controls:
        raise BmtError(f"{cause} does not vary apart from the controls in the rows that are left. Leave out fewer.")
    sample, instruments = split_off(choices, plan, sample)
    y, X, controls = sample.train
    series = str(choices.cause)
    is_a_switch = data.frame[series].nunique() == 2 and not is_common(series, data)
    return CauseSample(
        choices, plan, sample, cause, plan.trainable(plan.complete), y, X, controls, instruments, is_a_switch
    )


def with_gaps_mended(choices: C, remedy: Any) -> Any:
    """The user's own choices, with only what a remedy for gaps changes."""
    mended = ("start", "fill_gaps", "exclude", "gaps_as_level")
    return remedy and replace(choices, **{name: getattr(remedy, name) for name in mended})


def _remedied(error: GapsError, choices: Choices) -> GapsError:
    error.remedy = with_gaps_mended(choices, error.remedy)
    return error


def _column_of_the_cause(plan: Plan) -> str:
    choices = plan.choices
    controls = plan.controls
    names = [name for name in controls.names if controls.sources.get(name) == (choices.cause, choices.cause_lag)]
    if len(names) != 1:
        raise BmtError(f"{choices.cause} has {len(names) + 1} of its categories in the sample, and a cause needs two.")
    return names[0]


def _instruments_in(plan: Plan) -> list[str]:
    """Their columns among the controls."""
    sources = {(name, plan.choices.cause_lag) for name in plan.choices.instruments}
    return [name for name in plan.controls.names if plan.controls.sources.get(name) in sources]


def _without_repeated_instruments(plan: Plan) -> Plan:
    """Among many, some may repeat the controls, as a court's judges add up to the court."""
    instruments = _instruments_in(plan)
    if len(instruments) <= ALL_KEPT:
        return plan
    columns = pd.DataFrame(plan.controls.values[plan.complete], columns=plan.controls.names)
    others = columns.drop(columns=[*instruments, _column_of_the_cause(plan)])
    basis = Basis(len(columns), any(intercepts(plan.choices))).extended(others.join(columns[instruments]).to_numpy())
    adding = basis.independent[others.shape[1] :]
    repeated = [name for name, adds in zip(instruments, adding, strict=True) if not adds]
    return replace(plan, controls=plan.controls.without(repeated))


def _without_exact_makings(plan: Plan) -> Plan:
    """Without candidates that would leave nothing of the cause, as age and experience leave nothing of schooling.

    The same goes for instruments, if they are few.
    """
    instruments = _instruments_in(plan)
    rules = dict.fromkeys(instruments if len(instruments) <= ALL_KEPT else [], EXPLAINS_AN_INSTRUMENT)
    for column, rule in {_column_of_the_cause(plan): EXPLAINS_THE_CAUSE, **rules}.items():
        makings = _exact_makings(column, plan)
        while makings:
            # A product is the cause over again, and its factors by themselves are sound controls.
            makings = [name for name in makings if name in plan.candidates.factors] or _with_their_forms(makings, plan)
            removed = plan.removed | {rule: [*plan.removed.get(rule, []), *makings]}
            plan = replace(plan, candidates=plan.candidates.without(makings), removed=removed)
            makings = _exact_makings(column, plan)
    return plan


def _exact_makings(column: str, plan: Plan) -> list[str]:
    rows = plan.complete
    X = pd.DataFrame(plan.candidates.values[rows], columns=plan.candidates.names, copy=False)
    controls = pd.DataFrame(plan.controls.values[rows], columns=plan.controls.names)
    explained = controls.pop(column)
    absorb = plan.absorb.iloc[rows].reset_index(drop=True) if plan.absorb.shape[1] else None
    return exact_parts(explained, X, controls, absorb)


def _with_their_forms(names: list[str], plan: Plan) -> list[str]:
    data = plan.data
    sources = plan.candidates.sources
    forms = {
        (form, lag)
        for series, lag in {sources[name] for name in names}
        for form in forms_of(data.frame[series], data.frame, data.categories)
    }
    return [name for name in plan.candidates.names if name in names or sources.get(name) in forms]


def other_uses(choices: Choices) -> dict[str, str]:
    """The series that cannot be instruments, and what each is instead."""
    dated_with_the_cause = [name for name, lags in choices.lagged_controls.items() if choices.cause_lag in lags]
    uses = dict.fromkeys([*choices.controls, *dated_with_the_cause], "a control")
    uses |= dict.fromkeys(made_into(str(choices.cause), choices.new_series), "made from the cause")
    return uses | {str(choices.cause): "the cause", choices.target: "the target"}


def check_instruments(choices: Choices, data: Prepared) -> None:
    uses = other_uses(choices)
    for name in choices.instruments:
        if name not in data.frame:
            raise BmtError(f"The data has no {name}, named as an instrument. Choose another series.")
        if name in uses:
            raise BmtError(f"{name} is {uses[name]}, so it cannot be an instrument too. Choose another instrument.")
        if data.frame[name].nunique() < 2:
            raise BmtError(f"The instrument {name} is constant, so it cannot move the cause. Choose another.")


def split_off(choices: Choices, plan: Plan, sample: Sample) -> tuple[Sample, pd.DataFrame]:
    """The sample without the instruments among its controls, and their columns in its training rows."""
    names = [name for name in _instruments_in(plan) if name in sample.controls]
    if choices.instruments and not names:
        raise BmtError(f"In the rows that are left, {listing(choices.instruments)} cannot move the cause.")
    train, test = (part._replace(controls=part.controls.drop(columns=names)) for part in (sample.train, sample.test))
    rest = replace(sample, controls=sample.controls.drop(columns=names), train=train, test=test)
    if len(names) <= ALL_KEPT:
        return rest, sample.train.controls[names]
    return rest, _at_every_level(sample.train.controls[names], plan)


def _at_every_level(instruments: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Among many, each level of a category is on offer. Otherwise its labels would decide which cannot be selected."""
    rows = plan.trainable(plan.complete)
    categories = plan.data.categories
    sources = {name: plan.controls.sources[name] for name in instruments}
    coded = {source[0]: source for source in sources.values() if source[0] in categories}
    raw = plan.data.frame[list(coded)].reindex(plan.rows.index)
    codes = {series: plan.rows.lag(raw[series].to_numpy(), lag)[rows] for series, lag in coded.values()}
    frame = instruments[[name for name, (series, _) in sources.items() if series not in coded]].assign(**codes)
    terms = with_dummies(Terms(frame.columns, frame.to_numpy(), coded), categories, np.arange(len(rows)), every=True)
    return pd.DataFrame(terms.values, instruments.index, terms.names)


def on_idle_instruments(posed: CauseSample) -> list[str]:
    """A sentence on those that the sample left out."""
    sources = posed.plan.controls.sources
    used = {sources[name][0] for name in posed.instruments if name in sources}
    idle = [name for name in posed.choices.instruments if name not in used]
    return [f"{ADDS_NOTHING} {listing(idle)}."] if idle else []
