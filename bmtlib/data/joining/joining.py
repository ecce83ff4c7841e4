"""Put datasets side by side by date, at one frequency."""

from collections.abc import Mapping, Sequence

import pandas as pd

from bmtlib.data import recipes
from bmtlib.data.dataset import Dataset
from bmtlib.data.joining import converting
from bmtlib.data.joining.converting import HOW, Spacing, convert, spacing_of
from bmtlib.data.joining.slower import at_own_frequency, slower_notes, slower_series
from bmtlib.data.periods import span
from bmtlib.errors import BmtError, counted, listing
from bmtlib.needs import JOIN, Situation, allows, require


def join(
    datasets: Sequence[Dataset],
    *,
    frequency: str | None = None,
    how: str | Sequence[str] = "mean",
    keep_incomplete: bool = False,
    target: str | None = None,
) -> Dataset:
    """Join datasets by date, keeping every date that any of them has.

    Levels are converted, and each series keeps its code, which then applies at the new frequency. A quarterly series in
    monthly rows counts as quarterly data.

    Parameters
    ----------
    datasets
        A list of dated `Dataset` objects.
    frequency
        "Y", "Q", "M", "W" or "D"; by default the slowest among the datasets. Data is never made faster.
        If the slowest has a step, such as five years, the result has it too.
    how
        "mean", "sum", "last" or "latest": how faster data is converted. A list gives one for each dataset.
        "latest" is for a nowcast of the first period for which the slow data has no value. It shifts each faster series
        forward until its last value ends that period, and then takes means. The result's `nowcast` is that period.
    keep_incomplete
        Use what there is of an incomplete period (a year with three quarters), which is otherwise missing.
    target
        With "latest", the slow series to nowcast. The period is then the first for which that series has no value,
        even if other slow series have one.

    Returns
    -------
    Dataset

    Examples
    --------
    >>> quarters = pd.period_range("2020Q1", "2021Q2", freq="Q")
    >>> sales = Dataset(pd.DataFrame({"sales": [1, 2, 3, 4, 5, 6]}, index=quarters))
    >>> join([sales], frequency="Y", how="sum", keep_incomplete=True).frame["sales"].tolist()
    [10.0, 11.0]
    """
    sources = _sources(datasets)
    methods = _methods(how, len(sources))
    spacing = _spacing(sources, frequency, "latest" in methods)
    parts = {source: _by_frequency(data.frame, spacing) for source, data in sources.items()}
    nowcast = _nowcast(parts, methods, spacing, target) or _inherited(sources, spacing)
    frames: list[pd.DataFrame] = []
    codes: dict[str, int] = {}
    labels: dict[str, str] = {}
    groups: dict[str, str] = {}
    categories: dict[str, Mapping[float, str]] = {}
    notes: list[str] = []
    for (source, data), method in zip(sources.items(), methods, strict=True):
        frame, remarks = _converted(data, parts[source], spacing, method, keep_incomplete, nowcast)
        names = _distinct_names(frame.columns.tolist(), set(groups), source)
        renamed = [new for old, new in names.items() if old != new]
        if renamed:
            remarks.append(f"Names already in use were changed, to {listing(renamed)}.")
        frames.append(frame.set_axis(list(names.values()), axis=1))
        codes |= {names[name]: code for name, code in data.codes.items()}
        labels |= {names[name]: label for name, label in data.labels.items()}
        categories |= {names[name]: meanings for name, meanings in data.categories.items()}
        groups |= {new: data.groups.get(old, source) for old, new in names.items()}
        outdated = slower_notes(data.frame) if len(parts[source]) > 1 else []
        kept = [note for note in data.notes if note not in outdated]
        notes += [f"{source}: {note}" if len(sources) > 1 else note for note in (*kept, *remarks)]
    if len(frames) == 1:
        both = frames[0]
        groups = dict(datasets[0].groups)
        name = datasets[0].source
    else:
        notes.append(_overlap(dict(zip(sources, frames, strict=True))))
        both = pd.concat(frames, axis=1, sort=True)
        name = " + ".join(sources)
    if nowcast is not None and converting.nowcast_note(nowcast) not in notes:
        notes.append(converting.nowcast_note(nowcast))
    recipe = _recipe(sources, frequency, methods, keep_incomplete, target)
    return Dataset(both, codes, labels, groups, notes, name, categories=categories, nowcast=nowcast, recipe=recipe)


def slower_frequency(datasets: Sequence[Dataset]) -> str | None:
    """The frequency of the slow data, where some series are faster than others: in two sources, or in one."""
    sources = _sources(datasets)
    spacing = _spacing(sources, None, for_nowcast=True)
    if any(converting.is_faster(data.frame, spacing) for data in datasets):
        return spacing.frequency[0]
    return None


def possible_nowcasts(datasets: Sequence[Dataset], frequency: str) -> dict[str, pd.Period]:
    """The slow series that faster data runs past, each with the period that would be nowcast."""
    sources = _sources(datasets)
    spacing = spacing_of(sources, frequency)
    parts = {source: _by_frequency(data.frame, spacing) for source, data in sources.items()}
    fast = [frame for frames in parts.values() for frame in frames if converting.is_faster(frame, spacing)]
    ends = [converting.last_period(frame, spacing) for frame in fast if frame.last_valid_index() is not None]
    return {name: period for name, period in _first_missing(parts, spacing).items() if ends and period <= max(ends)}


