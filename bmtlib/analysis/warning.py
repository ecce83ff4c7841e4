"""A warning about a result, with the change of Analysis that mends it."""

from dataclasses import dataclass
from typing import Any

from bmtlib.errors import BmtError


@dataclass(frozen=True, repr=False)
class AnalysisWarning:
    """It prints as its `text`. `remedy` is an Analysis, or None, and `action` says in a few words what that changes."""

    kind: str
    text: str
    remedy: Any = None
    action: str = ""

    def __repr__(self) -> str:
        return self.text


class GapsError(BmtError):
    """Gaps leave no sample. If one change would mend that, `remedy` and `action` are as in a warning."""

    remedy: Any = None
    action = ""
