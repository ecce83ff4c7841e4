"""Tables in a Word document, ruled as journals rule them."""

import io
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import docx
import numpy as np
from docx.enum.section import WD_ORIENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt

Row = Sequence[str]
FONT = "Times New Roman"
POINTS = 10
CHARACTER = 6.2
PADDING = 16
MARGIN = 72  # in points. A character's width allows for capitals and wider fonts
LONGEST_LINE = 45  # characters, beyond which text wraps
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


class Sheet(NamedTuple):
    """A table as text. A rule closes each section. The first section is the header, which repeats on every page."""

    title: str
    sections: Sequence[Sequence[Row]]
    is_text: Sequence[bool]
    notes: Sequence[str]


def document(sheets: Sequence[Sheet]) -> bytes:
    paper = docx.Document()
    paper.core_properties.author = paper.core_properties.comments = ""
    style = paper.styles["Normal"]
    style.font.name = FONT
    style.font.size = Pt(POINTS)
    style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(1)
    style.paragraph_format.line_spacing = 1

    for place, sheet in enumerate(sheets):
        if place:
            paper.add_section()  # a new page, which may lie on its side
        _add_table(paper, *sheet)
    file = io.BytesIO()
    paper.save(file)
    return file.getvalue()


def _add_table(
    paper: Any, title: str, sections: Sequence[Sequence[Row]], is_text: Sequence[bool], notes: Sequence[str]
) -> None:
    if title:
        paper.add_paragraph().add_run(_NOT_IN_XML.sub(" ", title)).font.bold = True
    table = paper.add_table(rows=0, cols=len(is_text))
    table.autofit = False
    widths = _widths([row for section in sections for row in section], is_text, paper.sections[-1])
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Pt(width)
    for section in sections:
        for place, texts in enumerate(section, 1):
            row = table.add_row()
            for cell, text, words in zip(row.cells, texts, is_text, strict=True):
                _write(cell.paragraphs[0], text, left=words, numeric=not words and section is not sections[0])
                if place == len(section):
                    _rule(cell, ["top", "bottom"] if section is sections[0] else ["bottom"])
    _repeat_on_every_page(table.rows[0])
    paper.add_paragraph().add_run(_NOT_IN_XML.sub(" ", " ".join(notes))).font.size = Pt(POINTS - 1)


def _widths(rows: Sequence[Row], is_text: Sequence[bool], page: Any) -> np.ndarray:
    """Text and headings wrap to make room for numbers. If that is not enough, the page turns on its side."""

    def points(lengths: list[int]) -> np.ndarray:
        return PADDING + CHARACTER * np.minimum(lengths, LONGEST_LINE)

    columns = list(zip(*rows, strict=True))
    wanted = points([max(map(len, column)) for column in columns])
    unbroken = [
        " ".join(column).split() if text else [*column[0].split(), *column[1:]]
        for column, text in zip(columns, is_text, strict=True)
    ]
    least = points([max(map(len, pieces), default=0) for pieces in unbroken])
    page.left_margin = page.right_margin = Pt(MARGIN)
    short, long = sorted([page.page_width, page.page_height])
    if least.sum() > short.pt - 2 * MARGIN:
        page.orientation = WD_ORIENT.LANDSCAPE
        page.page_width, page.page_height = long, short
    else:
        page.orientation = WD_ORIENT.PORTRAIT
        page.page_width, page.page_height = short, long
    room = page.page_width.pt - 2 * MARGIN
    if wanted.sum() <= room:
        return wanted
    if least.sum() >= room:
        return least * room / least.sum()
    return least + (wanted - least) * (room - least.sum()) / (wanted - least).sum()


def _write(paragraph: Any, text: str, *, left: bool, numeric: bool) -> None:
    text = _NOT_IN_XML.sub(" ", text)
    paragraph.alignment = WD_ALIGN_PARAGRAPH.LEFT if left else WD_ALIGN_PARAGRAPH.RIGHT
    digits = text.rstrip("*") if numeric else text
    paragraph.add_run(re.sub("^-", "−", digits) if numeric else text)
    stars = text[len(digits) :]
    if stars:
        paragraph.add_run(stars).font.superscript = True


def _repeat_on_every_page(row: Any) -> None:
    """python-docx has no public way to do this. Should its private one change, the header is printed once."""
    with suppress(AttributeError):
        row._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))


def _rule(cell: Any, sides: list[str]) -> None:
    """python-docx has no public way to draw borders. Should its private one change, the table has no rules."""
    borders = OxmlElement("w:tcBorders")
    for side in sides:
        borders.append(OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): "6", qn("w:color"): "000000"}))
    with suppress(AttributeError):
        cell._tc.get_or_add_tcPr().append(borders)
