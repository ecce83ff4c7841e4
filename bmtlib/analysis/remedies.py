"""A warning about a result, with the change of Analysis that mends it."""

from dataclasses import dataclass
from typing import Any

from bmtlib.errors import BmtError


@dataclass(frozen=True, repr=False)
class AnalysisWarning(str):
    """It prints as its `text`. `remedy` is an Analysis, or None, and `action` says in a few words what that changes."""

    kind: str
    text: str
    remedy: Any = None
    action: str = ""

    # It is a string too, so that a table which carries it in its `attrs` can still be saved as Parquet.
    def __new__(cls, kind: str, text: str, remedy: Any = None, action: str = "") -> "AnalysisWarning":
        return super().__new__(cls, text)

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.kind, self.text

    def __repr__(self) -> str:
        return self.text


class MendableError(BmtError):
    """If one change would give a result, `remedy` and `action` are as in a warning."""

    remedy: Any = None
    action = ""


class GapsError(MendableError):
    """Gaps leave no sample."""
