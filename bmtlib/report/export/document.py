"""A report as one HTML file that needs no network, and the tables in it."""

from collections.abc import Iterable
from html import escape

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from bmtlib.report.figures.style import toolbar
from bmtlib.report.tables.table import Table

STYLE = (
    "body{font:16px/1.5 system-ui,sans-serif;max-width:60rem;margin:2rem auto;padding:0 1rem;color:#222}"
    "h2{margin-top:2.2rem}pre{background:#f4f5f6;padding:1rem;overflow-x:auto}figure{margin:1.2rem 0}"
    "figcaption{font-weight:600}"
    "li{margin:.3rem 0}#warnings{background:#fff6e0;border-left:4px solid #e69f00;padding:.6rem 1rem .6rem 2rem}"
)

# For the tables whose names do not say enough.
TITLES = {
    "left-out": "Series and rows left out",
    "t-ratios": "Each candidate's t-ratio by stage",
    "effect-movers": "How far each control moves the estimate",
    "response-movers": "How far each control moves the response",
    "scores": "Size and fit of each selected model",
    "regression": "Regressions on the selected series",
    "pinned": "Pinned regressions",
    "ranges-of-p": "The model chosen at each significance level p",
    "ranges-of-delta": "The model chosen at each exponent δ",
    "variants": "The selection under other standard errors and thresholds",
    "stability": "Share of resamples that select each series",
    "placebo": "How often unrelated series pass the first stage",
    "forecasts": "Outcomes and past forecasts, by origin",
    "contributions": "Contributions to the forecast",
    "shares": "The series in the averaged forecast",
    "real-time": "Forecast errors in real time and on revised data",
}


class Document:
    """Findings and warnings may be added at any point. They stand at the top.

    Each table and figure gets a title: what it is, and then the `subject` of the part in which it stands.
    """

    def __init__(self, title: str) -> None:
        self._title = title
        self.subject = title
        self._opening: dict[str, list[str]] = {"Findings": [], "Warnings": []}
        self._parts: list[str] = []
        self._figures = 0
        self.tables: dict[str, Table] = {}
        self.shown: set[str] = set()

    def finding(self, *sentences: str) -> None:
        if any(sentences):
            self._opening["Findings"].append(" ".join(sentences))

    def warning(self, *sentences: str) -> None:
        if any(sentences):
            self._opening["Warnings"].append(" ".join(sentences))

    def heading(self, words: str) -> None:
        self._parts.append(f"<h2>{escape(words)}</h2>")

    def say(self, *sentences: str) -> None:
        if any(sentences):
            self._parts.append(f"<p>{escape(' '.join(sentences))}</p>")

    def points(self, items: Iterable[str]) -> None:
        self._parts.append(f"<ul>{_items(items)}</ul>")

    def code(self, text: str) -> None:
        self._parts.append(f"<pre>{escape(text)}</pre>")

    def table(self, name: str, table: Table, *, shown: bool = True) -> None:
        """`name` names its file."""
        what = TITLES.get(name.rstrip("-0123456789"), name.replace("-", " ").capitalize())
        table = table.titled(f"{what}: {self.subject}")
        self.tables[name] = table
        if shown:
            self.shown.add(name)
            self._parts.append(f"<figure>{table.to_html(focusable=True)}</figure>")

    def figure(self, figure: go.Figure, what: str) -> None:
        self._figures += 1
        name = f"figure-{self._figures}"
        drawn = figure.to_html(div_id=name, config=toolbar(name), full_html=False, include_plotlyjs=False)
        self._parts.append(f"<figure><figcaption>{escape(what)}: {escape(self.subject)}</figcaption>{drawn}</figure>")

    def to_html(self) -> str:
        head = f'<meta charset="utf-8"><title>{escape(self._title)}</title><style>{STYLE}</style>'
        head += f"<script>{get_plotlyjs()}</script>"
        opening = [
            f'<h2>{title}</h2><ul id="{title.lower()}">{_items(items)}</ul>'
            for title, items in self._opening.items()
            if items
        ]
        body = [f"<h1>{escape(self._title)}</h1>", *opening, *self._parts]
        return "\n".join(["<!DOCTYPE html>", f'<html lang="en"><head>{head}</head><body>', *body, "</body></html>"])


def _items(items: Iterable[str]) -> str:
    return "".join(f"<li>{escape(item.strip())}</li>" for item in items)
