"""A table in Markdown, as GitHub, Quarto and Pandoc read it."""

import re
from collections.abc import Sequence

# Beside CommonMark's own marks: maths, citations, superscripts, :emoji: and dashes, which its dialects add.
_MARKUP = re.compile(r"[\\`*_\[\]<>|&$@^~{}]|:(?=\S)|-(?=-)")


def escape(text: str) -> str:
    r"""
    >>> print(escape("**a** | x_1"))
    \*\*a\*\* \| x\_1
    """
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))


def table(rows: Sequence[Sequence[str]], is_text: Sequence[bool], notes: Sequence[str]) -> str:
    """The first row is the header. Columns are padded, so that the source reads as a table too."""
    cells = [list(map(escape, row)) for row in rows]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    columns = list(zip(is_text, widths, strict=True))
    cells.insert(1, [":".ljust(width, "-") if text else ":".rjust(width, "-") for text, width in columns])
    form = " | ".join(f"{{:{'<' if text else '>'}{width}}}" for text, width in columns)
    lines = [f"| {form.format(*row)} |" for row in cells]
    return "\n".join([*lines, *(["", f"Notes: {escape(' '.join(notes))}"] if notes else []), ""])
