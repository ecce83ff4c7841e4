"""Errors about the user's input, and the wording that they share."""

from collections.abc import Iterable


class BmtError(ValueError):
    """The input cannot be used. The message gives the value found, the rule and the remedy."""


def listing(items: Iterable[object], most: int = 5) -> str:
    """Join names for a sentence, and count those that do not fit.

    >>> listing(["GDP", "CPI", "M2"]), listing(range(9), most=2)
    ('GDP, CPI and M2', '0, 1 and 7 more')
    """
    names = [str(item) for item in items]
    if len(names) > most:
        names[most:] = [f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun.

    >>> counted(1, "row"), counted(1200, "row"), counted(2, "series", "series")
    ('1 row', '1,200 rows', '2 series')
    """
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def possessive(name: str) -> str:
    """A name as the owner of something.

    >>> print(possessive("BMT"), possessive("Factors"))
    BMT's Factors'
    """
    return f"{name}'" if name.endswith("s") else f"{name}'s"
