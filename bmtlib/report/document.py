"""A report as one HTML file that needs no network, and the tables in it."""

from html import escape

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from bmtlib.report.table import Table

STYLE = (
    "body{font:16px/1.5 system-ui,sans-serif;max-width:60rem;margin:2rem auto;padding:0 1rem;color:#222}"
    "h2{margin-top:2.2rem}pre{background:#f4f5f6;padding:1rem;overflow-x:auto}figure{margin:1.2rem 0}"
)


class Document:
    def __init__(self, title: str) -> None:
        self._title = title
        self._parts = [f"<h1>{escape(title)}</h1>"]
        self.tables: dict[str, Table] = {}

    def heading(self, words: str) -> None:
        self._parts.append(f"<h2>{escape(words)}</h2>")

    def say(self, *sentences: str) -> None:
        if any(sentences):
            self._parts.append(f"<p>{escape(' '.join(sentences))}</p>")

    def code(self, text: str) -> None:
        self._parts.append(f"<pre>{escape(text)}</pre>")

    def table(self, name: str, table: Table, *, shown: bool = True) -> None:
        self.tables[name] = table
        if shown:
            self._parts.append(f"<figure>{table.to_html()}</figure>")

    def figure(self, figure: go.Figure) -> None:
        options = {"full_html": False, "include_plotlyjs": False, "config": {"displaylogo": False}}
        self._parts.append(f"<figure>{figure.to_html(div_id=f'figure-{len(self._parts)}', **options)}</figure>")

    def to_html(self) -> str:
        head = f'<meta charset="utf-8"><title>{escape(self._title)}</title><style>{STYLE}</style>'
        head += f"<script>{get_plotlyjs()}</script>"
        return "\n".join(
            ["<!DOCTYPE html>", f'<html lang="en"><head>{head}</head><body>', *self._parts, "</body></html>"]
        )
