"""A look at the data before any model: its series, one series' plot, and what is missing."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.data import Dataset
from bmtlib.data.column_kinds import ColumnKind
from bmtlib.data.periods import dates_of, period_name, span
from bmtlib.data.rows import on_calendar, rows_of, unit_numbers
from bmtlib.data.transform import TRANSFORMATIONS, transform
from bmtlib.errors import listing
from bmtlib.report.figures.style import BLUE, RED, dates, described, figure, plain, shortened

SPARKLINE_POINTS = 48
MOST_GAPPY = 40
MOST_UNITS = 60


def matching(data: Dataset, text: str) -> list[str]:
    """The series whose name, label or group holds every word."""
    words = text.casefold().split()
    texts = {name: f"{name} {data.label(name)} {data.group(name)}".casefold() for name in data.frame.columns.tolist()}
    return [name for name, held in texts.items() if all(word in held for word in words)]


def overview(
    data: Dataset,
    names: Sequence[str],
    codes: Mapping[str, int],
    kinds: Mapping[str, ColumnKind],
    missing_codes: Mapping[str, Sequence[float]],
) -> pd.DataFrame:
    index = data.frame.index
    units = unit_numbers(data.frame.index)
    rows = []
    for name, values in zip(names, data.frame[list(names)].to_numpy().T, strict=True):
        known = np.flatnonzero(~np.isnan(values))
        covered = span(index[known]) if data.dated and len(known) else ""
        drawn = known[units[known] == units[known[:1]]] if len(known) else known  # of a panel, the first unit
        sparkline = values[drawn[:: len(drawn) // SPARKLINE_POINTS + 1]].tolist()
        missing = 1 - len(known) / len(values)
        code = TRANSFORMATIONS[codes.get(name, 1)]
        kind = kinds.get(name, ColumnKind.AMOUNT).value
        no_answer = " ".join(f"{each:.15g}" for each in missing_codes.get(name, ()))
        rows.append(
            [name, _about(data, name), data.group(name), covered, 100 * missing, sparkline, kind, no_answer, code]
        )
    table = pd.DataFrame(
        rows, columns=["Series", "Label", "Group", "Span", "Missing", "Values", "Kind", "No answer", "Transformation"]
    )
    unused = {"Label": not (data.labels or data.categories), "Group": not data.groups, "Span": not data.dated}
    return table.drop(columns=[column for column, empty in unused.items() if empty])


def _about(data: Dataset, name: str) -> str:
    if name not in data.categories:
        return data.label(name)
    return f"{data.label(name) or 'Category'}: {listing(data.categories[name].values())}"


def series_plot(data: Dataset, name: str, code: int) -> go.Figure:
    """A line for each of a panel's first units, or the one series."""
    values = transform(on_calendar(data.frame[[name]]), {name: code})[name]
    drawn = figure("" if data.dated else "Row", TRANSFORMATIONS[code], height=330, showlegend=False)
    if data.dated:
        lines = dict(islice(rows_of(values).by_unit(values), MOST_UNITS))
        faint = {"opacity": 0.6, "line_width": 1} if len(lines) > 1 else {}
        for label, line in lines.items():
            drawn.add_scatter(name=plain(label), **faint, **_line(line))
    else:
        points = {"mode": "markers", "marker": {"size": 5, "color": BLUE}, "x": dates(values.index), "y": values}
        drawn.add_scatter(name=plain(name), hovertext=[plain(row) for row in data.row_names] or None, **points)
    labels = data.categories.get(name)
    if code == 1 and labels:
        ticks = [plain(shortened(label)) for label in labels.values()]
        drawn.update_yaxes(tickvals=list(labels), ticktext=ticks, title=None)
    return drawn


def _line(values: pd.Series) -> dict[str, Any]:
    alone = values.shift().isna() & values.shift(-1).isna()  # a value between two gaps has no line, so needs a marker
    marker = {"size": 5 * alone.to_numpy(), "line_width": 0}
    return {"x": dates(values.index), "y": values, "mode": "lines+markers", "line_color": BLUE, "marker": marker}


def first_rows(data: Dataset, rows: int, columns: int) -> pd.DataFrame:
    """The corner of the data, with dates and categories in words."""
    corner = data.frame.iloc[:rows, :columns]
    corner = corner.apply(
        lambda column: column.map(data.categories[column.name]) if column.name in data.categories else column
    )
    labels = [period_name(row) for row in corner.index] if data.dated else data.row_names[:rows] or corner.index + 1
    return corner.set_axis(list(labels))


def gaps(data: Dataset) -> pd.DataFrame:
    """The share of each date's values that is missing, for the series that have gaps. Those with most come first."""
    missing = on_calendar(data.frame).isna()
    missing = missing.groupby(dates_of(missing.index)).mean()
    counts = missing.sum()
    return missing[counts[counts > 0].sort_values(ascending=False, kind="stable").index]


def missing_map(data: Dataset, missing: pd.DataFrame) -> go.Figure:
    shown = missing.iloc[:, :MOST_GAPPY]
    step = len(shown) // 1000 + 1  # neighbouring rows share a cell, which is marked if any of them is missing
    cells = shown.groupby(np.arange(len(shown)) // step).max()
    drawn = figure("" if data.dated else "Row", height=100 + 17 * max(shown.shape[1], 5))
    drawn.add_heatmap(
        name="Missing",
        x=dates(shown.index[::step]),
        z=cells.to_numpy(dtype=float).T,
        zmin=0,
        zmax=1,
        colorscale=[[0, "rgba(133,137,143,0.15)"], [1, RED]],
        showscale=False,
        ygap=2,
        hovertemplate="%{y}<br>%{x}<extra></extra>",
    )
    ticks = [plain(shortened(described(name, data.labels))) for name in shown]
    return drawn.update_yaxes(autorange="reversed", tickvals=list(range(len(ticks))), ticktext=ticks, showgrid=False)
