"""Text for LaTeX, whatever characters it holds."""

import unicodedata

_SPECIAL = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*`"},  # each means something after \\ or !
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "−": "$-$",
    "²": "$^2$",
    "●": r"$\bullet$",
    "δ": r"$\delta$",
    "∞": r"$\infty$",
}
_ALWAYS_AVAILABLE = set("ßæøÆØ€£¥°–—“”‘’…×")
_ACCENTS = set("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327")


def escape(text: object) -> str:
    r"""
    >>> print(escape("S&P 500"), escape("x_1"), escape("Zürich"))
    S\&P 500 x\_1 Zürich
    """
    return "".join(map(_character, " ".join(str(text).split()))).replace("--", "-{}-")


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    base, *marks = list(unicodedata.normalize("NFD", character))
    accented = len(marks) == 1 and base.isascii() and marks[0] in _ACCENTS and ord(character) < 0x180
    if " " <= character <= "~" or accented or character in _ALWAYS_AVAILABLE:
        return character
    code = f"{{[}}U+{ord(character):04X}{{]}}"
    # pdfLaTeX stops at a character that it has no font for; XeLaTeX and LuaLaTeX can print it.
    return rf"\ifdefined\Umathcode {character}\else{code}\fi{{}}" if character.isprintable() else code
