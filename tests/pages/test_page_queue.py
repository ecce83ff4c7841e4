"""Pages are drawn in turn. Waits are for things to happen: how soon they do is for the benchmarks."""

import threading
import time
from types import SimpleNamespace

import pytest
import streamlit as st

from bmtlib.ui.running import jobs
from bmtlib.ui.running.page_queue import PageQueue

PATIENCE = 60


def started(queue, draw):
    def take_a_turn():
        with queue.turn():
            draw()

    thread = threading.Thread(target=take_a_turn, daemon=True)
    thread.start()
    return thread


def test_pages_wait_for_the_one_before_and_go_in_order():
    queue = PageQueue(longest_turn=3600)
    drawn = []
    threads = []
    with queue.turn():
        assert not queue.others_wait
        for number in range(5):
            threads.append(started(queue, lambda number=number: drawn.append(number)))
            while len(queue._waiting) + len(drawn) <= number:
                time.sleep(0.001)
        assert queue.others_wait
        assert drawn == []
    for thread in threads:
        thread.join(PATIENCE)
    assert drawn == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(("others_wait", "seconds"), [(False, 1), (True, 2)])
def test_progress_is_drawn_less_often_while_other_pages_wait(monkeypatch, others_wait, seconds):
    timers = []

    def fragment(run_every):
        timers.append(run_every)
        return lambda draw: lambda: None

    monkeypatch.setattr(st, "fragment", fragment)
    monkeypatch.setattr(st, "session_state", {})
    monkeypatch.setattr(PageQueue, "others_wait", others_wait)
    jobs.watch(SimpleNamespace(running=True, work=None), "job", print)
    assert timers == [seconds, seconds]


def test_a_slow_page_lets_the_next_begin_beside_it():
    queue = PageQueue(longest_turn=0.05)
    begun = threading.Event()
    with queue.turn():
        started(queue, begun.set)
        assert begun.wait(PATIENCE)


def test_a_page_that_stops_early_gives_up_its_turn():
    queue = PageQueue(longest_turn=3600)
    with pytest.raises(KeyboardInterrupt), queue.turn():
        raise KeyboardInterrupt  # st.stop and st.rerun raise no ordinary exception either
    begun = threading.Event()
    started(queue, begun.set)
    assert begun.wait(PATIENCE)
