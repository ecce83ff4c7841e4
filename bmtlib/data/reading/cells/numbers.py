"""Numbers as people write them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

DASHES = ["-", "–", "—"]  # these may also mean zero
MISSING = [".", "..", "...", "…", ":", "--", "---", "na", "n/a", "n.a.", "n.a", "#n/a", "#n/a n/a", "#na", "(na)"]
MISSING += ["<na>", "nan", "nat", "nd", "null", "none"]
NO_ANSWER_MARK = r"^\.[a-z](?::.*)?$"  # Stata's, such as ".i: Inapplicable"
SIGNS = "%$€£¥₹₩₽"
# Letters after a space or in brackets, or stars: provisional, estimated, a break in the series.
FLAG = r"(?: [bcdefnprsuz]{1,3}| ?[(\[][a-zA-Z]{1,2}[)\]]| [EPR]| ?\*{1,3})"
POWERS = {"K": 3, "M": 6, "B": 9, "T": 12}

_PLAIN = r"^-?\d*[.,]?\d*$"
_CLEANING = [
    (r"[\p{Zs}]+", " "),
    (r"[−–‒]", "-"),
    (rf"([\d%]){FLAG}$", r"\1"),
    (r'^="(.*)"$|^\'(.*)$', r"\1\2"),  # a spreadsheet's ways to keep a number as text
    (rf" ?(?:US\$|[{SIGNS}]) ?", ""),
    (r"^\((\d[^()]*|[.,]\d+)\)$|^(\d[\d.,]*)-$", r"-\1\2"),  # accountants' negatives
    (r"^\+ ?|^(-) ", r"\1"),
    # Only after decimals, since 3M may well be a name. `with_powers` reads the others.
    *((rf"([.,]\d+){letter}$", rf"\1e{power}") for letter, power in POWERS.items()),
    (r"(?i)^true$", "1"),
    (r"(?i)^false$", "0"),
]


def readings(text: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's value with a decimal point and with a decimal comma; NaN where it cannot be read that way.

    >>> [values.tolist() for values in readings(pa.array(["1,234", "(1.5%)", "1 234,5"]))]
    [[1234.0, -1.5, nan], [1.234, nan, 1234.5]]
    """
    odd = pc.invert(pc.match_substring_regex(text, _PLAIN))
    if pc.any(odd).as_py():
        text = pc.replace_with_mask(text, odd, _cleaned(text.filter(odd)))
    return _read(text, decimal=".", thousands=","), _read(text, decimal=",", thousands=".")


def _cleaned(text: pa.Array) -> pa.Array:
    # Only full-width cells are normalised, because NFKC would also turn 10² into 102.
    wide = pc.match_substring_regex(text, r"^[\x{ff01}-\x{ff5e} -~]+$")
    cleaned = pc.if_else(wide, pc.utf8_normalize(text, "NFKC"), text)
    for pattern, replacement in _CLEANING:
        cleaned = pc.replace_substring_regex(cleaned, pattern, replacement)
    return cleaned


def is_missing(text: pa.Array) -> np.ndarray:
    marked = pc.is_in(pc.utf8_lower(text), pa.array(MISSING + DASHES, text.type))
    return pc.or_(marked, pc.match_substring_regex(text, rf"^: ?@?[a-zA-Z]{{1,3}}$|{NO_ANSWER_MARK}")).to_numpy(
        zero_copy_only=False
    )


def with_powers(cell: str) -> float:
    """A whole number of thousands or millions, such as 850K."""
    return float(f"{cell[:-1]}e{POWERS[cell[-1].upper()]}")


def _read(text: pa.Array, decimal: str, thousands: str) -> np.ndarray:
    marks = thousands + " '’"
    grouped = rf"[1-9]\d{{0,2}}(?:[{marks}]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"  # the second is India's
    if decimal == ",":
        grouped = grouped.partition("|")[0]
    pattern = rf"^-?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?$"
    valid = pc.match_substring_regex(text, pattern)
    digits = text.filter(valid)
    for mark in marks:
        digits = pc.replace_substring(digits, mark, "")
    values = np.full(len(text), np.nan)
    values[valid.to_numpy(zero_copy_only=False)] = pc.replace_substring(digits, decimal, ".").cast(pa.float64())
    values[np.isinf(values)] = np.nan
    return values
