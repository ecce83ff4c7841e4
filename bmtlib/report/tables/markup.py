"""Tables in LaTeX and in Markdown, whatever characters they hold. The LaTeX needs no package for its text."""

import re
import unicodedata
from collections.abc import Sequence

# Beside CommonMark's own marks: maths, citations, superscripts, :emoji: and dashes, which its dialects add.
_MARKUP = re.compile(r"[\\`*_\[\]<>|&$@^~{}]|:(?=\S)|-(?=-)")


def _paired(characters: str, commands: str) -> dict[str, str]:
    return dict(zip(characters, commands.split(), strict=True))


_MATHS = {
    **_paired("αβγδεζηθικ", r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa"),
    **_paired("λμνξοπρστυφχψω", r"\lambda \mu \nu \xi o \pi \rho \sigma \tau \upsilon \varphi \chi \psi \omega"),
    **_paired("ςϵϑϕϖϱµ∆", r"\varsigma \epsilon \vartheta \phi \varpi \varrho \mu \Delta"),
    **_paired("ΓΔΘΛΞΠΣΥΦΨΩ", r"\Gamma \Delta \Theta \Lambda \Xi \Pi \Sigma \Upsilon \Phi \Psi \Omega"),
    **_paired("−±∓≤≥≠≈·→●∞ħ¹²³", r"- \pm \mp \leq \geq \neq \approx \cdot \rightarrow \bullet \infty \hbar ^1 ^2 ^3"),
    **{chr(ord("₀") + digit): f"_{digit}" for digit in range(10)},
}
_SPECIAL = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*`"},  # each means something after \\ or !
    **{character: f"${command}$" for character, command in _MATHS.items()},
    **_paired("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "A B E Z H I K M N O P T X"),  # Greek capitals that TeX prints with Latin ones
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
}
_ALWAYS_AVAILABLE = set("ßæøÆØœŒłŁı€£¥°–—“”‘’…×")
_ONLY_IN_T1 = set("ąęįųǫĄĘĮŲǪðþđŋÐÞĐŊ«»")  # the default fonts lack these
# For each combining mark: the accent on a letter, and the one that can stand on anything.
_ABOVE = {
    "\u0300": ("`", "grave"),
    "\u0301": ("'", "acute"),
    "\u0302": ("^", "hat"),
    "\u0303": ("~", "tilde"),
    "\u0304": ("=", "bar"),
    "\u0306": ("u", "breve"),
    "\u0307": (".", "dot"),
    "\u0308": ('"', "ddot"),
    "\u030a": ("r", "mathring"),
    "\u030b": ("H", None),
    "\u030c": ("v", "check"),
}
_BELOW = {"\u0323": "d", "\u0326": "textcommabelow", "\u0327": "c", "\u0331": "b"}


def escape(text: object) -> str:
    r"""
    >>> print(escape("S&P 500"), escape("x_1"), escape("Zürich"), escape("Δy ± 1"))
    S\&P 500 x\_1 Zürich $\Delta$y $\pm$ 1
    """
    composed = unicodedata.normalize("NFC", " ".join(str(text).split()))
    return "".join(_known(character) or _unknown(character) for character in composed).replace("--", "-{}-")


def _known(character: str) -> str | None:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if " " <= character <= "~" or character in _ALWAYS_AVAILABLE:
        return character
    if character in _ONLY_IN_T1:
        return rf"\ifdefined\Umathcode {character}\else{{\fontencoding{{T1}}\selectfont {character}}}\fi{{}}"
    return _accented(character)


def _accented(character: str) -> str | None:
    *parts, mark = list(unicodedata.normalize("NFD", character))
    rest = unicodedata.normalize("NFC", "".join(parts))
    if len(rest) != 1 or mark not in _ABOVE | _BELOW:
        return None
    letter = _known(rest)
    if not letter:
        return None
    if rest.isascii() and ord(character) < 0x180:  # LaTeX reads these as they are
        return character
    if mark in _BELOW:
        return rf"\{_BELOW[mark]}{{{letter}}}"
    on_a_letter, on_anything = _ABOVE[mark]
    if rest.isascii():
        return rf"\{on_a_letter}{{{letter}}}"
    return on_anything and rf"$\{on_anything}{{\mbox{{{letter}}}}}$"


def _unknown(character: str) -> str:
    code = f"{{[}}U+{ord(character):04X}{{]}}"
    # pdfLaTeX stops at a character that it has no font for; XeLaTeX and LuaLaTeX can print it.
    return rf"\ifdefined\Umathcode {character}\else{code}\fi{{}}" if character.isprintable() else code


def _in_markdown(text: str) -> str:
    r"""
    >>> print(_in_markdown("**a** | x_1"))
    \*\*a\*\* \| x\_1
    """
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))


def table(rows: Sequence[Sequence[str]], is_text: Sequence[bool], notes: Sequence[str]) -> str:
    """The first row is the header. Columns are padded, so that the source reads as a table too."""
    cells = [list(map(_in_markdown, row)) for row in rows]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    columns = list(zip(is_text, widths, strict=True))
    cells.insert(1, [":".ljust(width, "-") if text else ":".rjust(width, "-") for text, width in columns])
    form = " | ".join(f"{{:{'<' if text else '>'}{width}}}" for text, width in columns)
    lines = [f"| {form.format(*row)} |" for row in cells]
    return "\n".join([*lines, *(["", f"Notes: {_in_markdown(' '.join(notes))}"] if notes else []), ""])
