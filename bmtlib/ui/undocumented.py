"""Every name of Streamlit's that we use and it does not document. Any release may drop one, so each has a fallback."""

import logging
from collections.abc import Callable
from functools import cache, wraps
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from streamlit.delta_generator import DeltaGenerator as Place
else:
    Place = Any  # a container, a column or the sidebar

T = TypeVar("T")

SESSIONS_LINGER = "A departed visitor's jobs may run on, and her memory is given back late."


def _or_else(fallback: Any, cost: str) -> Callable[[Callable[..., T]], Callable[..., T]]:
    def decorate(function: Callable[..., T]) -> Callable[..., T]:
        @wraps(function)
        def softly(*arguments: Any) -> T:
            try:
                return function(*arguments)
            except (ImportError, AttributeError, TypeError) as error:
                _say_once(f"Streamlit has changed ({error}). {cost} requirements.txt has the tested version.")
                return fallback

        return softly

    return decorate


@cache
def _say_once(words: str) -> None:
    logging.getLogger(__name__).warning(words)


@_or_else(None, "A click made while a page is drawn may be lost.")
def stop_exception() -> BaseException | None:
    return import_module("streamlit.runtime.scriptrunner").StopException()


@_or_else(False, "A widget may show an old value on a slow connection.")
def only_a_fragment_runs() -> bool:
    context = _run_context()
    return context is not None and bool(context.fragment_ids_this_run)


@_or_else(None, SESSIONS_LINGER)
def session_id() -> str | None:
    """Of the visitor whose page is running. None if there is no server, as in a test."""
    context = _run_context()
    if context is None or not import_module("streamlit.runtime").exists():
        return None
    return context.session_id


@_or_else(True, SESSIONS_LINGER)
def is_connected(session: str) -> bool:
    try:
        return bool(_server().is_active_session(session))
    except RuntimeError:  # there is no server to ask, as between a test's runs
        return True


@_or_else(None, SESSIONS_LINGER)
def close_session(session: str) -> None:
    _server().clear_user_info_for_session(session)  # the one way to close it that is safe from any thread


@_or_else(None, "The first page may take a moment longer.")
def load_emojis() -> None:
    import_module("streamlit.emojis")


def _run_context() -> Any:
    return import_module("streamlit.runtime.scriptrunner").get_script_run_ctx()


def _server() -> Any:
    return import_module("streamlit.runtime").get_instance()
