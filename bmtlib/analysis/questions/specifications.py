"""The pinned specifications and the present one, as the columns of a robustness table."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

from bmtlib.analysis.choices.choices import EFFECT_CHOICES, FORECAST_CHOICES, VIEWS, Choices
from bmtlib.analysis.questions.effect import EffectResults
from bmtlib.analysis.sample.gaps import sample_or_remedy
from bmtlib.checks import check_choice
from bmtlib.data import Dataset
from bmtlib.errors import BmtError, listing
from bmtlib.selection import Selection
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
        for number, (column, words) in enumerate(zip(columns, _differences(columns), strict=True), 1):
            try:
                self._fits[f"({number})"] = self._fit(column, data, effect)
                self.notes.append(f"({number}) {words}.")
            except BmtError as error:
                self.notes.append(f"({number}) is left out. {error}")
        if not self._fits:
            raise BmtError(" ".join(self.notes))

    def _fit(self, column: Choices, data: Dataset, effect: bool) -> Selection:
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
    ignored = {*VIEWS, *FORECAST_CHOICES} - set(EFFECT_CHOICES if effect else ())
    defaults: dict[str, Any] = {name: getattr(Choices, name) for name in ignored}
    return replace(choices, methods=[method], **defaults)


def _differences(columns: list[Choices]) -> Iterator[str]:
    """Each column's method, and its value of every choice that is not the same in all."""
    tables = [
        {each.name: getattr(column, each.name) for each in fields(Choices) if each.name != "methods"}
        | dict(column.methods[0].settings)
        for column in columns
    ]
    for column, own in zip(columns, tables, strict=True):
        differing = [name for name in own if any(other.get(name, own[name]) != own[name] for other in tables)]
        parts = (f"{name.replace('_', ' ')}: {_in_words(own[name])}" for name in differing)
        yield "; ".join([column.methods[0].label, *parts])


def _in_words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        value = tuple(f"{name} ({_in_words(each)})" for name, each in value.items())
    if isinstance(value, tuple):
        return listing(value) or "none"
    return "not set" if value in (None, "") else str(value)
