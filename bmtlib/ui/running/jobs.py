"""A visitor's long jobs on a page: progress, partial results and Cancel. They outlive clicks and changes of page."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import streamlit as st

from bmtlib.errors import BmtError, listing
from bmtlib.stepwise import OneStep, T, W
from bmtlib.ui.elements.text import errors_shown, escape
from bmtlib.ui.running import page_queue, sweeper
from bmtlib.ui.running.scheduler import Job
from bmtlib.ui.session import state

PATIENCE_SECONDS = 0.4  # work that takes less is shown finished, without a flash of progress
REDRAW_SECONDS = 1.0
BUSY_REDRAW_SECONDS = 2.0


def ensure(name: str, key: Hashable, make: Callable[[], W]) -> Job[W]:
    """The job for `key`, started if need be. Its predecessor is paused and kept, in case the user goes back."""
    job = _started(name, key, make)
    previous = current(name)
    if job is not previous:
        if previous is not None:
            previous.cancel()
        st.session_state[f"job {name}"] = job
        job.resume()
        if not page_queue.shared.others_wait:
            job.wait(PATIENCE_SECONDS)
    return job


def _started(name: str, key: Hashable, make: Callable[[], W]) -> Job[W]:
    return state.remember(f"job {name}", key, lambda: Job(make(), sweeper.presence()), keep=3)


def start_early(title: str, key: Hashable, compute: Callable[[], Any]) -> None:
    """What `in_background` will be asked for further down the page."""
    _started(f"background {title}", key, lambda: OneStep(compute))


def in_background(title: str, key: Hashable, compute: Callable[[], T]) -> T | None:
    """The result once it is there, and until then None. The page must end with `redraw_when_done`."""
    job = ensure(f"background {title}", key, lambda: OneStep(compute))
    if job.error:
        raise BmtError(job.error)
    result = job.work.result
    if result is None:
        st.session_state.setdefault("pending", {})[title] = job
    return result


def redraw_when_done() -> None:
    pending: dict[str, Job] = st.session_state.pop("pending", {})
    _stop_what_is_no_longer_asked_for(pending)

    @st.fragment(run_every=0.3)
    def poll() -> None:
        if not all(job.running for job in pending.values()):
            st.rerun()
        st.container(key="awaiting").info(escape(f"Still working on {listing(pending)}"), icon="spinner")

    if pending:
        with st.container(key="corner"):
            poll()


def _stop_what_is_no_longer_asked_for(pending: dict[str, Job]) -> None:
    """Such as a Lasso that has been switched off. Work for another page goes on."""
    by_page = st.session_state.setdefault("pending by page", {})
    for title, job in by_page.get(st.context.url, {}).items():
        if title not in pending and job.running and job is current(f"background {title}"):
            _pause(f"background {title}")
    by_page[st.context.url] = pending


def current(name: str) -> Job | None:
    return st.session_state.get(f"job {name}")


def kept_work(name: str, key: Hashable, *, finished: bool = True) -> Any:
    """The work that `ensure` has for this key, or None.

    Work that is not `finished` is handed over: its own job pauses until a page asks for it again.
    """
    job: Job | None = state.recalled(f"job {name}", key)
    if job is None or job.error or (finished and not job.finished):
        return None
    if not job.finished and job is current(name):
        _pause(name)
    return job.work


def kept_result(title: str, key: Hashable) -> Any:
    """What `in_background` has for this key, or None."""
    work = kept_work(f"background {title}", key)
    return None if work is None else work.result


def _pause(name: str) -> None:
    """Unlike Cancel, this lasts only until `ensure` is next called."""
    st.session_state.pop(f"job {name}").cancel()


def begin_page() -> None:
    st.session_state["progress drawn"] = {}


def watch(job: Job[W], name: str, draw: Callable[[W], None], *, status: bool = True) -> None:
    """Show progress above `draw(job.work)`. One view of each job on a page must have the `status`.

    Drawing costs more than most steps. So work that has milestones is drawn again only at those, with the whole page,
    and other work every second or two.
    """
    drawn = st.session_state.setdefault("progress drawn", {}).setdefault(name, _progress(job))
    timer = _redraw_seconds() if drawn.running else None
    has_milestones = hasattr(job.work, "milestone")
    on_the_page = False

    @st.fragment(run_every=timer)
    def progress() -> None:
        if _progress(job) != drawn and on_the_page:  # to begin again before then would lose the visitor's click
            st.rerun()
        _status(job, name)

    @st.fragment(run_every=None if has_milestones else timer)
    def view() -> None:
        with errors_shown():
            draw(job.work)

    with st.container():
        if status:
            progress()
    view()
    on_the_page = True


def _redraw_seconds() -> float:
    """Each tick costs the server time, and a whole class's would hold up the pages that wait."""
    return BUSY_REDRAW_SECONDS if page_queue.shared.others_wait else REDRAW_SECONDS


class _Progress(NamedTuple):
    running: bool
    milestone: Hashable


def _progress(job: Job) -> _Progress:
    return _Progress(job.running, getattr(job.work, "milestone", None))


def _status(job: Job, name: str) -> None:
    if job.error:
        st.error(escape(job.error), icon=":material/error:")
    elif not job.finished:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(min(job.share, 1.0), escape(_line(job)))
            if job.running:
                st.button("Cancel", key=f"cancel {name}", on_click=job.cancel)
            else:
                st.button("Resume", key=f"resume {name}", on_click=job.resume)


def _line(job: Job) -> str:
    if job.cancelled:
        return f"Cancelled at: {job.message}. What was finished is shown."
    seconds = job.seconds_left
    if seconds is None:
        return job.message
    return f"{job.message} · about {_duration(seconds)} left"


def _duration(seconds: float) -> str:
    return f"{seconds / 60:.0f} min" if seconds >= 90 else f"{max(seconds, 1):.0f} s"
