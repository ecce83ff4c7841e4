"""A table that can be printed, or exported as CSV, Excel, LaTeX, Word, Markdown and HTML. Users' text stays text."""

import html
import io
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from bmtlib.report.tables import markup

T = TypeVar("T")


def number(value: float, digits: int = 4) -> str:
    """About `digits` significant digits, without an exponent where a reader would not expect one.

    >>> number(0.00205812), number(-1780.344), number(1.5e-9), number(20.0)
    ('0.002058', '-1780', '1.500e-09', '20.00')
    """
    if value == 0 or not np.isfinite(value):
        return "" if np.isnan(value) else f"{value:g}".replace("inf", "∞")
    exponent = int(np.floor(np.log10(abs(value))))
    return f"{value:.{max(digits - 1 - exponent, 0)}f}" if -6 < exponent < 9 else f"{value:.{digits - 1}e}"


def cell_text(value: Any, form: str | None = None) -> str:
    if isinstance(value, str):
        return value
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if form is not None:
        return format(value, form)
    return number(float(value)) if isinstance(value, Real) and not isinstance(value, Integral) else str(value)


class Table:
    """Numbers at full precision, and how to show them.

    `formats` maps a column to a format such as ".1%". `shown` replaces the text that would be made from the
    numbers, and `footer` counts its last rows that stand under a rule. `labels` describes the series that the
    table names, for `labelled`. The `title` stands above it in every format but CSV.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        *,
        formats: Mapping[str, str] | None = None,
        notes: Sequence[str] = (),
        shown: pd.DataFrame | None = None,
        footer: int = 0,
        labels: Mapping[Any, str] | None = None,
        title: str = "",
    ) -> None:
        self._frame = frame
        self._formats = formats or {}
        self._shown = shown
        self._footer = footer
        self._labels = labels or {}
        self.notes = list(notes)
        self.title = title

    def titled(self, title: str) -> "Table":
        """A copy with a title.

        Parameters
        ----------
        title
            It stands above the table in every format but CSV.

        Returns
        -------
        Table
        """
        table = copy(self)
        table.title = title
        return table

    def to_frame(self) -> pd.DataFrame:
        """The numbers, at full precision.

        Returns
        -------
        pandas.DataFrame
        """
        return self._frame.copy()

    @property
    def has_labels(self) -> bool:
        """Whether `labelled` would change any row's name."""
        return bool(self._labels_of_rows(self._labels))

    def labelled(self, labels: Mapping[Any, str] | None = None) -> "Table":
        """A copy with descriptions in place of the series' short names.

        Parameters
        ----------
        labels
            A description for each name. By default those that the table came with.

        Returns
        -------
        Table
        """
        labels = self._labels if labels is None else labels
        rows = self._labels_of_rows(labels)
        frame = self._frame.rename(index=rows) if rows else self._frame.copy()  # row numbers stay out of sight
        for place in np.flatnonzero([dtype.kind == "O" for dtype in frame.dtypes]):
            column = frame.iloc[:, place]
            frame.isetitem(place, column.map(lambda cell: labels.get(cell) or cell if isinstance(cell, str) else cell))
        shown = None if self._shown is None else self._shown.rename(index=rows)
        return Table(frame, formats=self._formats, notes=self.notes, shown=shown, footer=self._footer, title=self.title)

    def _labels_of_rows(self, labels: Mapping[Any, str]) -> dict[Any, str]:
        """Series that share a label keep their names beside it."""
        index = self._frame.index
        names = (name for level in range(index.nlevels) for name in index.unique(level)) if labels else ()
        found = {name: labels[name] for name in names if labels.get(name)}
        uses = Counter(found.values())
        return {name: label if uses[label] == 1 else f"{label} ({name})" for name, label in found.items()}

    def _rows(self) -> list[list[str]]:
        """The header, then each row, as text."""
        flat = _flat(self._frame) if self._shown is None else self._shown.reset_index(names="")
        forms = [self._formats.get(column) for column in flat.columns]
        body = [list(map(cell_text, row, forms)) for row in flat.itertuples(index=False)]
        return [[str(column) for column in flat.columns], *body]

    def _is_text(self) -> list[bool]:
        if self._shown is not None:
            return [True] + [False] * self._shown.shape[1]
        return [dtype.kind not in "fiub" for dtype in _flat(self._frame).dtypes]

    def _sections(self, lines: list[T]) -> list[list[T]]:
        end = len(lines) - self._footer
        return [part for part in (lines[:1], lines[1:end], lines[end:]) if part]

    def __repr__(self) -> str:
        rows = self._rows()
        is_text = self._is_text()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        forms = "  ".join(f"{{:{'<' if text else '>'}{width}}}" for text, width in zip(is_text, widths, strict=True))
        lines = [forms.format(*row).rstrip() for row in rows]
        rule = "-" * (sum(widths) + 2 * len(widths) - 2)
        title = [self.title] if self.title else []
        return "\n".join(
            [*title, *(line for part in self._sections(lines) for line in [rule, *part]), rule, *self.notes]
        )

    def to_latex(self) -> str:
        r"""A table environment. It needs \usepackage{booktabs}.

        Returns
        -------
        str
        """
        is_text = self._is_text()
        header, *body = self._rows()
        lines = [" & ".join(map(markup.escape, header)) + r" \\"]
        lines += [" & ".join(map(_latex_cell, row, is_text)) + r" \\" for row in body]
        tabular = "\n\\midrule\n".join("\n".join(part) for part in self._sections(lines))
        notes = [rf"\par\smallskip{{\footnotesize {markup.escape(' '.join(self.notes))}\par}}"] if self.notes else []
        columns = "".join("l" if text else "r" if self._shown is None else "c" for text in is_text)
        caption = [rf"\caption{{{markup.escape(self.title)}}}"] if self.title else []
        opening = [r"\begin{table}[htbp]", r"\centering", *caption, rf"\begin{{tabular}}{{{columns}}}", r"\toprule"]
        return "\n".join([*opening, tabular, r"\bottomrule", r"\end{tabular}", *notes, r"\end{table}", ""])

    def to_markdown(self) -> str:
        """The table in Markdown.

        Returns
        -------
        str
        """
        title = f"**{markup._in_markdown(self.title)}**\n\n" if self.title else ""
        return title + markup.table(self._rows(), self._is_text(), self.notes)

    def to_word(self) -> bytes:
        """A .docx file.

        Returns
        -------
        bytes
        """
        return in_one_word_file([self])

    def to_html(self, *, focusable: bool = False) -> str:
        """The table in HTML.

        Parameters
        ----------
        focusable : bool
            Whether the Tab key stops at the table, so that the arrow keys can scroll it if it is too wide.

        Returns
        -------
        str
        """
        rows = self._rows()
        short = [max(map(len, column)) <= 30 for column in zip(*rows, strict=True)]
        styles = [
            f"text-align:{'left' if text else 'right'};padding:.15em .6em" + (";white-space:nowrap" if unbroken else "")
            for text, unbroken in zip(self._is_text(), short, strict=True)
        ]

        def line(row: list[str], tag: str) -> str:
            cells = (f'<{tag} style="{s}">{html.escape(cell)}</{tag}>' for cell, s in zip(row, styles, strict=True))
            return f"<tr>{''.join(cells)}</tr>"

        lines = [line(row, "td" if i else "th") for i, row in enumerate(rows)]
        rule = "1px solid rgba(133,137,143,.6)"
        parts = [
            f'<{tag} style="border-top:{rule};border-bottom:{rule}">{"".join(part)}</{tag}>'
            for tag, part in zip(["thead", "tbody", "tbody"], self._sections(lines), strict=False)
        ]
        notes = f'<p style="font-size:.85em;opacity:.75;margin:.4em 0">{html.escape(" ".join(self.notes))}</p>'
        table = f'<table style="border-collapse:collapse;font-variant-numeric:tabular-nums">{"".join(parts)}</table>'
        title = f'<p style="font-weight:600;margin:.4em 0">{html.escape(self.title)}</p>' if self.title else ""
        focus = ' tabindex="0"' if focusable else ""
        return f'{title}<div style="overflow-x:auto"{focus}>{table}</div>{notes if self.notes else ""}'

    def _repr_html_(self) -> str:
        """Without these classes, a notebook would set a name such as $x$ as maths."""
        return f'<div class="tex2jax_ignore mathjax_ignore">{self.to_html(focusable=True)}</div>'

    def to_csv(self) -> bytes:
        """A CSV file. Text that a spreadsheet would run as a formula gets an apostrophe in front.

        Returns
        -------
        bytes
        """
        flat = _flat(self._frame)
        return flat.map(_inert).rename(columns=_inert).to_csv(index=False, lineterminator="\n").encode("utf-8-sig")

    def to_excel(self) -> bytes:
        """An .xlsx file.

        Returns
        -------
        bytes
        """
        file = io.BytesIO()
        with pd.ExcelWriter(file, engine="xlsxwriter") as writer:
            sheet = writer.book.add_worksheet("Table")
            sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell) if cell[2] else 0)
            flat = _flat(self._frame)
            top = 2 if self.title else 0
            flat.to_excel(writer, sheet_name="Table", index=False, startrow=top)
            sheet.autofit()
            sheet.write_column(0, 0, [self.title][:top])
            sheet.write_column(top + len(flat) + 2, 0, self.notes)
        return file.getvalue()


