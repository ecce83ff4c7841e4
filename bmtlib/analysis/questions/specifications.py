"""The pinned specifications and the present one, as the columns of a robustness table."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from bmtlib.analysis.choices.choices import DECLARED, Choices
from bmtlib.analysis.choices.derived import only, target_code
from bmtlib.analysis.choices.kinds import Part
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.choices.preparing import prepared
from bmtlib.analysis.questions.effect import EffectResults
from bmtlib.analysis.sample.gaps import sample_or_remedy
from bmtlib.checks import check_choice
from bmtlib.data import Dataset
from bmtlib.errors import BmtError, listing
from bmtlib.selection import METHODS, Selection
from bmtlib.showing import AsTable


class Specifications(Mapping[str, Selection], AsTable):
    """A regression for each of "(1)", "(2)" and so on. `notes` says how they differ."""

    def __init__(self, choices: Choices, data: Dataset, method: str | None, effect: bool) -> None:
        asked: list[Choices] = [*choices.pinned, choices]
        label = choices.methods[0].label if method is None else method
        check_choice("method", label, list(dict.fromkeys(each.label for one in asked for each in one.methods)))
        columns = [_narrowed(each, label, effect) for each in asked]
        if columns[-1] in columns[:-1]:  # it is pinned already
            columns.pop()
        self._fits: dict[str, Selection] = {}
        self.labels: dict[str, str] = {}
        self.notes = ["Only a cause's coefficient is an effect."] if effect else []
        for number, (column, words) in enumerate(zip(columns, _differences(columns, data), strict=True), 1):
            try:
                self._fits[f"({number})"] = self._fit(column, prepared(column, data), effect)
                self.notes.append(f"({number}) {words}.")
            except BmtError as error:
                self.notes.append(f"({number}) is left out. {error}")
        if not self._fits:
            raise BmtError(" ".join(self.notes))

    def _fit(self, column: Choices, data: Prepared, effect: bool) -> Selection:
        if effect:
            found = EffectResults(column, data)
            self.labels |= found.sample.labels
            return found[column.methods[0].label].fit
        sample = sample_or_remedy(column, data)
        self.labels |= sample.labels
        return sample.fit(column.methods[0])

    def __getitem__(self, column: str) -> Selection:
        return self._fits[column]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __repr__(self) -> str:
        return "\n".join(
            [*(f"{name}: {listing(fit.selected) or 'nothing'}" for name, fit in self.items()), *self.notes]
        )


def _narrowed(choices: Choices, label: str, effect: bool) -> Choices:
    """To the method with this label, or else its first; and without the choices that the regression ignores."""
    method = next((each for each in choices.methods if each.label == label), choices.methods[0])
    parts = [Part.SAMPLE, Part.EFFECT] if effect else [Part.SAMPLE]
    return replace(only(choices, *parts), methods=[method])


def _differences(columns: list[Choices], data: Dataset) -> Iterator[str]:
    """Each column's method, and its value of every choice that is not the same in all."""
    tables = [_in_words(column, data) for column in columns]
    for column, own in zip(columns, tables, strict=True):
        differing = [label for label in own if any(other.get(label, own[label]) != own[label] for other in tables)]
        yield "; ".join([column.methods[0].label, *(f"{label}: {own[label]}" for label in differing)])


def _in_words(column: Choices, data: Dataset) -> dict[str, str]:
    """Every choice and setting, by the label of its widget."""
    column = replace(column, target_transformation=target_code(column, data))
    words = {each.label: each.words(getattr(column, name)) for name, each in DECLARED.items() if name != "methods"}
    method = column.methods[0]
    for setting in METHODS[method.name].settings:
        words[setting.label] = setting.words(method.settings[setting.name])
    return words
