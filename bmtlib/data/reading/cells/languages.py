"""Months and quarters in other languages, from Babel's tables, rewritten as English ones."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

from bmtlib.data.reading.cells.date_formats import MONTHS, ROMAN, parse

LANGUAGES = "de fr es pt it nl sv da no fi pl cs sk hu ro tr ru uk bg el id vi ar he ja zh ko"

# The tables take a tenth of a second to load, so they are asked only about cells that look like these.
_WORDS = r"[^\d\t;|]{0,24}"
_WITH_YEAR = rf"(?:{_WORDS}\d\d?)?{_WORDS}(?:1[6-9]|20)\d\d(?:[^\d\t;|]{{1,16}}\d\d?){{0,2}}{_WORDS}"
_WITH_SHORT_YEAR = r"(?:\d\d?[-. ]+)?([^\d -]{3,10})[-/ ]\d\d"
MAY_BE_DATE = f"^(?:{_WITH_YEAR}|{_WITH_SHORT_YEAR})$"
_MAY_BE_DATE = re.compile(MAY_BE_DATE, re.ASCII)
_TOKEN = re.compile(r"[0-9]+|[^0-9\s.,/:_()'–年년-]+")
_SHORTEST = 3  # letters in an abbreviation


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