def _spacing(sources: dict[str, Dataset], frequency: str | None, for_nowcast: bool) -> Spacing:
    """A nowcast from sources of one frequency is of the slower series that they hold."""
    spacing = spacing_of(sources, frequency)
    if frequency or not for_nowcast or any(converting.is_faster(data.frame, spacing) for data in sources.values()):
        return spacing
    slower = [letter for data in sources.values() for letter in slower_series(data.frame)]
    return spacing_of(sources, min(slower, key=lambda letter: Spacing(letter).years)) if slower else spacing


def _by_frequency(frame: pd.DataFrame, spacing: Spacing) -> list[pd.DataFrame]:
    """The series that are as fast as the rows; then any that are slower, each at its own frequency."""
    if not converting.is_faster(frame, spacing):
        return [frame]
    parts = []
    for frequency, names in slower_series(frame).items():
        if Spacing(frequency).years <= spacing.years:
            parts.append(at_own_frequency(frame[names], frequency))
            frame = frame.drop(columns=names)
    return [frame, *parts] if frame.shape[1] else parts


def _nowcast(
    parts: dict[str, list[pd.DataFrame]], methods: list[str], spacing: Spacing, target: str | None
) -> pd.Period | None:
    if "latest" not in methods:
        if target is not None:
            raise BmtError(f"target={target!r} names the series to nowcast, so it needs how='latest'.")
        return None
    chosen = [frames for frames, method in zip(parts.values(), methods, strict=True) if method == "latest"]
    if not any(converting.is_faster(frame, spacing) for frames in chosen for frame in frames):
        raise BmtError(
            "how='latest' shifts faster series, and there are none. Join monthly data to quarterly data, "
            "or give a slower frequency."
        )
    if target is None:
        return converting.period_to_nowcast([frame for frames in parts.values() for frame in frames], spacing)
    periods = _first_missing(parts, spacing)
    if target not in periods:
        raise BmtError(
            f"target is {target!r}. It must be one of the slow series that have values: {listing(periods) or 'none'}."
        )
    return periods[target]


def _first_missing(parts: dict[str, list[pd.DataFrame]], spacing: Spacing) -> dict[str, pd.Period]:
    """The period after each slow series' last value, under the name that the series has once joined."""
    periods: dict[str, pd.Period] = {}
    taken: set[str] = set()
    for source, frames in parts.items():
        names = _distinct_names([name for frame in frames for name in frame.columns], taken, source)
        taken.update(names.values())
        for frame in frames:
            if not converting.is_faster(frame, spacing):
                known = frame.notna()[::-1]
                last = known.idxmax()[known.any()]
                ends = spacing.holding(pd.PeriodIndex(last, freq=frame.index.freq), Spacing.of(frame.index))
                periods |= {names[name]: end + spacing.step for name, end in zip(last.index, ends, strict=True)}
    return periods


def _inherited(sources: dict[str, Dataset], spacing: Spacing) -> pd.Period | None:
    """Data that was aligned stays so, unless it is made slower."""
    unchanged = (data.nowcast for data in sources.values() if Spacing.of(data.frame.index) == spacing)
    return next(filter(None, unchanged), None)


def _converted(
    data: Dataset,
    parts: list[pd.DataFrame],
    spacing: Spacing,
    how: str,
    keep_incomplete: bool,
    nowcast: pd.Period | None,
) -> tuple[pd.DataFrame, list[str]]:
    frames = []
    notes: list[str] = []
    for part in parts:
        if how == "latest" and converting.is_faster(part, spacing):
            part, shifts = converting.shifted(part, spacing, nowcast)
            notes += shifts
        frame, remarks = convert(data, part, spacing, how.replace("latest", "mean"), keep_incomplete)
        frames.append(frame)
        notes += [remark for remark in remarks if remark not in notes]
    if len(frames) == 1:
        return frames[0], notes
    return pd.concat(frames, axis=1, sort=True)[data.frame.columns], notes


def _recipe(
    sources: dict[str, Dataset], frequency: str | None, methods: list[str], keep_incomplete: bool, target: str | None
) -> recipes.Recipe:
    how = methods[0] if len(set(methods)) == 1 else methods
    options = {
        "frequency": frequency,
        "how": None if how == "mean" else how,
        "keep_incomplete": bool(keep_incomplete),
        "target": target,
    }
    inputs = [
        data.recipe if "join" in data.recipe or data.recipe.get("file") == source else {"name": source}
        for source, data in sources.items()
    ]
    return {"join": inputs, "options": {name: value for name, value in options.items() if value}}


def is_joinable(data: Dataset) -> bool:
    return allows(JOIN, Situation(rows=data.kind))


def _sources(datasets: Sequence[Dataset]) -> dict[str, Dataset]:
    if not isinstance(datasets, Sequence) or not datasets or not all(isinstance(d, Dataset) for d in datasets):
        raise BmtError("join takes a list of one or more Datasets. Wrap a DataFrame as Dataset(frame).")
    sources: dict[str, Dataset] = {}
    for number, data in enumerate(datasets, 1):
        source = data.source or f"Dataset {number}"
        require(JOIN, Situation(rows=data.kind), subject=source)
        while source in sources:
            source += f" ({number})"
        sources[source] = data
    return sources


def _methods(how: str | Sequence[str], count: int) -> list[str]:
    methods = list(how) if isinstance(how, list | tuple) else [str(how)] * count
    if len(methods) != count or not all(method in HOW for method in methods):
        raise BmtError(
            f"how is {how!r}. It must be 'mean', 'sum', 'last' or 'latest', or a list with one for each dataset."
        )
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
