"""The ways in which one date is written. What needs the whole column is left open for `date_parsing` to settle."""

import re
from typing import NamedTuple

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
ROMAN = ["i", "ii", "iii", "iv"]

_MONTH = (
    r"(?P<month>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
_YEAR = r"(?P<year>\d{4})"
_ANY_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_GAP = r"[-–/.:,_ ]{0,3}"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_ISO = rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_ZONE = r"(?:z|utc|uhr|h|[a-z]{2,3}t|[+-]\d\d(?::?\d\d)?)?"
_TIME = rf"(?:(?:t|,? )\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?{_ZONE})?"
_FOOTNOTE = r"(?: ?(?:\*+|[(\[][a-z]{1,12}\.?[)\]]|[pre]))?"

# The kinds "either" (day and month in either order) and "part" (a quarter or a month) depend on the column.
_FORMS = [
    ("day", _ISO + _TIME),
    ("either", rf"(?P<month>\d\d?)[-/.] ?(?P<day>\d\d?)[-/.] ?{_ANY_YEAR}{_TIME}"),
    ("year", rf"(?:fy ?|yr)?{_YEAR}(?:\.0+|,00?| ?\[yr\d{{4}}\]|年|년)?"),
    ("half", rf"{_YEAR}{_GAP}(?:h|s|half) ?0?(?P<month>[12])"),
    ("half", rf"[hs](?P<month>[12]){_GAP}{_YEAR}"),
    ("quarter", rf"{_ANY_YEAR}{_GAP}(?:q|qtr|quarter) ?0?(?P<month>[1-4])(?: \[yr\w+\])?"),
    ("quarter", rf"(?:q|qtr|quarter) ?(?P<month>[1-4]){_GAP}{_ANY_YEAR}"),
    ("quarter", rf"(?P<month>[1-4])(?:st|nd|rd|th)? ?(?:q|qtr|quarter){_GAP}{_ANY_YEAR}"),
    ("quarter", rf"{_YEAR}{_GAP}(?P<month>i{{1,3}}|iv)"),
    ("strict month", rf"{_YEAR}{_GAP}m(?P<month>\d\d?)(?: \[yr\w+\])?"),
    ("month", rf"{_MONTH}{_GAP}{_ANY_YEAR}"),
    ("month", rf"{_YEAR}{_GAP}{_MONTH}"),
    ("month", rf"(?P<month>\d\d?)[-/.]{_YEAR}"),
    ("part", rf"{_YEAR}[-/.: ](?P<month>\d\d?)"),
    ("part", rf"{_YEAR}(?P<month>\d\d)(?:\.0+)?"),
    ("day", rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)"),
    ("day", rf"{_WEEKDAY}{_DAY}{_GAP}{_MONTH}{_GAP}{_ANY_YEAR}{_TIME}"),
    ("day", rf"{_WEEKDAY}{_MONTH}{_GAP}{_DAY}[-/, ]+{_ANY_YEAR}{_TIME}"),
    ("week", rf"{_YEAR}-?w(?P<day>\d\d?)"),
    ("interval", rf"\d{{4}}-\d\d-\d\d/{_ISO}"),
]
_COMPILED = [(kind, re.compile(pattern + _FOOTNOTE, re.IGNORECASE | re.ASCII)) for kind, pattern in _FORMS]
LOOKS_LIKE_DATE = re.sub(r"\?P<\w+>", "?:", f"^(?:{'|'.join(pattern for _, pattern in _FORMS)}){_FOOTNOTE}$")
_PLAIN_DAY = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:T00:00:00)?", re.ASCII)
_WHOLE_YEAR = re.compile(r"m13|q05|s03|a01|year(?:ly)?|total|av(?:g|e|erage)\.?|ann(?:ual)?\.?(?: \w+\.?)?")
_NUMBERED_PART = re.compile(rf"(q|qtr|quarter|m|h|half|s(?=0))? ?(\d\d?)(?:[.,]00?)?{_FOOTNOTE}")


class Written(NamedTuple):
    kind: str
    year: int
    month: int  # or the quarter, or the half
    day: int  # or the week
    short_year: bool = False


def parse(cell: str) -> Written | None:
    """The parts of a written date.

    >>> parse("Q3 1990")
    Written(kind='quarter', year=1990, month=3, day=1, short_year=False)
    """
    plain = _PLAIN_DAY.fullmatch(cell)
    if plain:  # the commonest form, in the longest files
        return Written("day", int(plain[1]), int(plain[2]), int(plain[3]))
    cell = " ".join(cell.split())
    for kind, form in _COMPILED:
        found = form.fullmatch(cell)
        if found:
            parts = found.groupdict()
            year = parts["year"]
            month = _number(parts.get("month", "1").lower())
            return Written(kind, int(year), month, int(parts.get("day", 1)), len(year) == 2)
    return None


def part_of_year(cell: str, letter: str = "") -> str:
    """What to put after a year: a month, a quarter, a half, or a space for the whole year. Otherwise nothing.

    A bare number counts what `letter` says.

    >>> [part_of_year(cell) for cell in ("Sept.", "III", "HALF2", "M13", "Marketing")]
    ['M9', 'Q3', 'H2', ' ', '']
    """
    cell = cell.lower()
    if cell in ROMAN:
        return f"Q{ROMAN.index(cell) + 1}"
    found = re.fullmatch(_MONTH + _FOOTNOTE, cell)
    if found:
        return f"M{_number(found['month'])}"
    if _WHOLE_YEAR.fullmatch(cell):
        return " "
    found = _NUMBERED_PART.fullmatch(cell)
    if not found:
        return ""
    letter = (found[1] or letter)[:1].upper().replace("S", "H")
    return f"{letter}{int(found[2])}" if 1 <= int(found[2]) <= {"M": 12, "Q": 4, "H": 2}.get(letter, 0) else ""


def _number(part: str) -> int:
    if part.isdigit():
        return int(part)
    return ROMAN.index(part) + 1 if part in ROMAN else MONTHS.index(part[:3]) + 1
