"""Which series are candidates, and which rule removed each of the others."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import filterfalse

from bmtlib.analysis.choices.choices import DECLARED, Choices
from bmtlib.analysis.choices.derived import named_series
from bmtlib.analysis.choices.kinds import Part
from bmtlib.data import Dataset
from bmtlib.data.catalogue import RENAMED
from bmtlib.errors import BmtError, listing
from bmtlib.row_kind import RowKind

THE_TARGET = "the target"


@dataclass(frozen=True)
class Shortlist:
    """The candidates that are left, and what each rule has taken out."""

    names: list[str]
    removed: dict[str, list[str]]
    may_be_empty: bool

    def without(self, rule: str, applies: Callable[[str], bool], *, or_none: bool = False) -> "Shortlist":
        """Unless `or_none`, a rule that leaves no candidate is taken for a mistake."""
        gone = list(filter(applies, self.names))
        if not gone:
            return self
        if len(gone) == len(self.names) and not (self.may_be_empty or or_none):
            raise BmtError(_nothing_left(rule, len(gone)))
        return Shortlist(
            list(filterfalse(applies, self.names)),
            self.removed | {rule: [*self.removed.get(rule, []), *gone]},
            self.may_be_empty,
        )


def _nothing_left(rule: str, count: int) -> str:
    if rule == THE_TARGET:
        return (
            "No candidate is left: the data has only the target, and a second series is needed to explain it. Load a "
            "file with more series or, to forecast this one from its own past, read it with its dates."
        )
    return (
        f"No candidate is left: the last {count:,} had to be left out under the rule “{rule}”. Loosen it, or add more "
        "series."
    )


@dataclass(frozen=True)
class ForEffect:
    """How an effect's candidates differ: they start `lag` periods back, some are `barred`, and there may be none."""

    lag: int
    barred: Mapping[str, Collection[str]]  # by the reason


def shortlist_of(choices: Choices, data: Dataset, for_effect: ForEffect | None = None) -> Shortlist:
    shortlist = Shortlist(data.frame.columns.tolist(), {}, may_be_empty=choices.find_breaks or for_effect is not None)
    for rule, names in for_effect.barred.items() if for_effect else ():
        shortlist = shortlist.without(rule, names.__contains__)
    has_a_past = data.kind is RowKind.TIME_SERIES  # from which it can be forecast, with no other series
    if choices.candidates is None:
        shortlist = shortlist.without(THE_TARGET, {choices.target}.__contains__, or_none=has_a_past)
    else:
        named = set(choices.candidates)
        shortlist = shortlist.without(
            "not among the named candidates", lambda name: name not in named, or_none=has_a_past
        )
    shortlist = shortlist.without("already a control", set(choices.controls).__contains__, or_none=has_a_past)
    shortlist = shortlist.without(
        "defines the effects or the clusters", {*choices.effects, choices.cluster}.__contains__
    )
    shortlist = shortlist.without("the weights", {choices.weights}.__contains__)
    if choices.horizon == 0 and choices.target in data.unpublished:  # past rows must not know more than the last
        shortlist = shortlist.without("not yet published for the nowcast", set(data.unpublished).__contains__)
    groups = choices.groups
    if groups is not None:
        shortlist = shortlist.without("not in a chosen group", lambda name: data.group(name) not in groups)
    terms = _folded(choices.search.split(","))
    if terms:
        shortlist = shortlist.without(
            "does not match the search",
            lambda name: not any(term in f"{name} {data.label(name)}".casefold() for term in terms),
        )
    if choices.exclude_groups:
        shortlist = shortlist.without("in an excluded group", lambda name: data.group(name) in choices.exclude_groups)
    parts = _folded(choices.exclude_containing)
    if parts:
        shortlist = shortlist.without(
            "name contains excluded text", lambda name: any(part in name.casefold() for part in parts)
        )
    shortlist = shortlist.without("excluded by name", set(choices.exclude).__contains__, or_none=has_a_past)
    if choices.horizon == 0 and choices.target in shortlist.names:
        raise BmtError(
            f"The target {choices.target} is among the candidates at horizon 0, where it would explain itself. "
            "Leave it out, or set a horizon of 1 or more."
        )
    return shortlist


def _folded(texts: Iterable[str]) -> list[str]:
    return [text.strip().casefold() for text in texts if text.strip()]


def check_names(choices: Choices, data: Dataset) -> list[str]:
    """Refuse a needed series or group that the data lacks. Returns notes on exclusions that it lacks."""
    columns = set(data.frame.columns.tolist())
    idle = []
    for choice, names in named_series(choices).items():
        declaration = DECLARED[choice]
        absent = [name for name in names if name not in columns]
        if absent and declaration.role:
            raise BmtError(
                f"The data has no {listing(absent)}, named as {declaration.role}. {_remedy(absent, columns)}"
            )
        if declaration.part is Part.SAMPLE:
            idle += absent
    groups = {data.group(name) for name in columns}
    absent = [group for group in choices.groups or [] if group not in groups]
    if absent:
        raise BmtError(f"The data has no group {listing(absent)}. Its groups are {listing(sorted(groups), 20)}.")
    idle += [f"the group {group}" for group in choices.exclude_groups if group not in groups]
    return [f"Named in an exclusion or a transformation, but not in the data: {listing(idle)}."] if idle else []


def name_in(name: str, columns: set[str]) -> str | None:
    """What this data calls a series that FRED-QD may have renamed."""
    latest = RENAMED.get(name, name)
    spellings = [name, latest, *(old for old, new in RENAMED.items() if new == latest)]
    return next((spelling for spelling in spellings if spelling in columns), None)


def _remedy(absent: list[str], columns: set[str]) -> str:
    renamed = [f"{name} is called {name_in(name, columns)}" for name in absent if name_in(name, columns)]
    return f"Here {listing(renamed)}." if renamed else "Choose another series, or load data that has it."
