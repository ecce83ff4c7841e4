"""The numbers behind any figure, as one long table."""

import html
import re

import numpy as np
import pandas as pd
import plotly.graph_objects as go


def figure_data(figure: go.Figure) -> pd.DataFrame:
    """A row per plotted point: its trace, its coordinates, and its hover text where it has one."""
    parts = [_points(trace).assign(trace=_unescaped(trace.name or "")) for trace in figure.data]
    table = pd.concat([pd.DataFrame(columns=["trace"]), *parts], ignore_index=True)
    return table.map(lambda cell: _unescaped(cell) if isinstance(cell, str) else cell)


def _points(trace: go.Scatter) -> pd.DataFrame:
    values = {
        part: np.asarray(trace[part], dtype=object)
        for part in ("x", "y", "z", "hovertext")
        if part in trace and trace[part] is not None and np.ndim(trace[part])
    }
    if "z" in values and values["z"].ndim == 2:
        rows, columns = values["z"].shape
        x = values.get("x", np.arange(columns))
        y = values.get("y", np.arange(rows))
        values["x"], values["y"] = (x, y) if x.ndim == 2 else np.meshgrid(x, y)
    points = pd.DataFrame({part: pd.Series(array.ravel()) for part, array in values.items()})
    return points.dropna(subset=[part for part in ("x", "y") if part in points]).rename(columns={"hovertext": "label"})


def _unescaped(text: str) -> str:
    return html.unescape(re.sub("<[^>]*>", " ", text)).strip()