def in_one_word_file(tables: Sequence[Table]) -> bytes:
    from bmtlib.report.tables import word

    return word.document(
        [word.Sheet(each.title, each._sections(each._rows()), each._is_text(), each.notes) for each in tables]
    )


# By the ending of the file's name: what the format is called, and what makes it.
EXPORTS: dict[str, tuple[str, Callable[[Table], bytes]]] = {
    "csv": ("CSV", Table.to_csv),
    "xlsx": ("Excel", Table.to_excel),
    "tex": ("LaTeX", lambda table: table.to_latex().encode()),
    "docx": ("Word", Table.to_word),
    "md": ("Markdown", lambda table: table.to_markdown().encode()),
}
MOST_CELLS_IN_WORD = 10_000  # more would take many seconds, to fill pages that nobody reads


def exports(table: Table) -> list[str]:
    """The endings in `EXPORTS` that suit a table of this size."""
    return [ending for ending in EXPORTS if ending != "docx" or table._frame.size <= MOST_CELLS_IN_WORD]


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    """The index as leading columns, unless it only numbers the rows."""
    if isinstance(frame.index, pd.RangeIndex) and frame.index.name is None:
        return frame
    return frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)


def _inert(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _latex_cell(cell: str, is_text: bool) -> str:
    if is_text:
        return markup.escape(cell)
    digits = cell.rstrip("*")
    stars = f"$^{{{cell[len(digits) :]}}}$" if digits != cell else ""
    return markup.escape("−" + digits[1:] if digits.startswith("-") else digits) + stars
