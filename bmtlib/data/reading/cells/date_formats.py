"""The ways in which one date is written, in any common language. What needs the whole column is in `dates`."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache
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

LANGUAGES = "de fr es pt it nl sv da no fi pl cs sk hu ro tr ru uk bg el id vi ar he ja zh ko"

# The tables take a tenth of a second to load, so they are asked only about cells that look like these.
_WORDS = r"[^\d\t;|]{0,24}"
_WITH_YEAR = rf"(?:{_WORDS}\d\d?)?{_WORDS}(?:1[6-9]|20)\d\d(?:[^\d\t;|]{{1,16}}\d\d?){{0,2}}{_WORDS}"
_WITH_SHORT_YEAR = r"(?:\d\d?[-. ]+)?([^\d -]{3,10})[-/ ]\d\d"
MAY_BE_DATE = f"^(?:{_WITH_YEAR}|{_WITH_SHORT_YEAR})$"
_MAY_BE_DATE = re.compile(MAY_BE_DATE, re.ASCII)
_TOKEN = re.compile(r"[0-9]+|[^0-9\s.,/:_()'–年년-]+")
_SHORTEST = 3  # letters in an abbreviation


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


def translated_dates(cells: Iterable[str]) -> dict[str, str]:
    """Those of the cells that are dates in some language, each as it would be in English.

    >>> translated_dates(["1º de março de 2001", "2012K3", "2001年3月", "Chile 2001"])
    {'1º de março de 2001': '1 mar 2001', '2012K3': '2012Q3', '2001年3月': '2001M3'}
    """
    possible = [found for found in map(_MAY_BE_DATE.fullmatch, cells) if found]
    if len({found[1] for found in possible if found[1]}) == 1:  # Set 10, Set 11 and Set 12 are not Septembers
        possible = [found for found in possible if not found[1]]
    dates = {found[0]: _date(found[0]) for found in possible}
    return {cell: date for cell, date in dates.items() if parse(date)}


def translated_part(cell: str) -> str:
    """A month or a quarter without its year, such as "M3" or "Q1"; or nothing."""
    meaning, numbers = _meaning(cell)
    part = meaning + "".join(numbers)
    return part if len(numbers) == (len(meaning) == 1) and meaning else ""


def _date(cell: str) -> str:
    meaning, numbers = _meaning(cell)
    years = [number for number in numbers if len(number) == 4]
    others = [number for number in numbers if len(number) != 4]
    if meaning[:1] == "M" and meaning[1:]:
        return " ".join([*numbers[:-1], MONTHS[int(meaning[1:]) - 1], *numbers[-1:]]) if len(numbers) < 3 else ""
    if not meaning or len(years) != 1:
        return ""
    if meaning == "M" and len(others) == 2 and numbers[0] in years:
        return "-".join(numbers)
    return years[0] + meaning + "".join(others) if len(others) == (len(meaning) == 1) else ""


def _meaning(cell: str) -> tuple[str, list[str]]:
    """What the cell's one known word stands for, and its numbers. Its other words must be as slight as "de"."""
    numbers, words = _numbers_and_words(cell)
    if not words:
        return "", numbers
    known = [word for word in words if word in _words()]
    if len(known) != 1 or any(len(word) > 2 and word != "del" for word in words if word not in known):
        return "", numbers
    return _words()[known[0]], numbers


def _numbers_and_words(cell: str) -> tuple[list[str], list[str]]:
    tokens = _TOKEN.findall(unicodedata.normalize("NFKC", cell).casefold())
    tokens = [str(ROMAN.index(token) + 1) if token in ROMAN else token for token in tokens]
    return [token for token in tokens if token.isdigit()], [token for token in tokens if not token.isdigit()]


@cache
def _words() -> dict[str, str]:
    """What each word stands for: "M3" for March, or just "M" or "Q" for a word that goes with a number."""
    from babel import Locale

    meanings: dict[str, set[str]] = {"mrz": {"M3"}}  # as German spreadsheets write it
    for locale in map(Locale, LANGUAGES.split()):
        for letter, table in (("M", locale.months), ("Q", locale.quarters)):
            for context in ("format", "stand-alone"):
                for number, name in [*table[context]["wide"].items(), *table[context]["abbreviated"].items()]:
                    for word, meaning in _entries(name, letter, number):
                        meanings.setdefault(word, set()).add(meaning)
    return {word: each.pop() for word, each in meanings.items() if len(each) == 1}


def _entries(name: str, letter: str, number: int) -> list[tuple[str, str]]:
    numbers, words = _numbers_and_words(name)
    if not words or (len(words) > 1 and not numbers):
        return []
    word = max(reversed(words), key=len)
    spellings = {word, _without_accents(word)} if len(word) >= _SHORTEST else {word}
    if letter == "M" and not numbers:
        spellings |= {spelling[:length] for spelling in spellings for length in (_SHORTEST, _SHORTEST + 1)}
    return [(spelling, letter if numbers else f"{letter}{number}") for spelling in spellings]


def _without_accents(word: str) -> str:
    letters = unicodedata.normalize("NFD", word.replace("ı", "i"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
