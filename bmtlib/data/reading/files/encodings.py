"""From a text file's bytes to its letters."""

import codecs
import math
import re
from collections import Counter
from functools import cache

from bmtlib.errors import BmtError

WESTERN = "Windows-1252"
ENCODINGS = {  # those that the dashboard offers
    "utf-8": "Unicode (UTF-8)",
    "cp1252": "Western European (Windows)",
    "mac_roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp1250": "Central European",
    "cp1257": "Baltic",
    "cp1254": "Turkish",
    "cp1253": "Greek",
    "cp1251": "Cyrillic (Windows)",
    "koi8_r": "Cyrillic (KOI8)",
    "cp866": "Cyrillic (DOS)",
    "cp1256": "Arabic",
    "cp1255": "Hebrew",
    "cp874": "Thai",
    "gb18030": "Chinese, simplified",
    "big5": "Chinese, traditional",
    "cp932": "Japanese (Shift JIS)",
    "euc_jp": "Japanese (EUC)",
    "cp949": "Korean",
}
# The code pages that are guessed from a few letters, the commoner first, each with a language that uses it.
_GUESSED = {"cp1251": "ru", "gb2312": "zh", "cp932": "ja", "euc_kr": "ko", "big5": "zh_Hant", "cp1253": "el"}
_GUESSED |= {"cp1256": "ar", "cp1255": "he", "cp874": "th"}
_EXTENDED = {"gb2312": "gb18030", "euc_kr": "cp949"}  # these accept nearly any bytes, so their cores are judged
_WESTERN_LANGUAGES = "fr de es pt sv da"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# A few accents among plain letters are Western. Another alphabet shows as a run, or as a word without plain letters.
_FOREIGN = re.compile(rb"[\x80-\xff]{3}|(?<![A-Za-z])[\x80-\xff]{2}(?![A-Za-z])|(?:[\x81-\x9f][@-~\x80-\xfc]){2}")
_INSIDE_LATIN = re.compile(r"[A-Za-z][^\x00-\u024f]{1,2}[a-z]")
_ENOUGH = 60  # foreign bytes, from which a general detector is reliable
_RAREST = 1e-5  # the share given to a letter that a language's names never use


def decode(raw: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and notes on what was guessed."""
    if encoding is not None:
        return _as_asked(raw, encoding), []
    marked = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    even = raw[:400:2].count(0)
    odd = raw[1:400:2].count(0)
    if marked is None and abs(even - odd) > len(raw[:400]) / 4 and not raw.startswith((b"sasdate,", b"row,")):
        marked = "utf-16-le" if odd > even else "utf-16-be"
    try:
        return raw.decode(marked or "utf-8"), []
    except UnicodeDecodeError as error:
        if marked:
            raise BmtError(
                f"The file starts as {marked.upper()} text but is damaged at byte {error.start:,}."
            ) from None
    raw = raw.removeprefix(codecs.BOM_UTF8)
    escaped = raw.decode(errors="surrogateescape")
    if 2 * len(_STRAY_BYTE.findall(escaped)) < len(re.findall(r"[^\x00-\x7f]", escaped)):
        text = _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", errors="replace"), escaped)
        return text, [f"The text is UTF-8 but for a few bytes, which were read as {WESTERN}."]
    guess = _code_page(raw)
    note = f"The text is not UTF-8 and was read as {guess}. If names look wrong, set the encoding."
    return raw.decode(guess, errors="replace"), [note]


def _as_asked(raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise BmtError(
            f"The file is not {encoding} text: line {line:,} cannot be read so. Choose another encoding, or none."
        ) from None
    except (LookupError, TypeError, ValueError):
        raise BmtError(f"encoding is {encoding!r}. Name one like 'utf-8', 'cp1251', 'gb18030' or 'cp932'.") from None


def _code_page(raw: bytes) -> str:
    foreign = _FOREIGN.search(raw)
    if not foreign:
        return WESTERN
    start = raw.rfind(b"\n", 0, foreign.start()) + 1
    sample = raw[start : start + 20_000]
    if sum(map(len, re.findall(rb"[\x80-\xff]{4,}", sample))) >= _ENOUGH:
        from charset_normalizer import from_bytes

        best = from_bytes(sample).best()
        if best and not _INSIDE_LATIN.search(str(best)):
            return best.encoding
    pages = {WESTERN: _WESTERN_LANGUAGES, **_GUESSED}
    scores = {page: _likelihood(sample.decode(page, errors="replace"), pages[page]) for page in pages}
    page = max(pages, key=lambda page: scores[page] - list(pages).index(page) / 2)
    return _EXTENDED.get(page, page)


def _likelihood(text: str, languages: str) -> float:
    """The log of the chance of its letters, but for the plain ones, in those languages."""
    shares = _letter_shares(languages)
    letters = re.findall(r"[^\x00-\x7f]", text.lower())
    # Odd are bytes that mean nothing, another alphabet inside a Latin word, and capitals inside a word.
    oddities = text.count("\ufffd") + len(_INSIDE_LATIN.findall(text))
    oddities += sum(word[1:] not in (word[1:].lower(), word[1:].upper()) for word in re.findall(r"[^\x00-\x7f]+", text))
    return sum(math.log(shares.get(letter, _RAREST)) for letter in letters) + oddities * math.log(_RAREST)


@cache
def _letter_shares(languages: str) -> dict[str, float]:
    """How often each letter comes in Babel's names of countries, currencies, units and so on."""
    from babel import Locale

    counts = Counter[str]()
    for locale in map(Locale.parse, languages.split()):
        units = [name for names in locale.unit_display_names.values() for name in names.values()]
        names = [*locale.territories.values(), *locale.currencies.values(), *locale.scripts.values(), *units]
        counts.update(re.findall(r"[^\x00-\x7f]", "".join(names).lower()))
    return {letter: count / counts.total() for letter, count in counts.items()}
