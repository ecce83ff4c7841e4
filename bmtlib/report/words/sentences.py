"""Plain-language readings. Every name and number in them comes from the result."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from bmtlib.analysis import Analysis, Results, Sample
from bmtlib.analysis.choices.choices import DECLARED, Choices
from bmtlib.analysis.choices.derived import averages, family, target_code
from bmtlib.analysis.choices.kinds import Part
from bmtlib.analysis.choices.new_series import Prepared, formula
from bmtlib.analysis.questions.forecast import drawn_units
from bmtlib.analysis.questions.paths import scale_of
from bmtlib.analysis.sample.sample import rows_in_words
from bmtlib.analysis.starting import Departure, Style
from bmtlib.data import Dataset
from bmtlib.data.periods import steps_in_words
from bmtlib.data.rows import Rows, rows_of
from bmtlib.data.transform import TRANSFORMATIONS
from bmtlib.errors import counted, listing
from bmtlib.report.tables.table import number
from bmtlib.selection import METHODS, PenalisedSelection, Selection, StagedSelection
from bmtlib.selection.families import LINEAR
from bmtlib.selection.penalties.tuning import PLUG_IN
from bmtlib.selection.rules import NOTHING_PASSED

NUMBERS = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]

OPENINGS = {Style.RECOMMENDED: "Recommended settings", Style.PAPER: "As in the paper"}


def _spelt(count: int) -> str:
    return NUMBERS[count] if count < len(NUMBERS) else f"{count:,}"


def named(name: Any, labels: Mapping[str, str]) -> str:
    return f"{name} ({labels[name]})" if labels.get(name) else str(name)


def target_named(analysis: Analysis, data: Dataset) -> str:
    """With its label or, if it is a new series, its formula."""
    target = analysis.target
    made = analysis.new_series.get(target)
    return named(target, {target: formula(made)} if made and formula(made) != target else data.labels)


def target_words(analysis: Analysis, data: Dataset) -> str:
    """Such as "CPIAUCSL (Consumer prices), second log difference, 1 quarter ahead"."""
    code = target_code(analysis, data)
    words = [target_named(analysis, data)]
    if code != 1:
        words.append(TRANSFORMATIONS[code].lower())
    if analysis.horizon and data.dated:
        length = steps_in_words(data.frame.index, analysis.horizon)
        words.append(f"averaged over the next {length}" if averages(analysis) else f"{length} ahead")
    return ", ".join(words)


def forecast_words(analysis: Analysis, data: Prepared) -> str:
    """What is forecast and scored, such as "GDPC1 (Real GDP), growth on a year before (%), 1 quarter ahead"."""
    units = drawn_units(analysis, data)
    if units is None:
        return target_words(analysis, data)
    when = f"{steps_in_words(data.frame.index, analysis.horizon)} ahead" if analysis.horizon else "nowcast"
    return f"{target_named(analysis, data)}, {scale_of(analysis, data).words(units)}, {when}"


def sample_words(sample: Sample) -> str:
    rows = f"T = {rows_of(sample.y).in_words()}"
    if len(sample.test.y):
        rows += f" ({len(sample.train.y)} to select on, {len(sample.test.y)} held out)"
    elif len(sample.train.y) < len(sample.y):
        rows += f" ({len(sample.train.y)} to select on)"
    series, dropped = (sum(map(len, each.values())) for each in (sample.removed, sample.removed_rows))
    controls = counted(sample.controls.shape[1], "control")
    if "absorb" in sample.roles:
        controls += f", and effects for {listing(sample.roles['absorb'].columns)}"
    removed = f"left out: {series:,} series, {counted(dropped, 'row')}"
    return " · ".join([rows, f"n = {counted(sample.X.shape[1], 'candidate')}", controls, *sample.in_brief, removed])


def reading(fit: Selection, labels: Mapping[str, str]) -> list[str]:
    """Why each series was chosen, and why no more were."""
    if isinstance(fit, StagedSelection):
        return [" ".join(stage_reading(fit, stage, labels)) for stage in fit.t_ratios.index] or [
            f"No stage was run, because {fit.stop_reason}."
        ]
    if isinstance(fit, PenalisedSelection):
        return _penalty_reading(fit, labels)
    return [selects(fit.method, fit, labels)]


def selects(label: str, fit: Selection, labels: Mapping[str, str]) -> str:
    return f"{label} selects {listing((named(name, labels) for name in fit.selected), 8) or 'nothing'}."


def _penalty_reading(fit: PenalisedSelection, labels: Mapping[str, str]) -> list[str]:
    if fit.validation_curve.name == PLUG_IN:
        kept = listing((named(name, labels) for name in fit.selected), 4) or "nothing"
        return [f"The plug-in rule sets the penalty from a formula, with no cross-validation, and keeps {kept}."]
    if not fit.selected:
        return [f"No penalty improves on the empty model's {fit.validation_curve.name}, so nothing is selected."]
    sentences = [
        f"The {fit.validation_curve.name} is lowest at a penalty of {number(fit.penalty, 3)}, which keeps "
        f"{counted(len(fit.selected), 'series', 'series')}. The first to enter is {named(fit.selected[0], labels)}."
    ]
    if fit.penalty == fit.validation_curve.index[-1]:
        sentences.append("That is the smallest penalty allowed, so the model may well be overfitted.")
    return sentences


def stage_reading(fit: StagedSelection, stage: int, labels: Mapping[str, str]) -> Iterator[str]:
    strength = fit.t_ratios.abs()
    critical = fit.critical_values
    t = strength.loc[stage].dropna()
    entered = sorted((name for name, at in fit.entry_stages.items() if at == stage), key=lambda name: -t[name])
    if t.empty:
        yield f"At stage {stage} no candidate was left to test."
        return
    best = entered[0] if entered else t.idxmax()
    versus = _against_threshold(t[best], critical[stage])
    if not entered:
        yield f"Nothing passed at stage {stage}, so {fit.method} stopped. The best was {named(best, labels)}, {versus}."
        return
    if len(entered) > 1:
        yield f"At stage {stage}, {_spelt(len(entered))} series entered, led by {named(best, labels)} with {versus}."
        yield f"It was joined by {listing(entered[1:], 6)}."
    elif t[best] > critical[stage]:
        yield f"{named(best, labels)} entered at stage {stage} with {versus}."
    else:
        yield f"{named(best, labels)} entered untested at stage {stage}: with {versus}, it would not have passed."
    others = _passing(t, critical[stage]) - set(entered)
    if others:
        yield f"The threshold was also passed by {_spelt(len(others))} other series."
    if others and stage + 1 in strength.index:
        still = len(_passing(strength.loc[stage + 1], critical[stage + 1]) & others)
        yield f"Once {best if len(entered) == 1 else 'that group'} is in the model, {_still_pass(still, len(others))}."
    if stage == len(strength) and fit.stop_reason != NOTHING_PASSED:
        yield f"Then {fit.stop_reason}."


def _passing(strength: pd.Series, critical: float) -> set[Any]:
    return {name for name, t in strength.items() if t > critical}


def _against_threshold(t: float, critical: float) -> str:
    """A close call gets as many decimals as it takes to tell the two apart."""
    digits = 2
    while digits < 6 and round(t, digits) == round(critical, digits):
        digits += 1
    return f"|t| = {t:.{digits}f} against a threshold of {critical:.{digits}f}"


def _still_pass(still: int, others: int) -> str:
    if others == 1:
        return "that one still passes" if still else "that one no longer passes"
    if still == others:
        return "they all still pass"
    if not still:
        return "none of them passes"
    return f"{_spelt(still)} of them still {'passes' if still == 1 else 'pass'}"


def set_aside(fit: Selection, sample: Sample) -> str:
    """Empty if no row was."""
    return f"Set aside as outliers: {rows_in_words(sample, fit.outliers, 12)}." if fit.outliers else ""


def overlap_reading(results: Results) -> str:
    sets = [fit.selected for fit in results.values()]
    if not any(sets):
        return "No method selected anything."
    sizes = listing(f"{label} selects {len(fit.selected)}" for label, fit in results.items())
    shared = [name for name in sets[0] if all(name in other for other in sets)]
    if len(sets) == 1:
        return f"{sizes}."
    return f"{sizes}. " + (
        f"Every method selects {listing(shared)}." if shared else "No series is selected by every method."
    )


def holdout_reading(results: Results) -> str:
    """Empty when nothing is held out."""
    scores = results.scores
    if "rmsfe" not in scores:
        return ""
    best = scores["rmsfe"].idxmin()
    r2 = scores["r2_oos"]
    tied = scores.index[scores["rmsfe"] <= scores["rmsfe"].min() * (1 + 1e-9)]
    subject = f"{listing(tied)} {'tie' if len(tied) > 1 else 'does best'}" if len(scores) > 1 else f"{best} forecasts"
    words = (
        f"On the {counted(len(results.sample.test.y), 'held-out row')}, {subject}, with a mean squared error "
        f"{abs(r2[best]):.0%} {'below' if r2[best] > 0 else 'above'} that of the training mean."
    )
    worse = r2.index[r2 < -1e-9].difference(tied, sort=False)
    return words + (f" These forecast worse than the training mean: {listing(worse)}." if len(worse) else "")


def subject_words(quantity: str, sample: Sample, data: Dataset) -> str:
    """For the title of a table or a figure that is read away from its page."""
    return _with_rows(quantity, rows_of(sample.y), data)


def data_words(quantity: str, data: Dataset) -> str:
    """Likewise, where it shows all the rows of the data."""
    return _with_rows(quantity, rows_of(data.frame), data)


def _with_rows(quantity: str, rows: Rows, data: Dataset) -> str:
    return f"{quantity}. Sample: {rows.in_words()}, from {data.source or 'the data supplied'}."


def settings_line(choices: Choices, own: Departure) -> str:
    line = f"{OPENINGS[own.style]}: {listing(_what_is_on(choices), 12) or 'no further settings'}."
    changed = [name for name in own.choices if name != "horizon"]  # the title has that
    labels = [DECLARED[name].label for name in changed if DECLARED[name].part in (Part.SAMPLE, Part.FORECASTS)]
    for method in choices.methods:
        labels += [each.label for each in METHODS[method.name].settings if each.name in own.settings[method.label]]
    if labels:
        line += f" Changed from these: {listing(dict.fromkeys(labels), 4)}."
    return line


def _what_is_on(choices: Choices) -> Iterator[str]:
    settings = {name: value for method in reversed(choices.methods) for name, value in method.settings.items()}
    phrases = {
        family(choices).model: family(choices) is not LINEAR,
        f"{counted(choices.target_lags, 'lag')} of the target": choices.target_lags,
        "seasonal dummies": choices.seasonal,
        "clustered errors": settings.get("cov") == "cluster",
        "the larger of classical and robust errors": settings.get("cov") == "larger",
        "outlying rows set aside": settings.get("outliers"),
        "extreme values limited": choices.outlier_limit,
        "gaps filled": choices.fill_gaps,
        "holidays stepped over": choices.skip_holidays,
        "other prices left out": "Prices" in choices.exclude_groups,
        "the last rows held out": choices.holdout,
        "Student's t threshold": settings.get("critical") == "student",
        "first stage tested": settings.get("test_first_stage"),
        "first stage untested": settings.get("test_first_stage") is False,
    }
    return (phrase for phrase, is_on in phrases.items() if is_on)
