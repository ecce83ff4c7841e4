"""Put datasets side by side by date, at one frequency."""

from collections.abc import Mapping, Sequence

import pandas as pd

from bmtlib.data.converting import HOW, convert, target_of
from bmtlib.data.dataset import Dataset
from bmtlib.data.periods import span
from bmtlib.errors import BmtError, counted, listing


def join(
    datasets: Sequence[Dataset],
    *,
    frequency: str | None = None,
    how: str | Sequence[str] = "mean",
    keep_incomplete: bool = False,
) -> Dataset:
    """Join datasets by date, keeping every date that any of them has.

    Parameters
    ----------
    frequency
        "Y", "Q", "M", "W" or "D"; by default the slowest among the datasets. Data is never made faster.
        If the slowest has a step, such as five years, the result has it too.
    how
        "mean", "sum" or "last": how faster data is converted. A list gives one for each dataset.
    keep_incomplete
        Use what there is of an incomplete period (a year with three quarters), which is otherwise missing.

    Levels are converted, and each series keeps its code, which then applies at the new frequency.

    >>> quarters = pd.period_range("2020Q1", "2021Q2", freq="Q")
    >>> sales = Dataset(pd.DataFrame({"sales": [1, 2, 3, 4, 5, 6]}, index=quarters))
    >>> join([sales], frequency="Y", how="sum", keep_incomplete=True).frame["sales"].tolist()
    [10.0, 11.0]
    """
    sources = _sources(datasets)
    target = target_of(sources, frequency)
    frames: list[pd.DataFrame] = []
    codes: dict[str, int] = {}
    labels: dict[str, str] = {}
    groups: dict[str, str] = {}
    categories: dict[str, Mapping[float, str]] = {}
    notes: list[str] = []
    for (source, data), method in zip(sources.items(), _methods(how, len(sources)), strict=True):
        frame, remarks = convert(data, target, method, keep_incomplete)
        names = _distinct_names(frame.columns.tolist(), set(groups), source)
        renamed = [new for old, new in names.items() if old != new]
        if renamed:
            remarks.append(f"Names already in use were changed, to {listing(renamed)}.")
        frames.append(frame.set_axis(list(names.values()), axis=1))
        codes |= {names[name]: code for name, code in data.codes.items()}
        labels |= {names[name]: label for name, label in data.labels.items()}
        categories |= {names[name]: meanings for name, meanings in data.categories.items()}
        groups |= {new: data.groups.get(old, source) for old, new in names.items()}
        notes += [f"{source}: {note}" if len(sources) > 1 else note for note in (*data.notes, *remarks)]
    if len(frames) == 1:
        return Dataset(frames[0], codes, labels, datasets[0].groups, notes, datasets[0].source, categories=categories)
    notes.append(_overlap(dict(zip(sources, frames, strict=True))))
    both = pd.concat(frames, axis=1, sort=True)
    return Dataset(both, codes, labels, groups, notes, " + ".join(sources), categories=categories)


def _sources(datasets: Sequence[Dataset]) -> dict[str, Dataset]:
    if not isinstance(datasets, Sequence) or not datasets or not all(isinstance(d, Dataset) for d in datasets):
        raise BmtError("join takes a list of one or more Datasets. Wrap a DataFrame as Dataset(frame).")
    sources: dict[str, Dataset] = {}
    for number, data in enumerate(datasets, 1):
        source = data.source or f"Dataset {number}"
        if not data.dated:
            raise BmtError(f"{source} has no dates, and data is joined by date. Read it with its date column.")
        if data.units:
            raise BmtError(f"{source} is a panel. Keep one unit, or put the units side by side, and then join it.")
        while source in sources:
            source += f" ({number})"
        sources[source] = data
    return sources


def _methods(how: str | Sequence[str], count: int) -> list[str]:
    methods = list(how) if isinstance(how, list | tuple) else [str(how)] * count
    if len(methods) != count or not all(method in HOW for method in methods):
        raise BmtError(f"how is {how!r}. It must be 'mean', 'sum' or 'last', or a list with one for each dataset.")
    return methods


def _distinct_names(names: list[str], taken: set[str], source: str) -> dict[str, str]:
    distinct = {}
    used = taken | set(names)
    for name in names:
        new = name
        while name in taken and new in used:
            new += f" ({source})"
        used.add(new)
        distinct[name] = new
    return distinct


def _overlap(frames: dict[str, pd.DataFrame]) -> str:
    filled = {source: frame.index[frame.notna().any(axis=1)] for source, frame in frames.items()}
    shared = next(iter(filled.values()))
    for index in filled.values():
        shared = shared.intersection(index)
    if shared.empty:
        spans = [
            f"{source} has {span(index) if len(index) else 'no complete period'}" for source, index in filled.items()
        ]
        raise BmtError(f"The sources have no date in common: {listing(spans)}. Check how their dates were read.")
    return f"The sources have {counted(len(shared), 'date')} in common, {span(shared)}."
