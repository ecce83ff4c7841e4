"""One line on the settings that are on."""

from collections.abc import Iterator

from bmtlib.analysis.choices.choices import DECLARED, Choices
from bmtlib.analysis.choices.derived import family
from bmtlib.analysis.choices.kinds import Part
from bmtlib.analysis.starting import Departure, Style
from bmtlib.errors import counted, listing
from bmtlib.selection import METHODS
from bmtlib.selection.families import LINEAR

OPENINGS = {Style.RECOMMENDED: "Recommended settings", Style.PAPER: "As in the paper"}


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
        "outlying rows set aside": settings.get("outliers"),
        "extreme values limited": choices.outlier_limit,
        "gaps filled": choices.fill_gaps,
        "other prices left out": "Prices" in choices.exclude_groups,
        "the last rows held out": choices.holdout,
        "Student's t threshold": settings.get("critical") == "student",
        "first stage tested": settings.get("test_first_stage"),
        "first stage untested": settings.get("test_first_stage") is False,
    }
    return (phrase for phrase, is_on in phrases.items() if is_on)
