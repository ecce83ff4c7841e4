"""Users' text, and sentences that hold it, shown as text."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import streamlit as st

from bmtlib.errors import BmtError
from bmtlib.ui.elements.pages import end_page

# Streamlit also rewrites :emoji:, arrows, dashes and web addresses after it has undone the escapes.
# An invisible joiner breaks each of those patterns.
_REWRITTEN = re.compile(r":(?=\S)|@|www(?=\.)|[-<>~](?=[-=>])", re.IGNORECASE)


def escape(text: object) -> str:
    r"""For anything that Streamlit reads as Markdown: messages, captions, labels, and options of pills and radios.

    >>> print(escape("**a** costs $1"))
    \*\*a\*\* costs \$1
    """
    joined = _REWRITTEN.sub("\\g<0>\u2060", " ".join(str(text).split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", joined)


def say(*sentences: object) -> None:
    st.markdown(escape(" ".join(map(str, sentences))))


def bullets(sentences: Iterable[object]) -> None:
    st.markdown("\n".join(f"- {escape(sentence)}" for sentence in sentences))


def caption(*sentences: object) -> None:
    if any(sentences):
        st.caption(escape(" ".join(map(str, sentences))))


def warn(*sentences: object) -> None:
    if any(sentences):
        st.warning(escape(" ".join(map(str, sentences))), icon=":material/warning:")


def glossary(names: Iterable[object], labels: Mapping[Any, str], separator: str = " · ") -> None:
    """The labels of the mnemonics in a table nearby."""
    known = [name for name in dict.fromkeys(names) if name in labels]
    if known:
        st.caption(separator.join(f"**{escape(name)}** {escape(labels[name])}" for name in known))


@contextmanager
def errors_shown(*, stop: bool = False) -> Iterator[None]:
    """Show a BmtError where it arose. With `stop`, draw nothing after it."""
    try:
        yield
    except BmtError as error:
        st.error(escape(error), icon=":material/error:")
        if stop:
            end_page()
