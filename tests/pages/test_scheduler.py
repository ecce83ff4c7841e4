"""Jobs on real worker processes. Waits are for things to happen: how soon they do is for the benchmarks."""

import gc
import os
import threading
import time
import weakref
from types import SimpleNamespace

import psutil
import pytest
from streamlit.testing.v1 import AppTest

from bmtlib import Analysis, BmtError
from bmtlib.paths import DASHBOARD
from bmtlib.stepwise import OneStep, distribute, finished
from bmtlib.ui.running import sweeper
from bmtlib.ui.running.pool import Batch, Pool, Ticket
from bmtlib.ui.running.scheduler import Countdown, Job
from tests.pages.running import ran
from tests.samples import quarterly


@pytest.fixture(scope="module")
def one_core():
    return Pool(1)


class Mapping:
    def __init__(self, function, items, slow=False):
        self.function, self.items, self.slow, self.results = function, items, slow, []

    def steps(self):
        for result in distribute(self.function, self.items, slow=self.slow):
            self.results.append(result)
            yield 0.5, f"step {len(self.results)}"


def until(happened):
    deadline = time.monotonic() + 90
    while not happened():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def finish(work, pool):
    job = Job(work, workers=pool)
    until(lambda: not job.running)
    return job


def held(folder):
    """One step that names its process in `folder`, and lasts until a file called go is there."""
    folder.mkdir(exist_ok=True)

    def compute():
        (folder / f"{os.getpid()}.pid").touch()
        while not (folder / "go").exists():
            time.sleep(0.01)
        return "done"

    return OneStep(compute)


def process_in(folder):
    until(lambda: list(folder.glob("*.pid")))
    return int(next(folder.glob("*.pid")).stem)


def test_the_library_distributes_nothing_and_a_job_gives_the_same_results_from_a_worker(one_core):
    def work():
        return Mapping(lambda number: (number**2, os.getpid()), range(500))

    here = finished(work()).results
    job = finish(work(), one_core)
    assert here == [(number**2, os.getpid()) for number in range(500)]
    assert [square for square, _ in job.work.results] == [square for square, _ in here]
    assert os.getpid() not in {process for _, process in job.work.results}
    assert (job.finished, job.message) == (True, "step 500")


def test_an_error_ends_only_its_own_job_and_keeps_what_came_before(one_core):
    def refuse(number):
        if number == 5:
            raise BmtError("Too few rows.")
        return number

    job = finish(Mapping(refuse, range(9)), one_core)
    assert (job.error, job.work.results) == ("Too few rows.", [0, 1, 2, 3, 4])
    assert "unexpected KeyError" in finish(OneStep(lambda: {}["secret"]), one_core).error
    assert finish(OneStep(lambda: 1), one_core).work.result == 1


def test_cancel_keeps_the_work_and_resume_goes_on_from_it(one_core):
    job = Job(Mapping(lambda number: time.sleep(0.02) or number, range(60)), workers=one_core)
    until(lambda: job.work.results)
    job.cancel()
    finish(OneStep(int), one_core)
    reached = len(job.work.results)
    finish(OneStep(int), one_core)
    assert len(job.work.results) == reached < 60
    job.resume()
    until(lambda: job.finished)
    assert job.work.results == list(range(60))


def test_everyones_quick_work_comes_before_slow_work(one_core):
    def stamped(_):
        time.sleep(0.03)
        return time.time()

    slow = Job(Mapping(stamped, range(10**6), slow=True), workers=one_core)
    until(lambda: len(slow.work.results) > 1)
    quick = [Job(Mapping(stamped, range(30)), workers=one_core) for _ in range(2)]
    until(lambda: all(job.finished for job in quick))
    before = len(slow.work.results)
    until(lambda: len(slow.work.results) > before + 20)
    slow.cancel()
    # From the second batch on, when each job has several in the queue.
    first = max(job.work.results[1] for job in quick)
    last = max(job.work.results[-1] for job in quick)
    assert [moment for moment in slow.work.results if first < moment < last] == []


@pytest.mark.long
def test_steps_that_never_end_block_nobody_however_many(one_core, tmp_path):
    endless = []
    for name in "abcd":
        endless.append(Job(held(tmp_path / name), workers=one_core))
        process_in(tmp_path / name)
    assert finish(OneStep(lambda: 1), one_core).work.result == 1
    assert all(job.running for job in endless)
    for name in "abcd":
        (tmp_path / name / "go").touch()
    until(lambda: [job.work.result for job in endless] == ["done"] * 4)


@pytest.mark.long
def test_steps_of_over_a_second_go_on_beside_one_that_never_ends(one_core, tmp_path):
    endless = Job(held(tmp_path), workers=one_core)
    process_in(tmp_path)
    assert finish(Mapping(time.sleep, [1.1, 1.1]), one_core).finished
    assert endless.running
    endless.cancel()


@pytest.mark.long
def test_one_job_uses_every_core(tmp_path):
    def meet(number):
        (tmp_path / f"{number}").touch()
        while number and not ((tmp_path / "1").exists() and (tmp_path / "2").exists()):
            time.sleep(0.01)
        time.sleep(0.3)
        return os.getpid()

    first, second = finish(Mapping(meet, range(3)), Pool(2)).work.results[1:]
    assert first != second


@pytest.mark.long
@pytest.mark.parametrize("how", ["cancelled", "its visitor is away"])
def test_a_long_step_that_is_not_wanted_is_stopped_and_can_be_done_later(one_core, tmp_path, how):
    present = threading.Event()
    present.set()
    job = Job(held(tmp_path), present.is_set, one_core)
    process = process_in(tmp_path)
    (job.cancel if how == "cancelled" else present.clear)()
    until(lambda: not psutil.pid_exists(process))
    (tmp_path / "go").touch()
    present.set()
    job.resume()
    until(lambda: job.work.result == "done")


@pytest.mark.long
def test_a_job_that_nobody_holds_ends_and_is_freed(one_core, tmp_path):
    job = Job(held(tmp_path), workers=one_core)
    work = weakref.ref(job.work)
    process = process_in(tmp_path)
    del job
    until(lambda: not psutil.pid_exists(process))
    until(lambda: gc.collect() >= 0 and work() is None)


@pytest.mark.long
def test_a_worker_that_dies_is_replaced_and_its_job_says_so(one_core):
    assert "ran out of memory" in finish(OneStep(lambda: os._exit(1)), one_core).error
    assert finish(OneStep(lambda: 1), one_core).work.result == 1


@pytest.mark.long
def test_a_worker_that_dies_while_idle_costs_no_job():
    pool = Pool(1, most_workers=1)
    idle = psutil.Process(finish(OneStep(os.getpid), pool).work.result)
    idle.kill()
    until(lambda: idle.status() == psutil.STATUS_ZOMBIE and idle.num_threads() == 1)
    assert finish(OneStep(lambda: 1), pool).work.result == 1


@pytest.mark.long
def test_with_room_for_two_workers_a_third_long_step_waits_its_turn(tmp_path):
    pool = Pool(4, most_workers=2)
    jobs = []
    for name in "ab":
        jobs.append(Job(held(tmp_path / name), workers=pool))
        process_in(tmp_path / name)
    third = Job(OneStep(os.getpid), workers=pool)
    third.wait(6)
    assert third.running
    (tmp_path / "a" / "go").touch()
    until(lambda: third.finished)
    assert third.work.result == process_in(tmp_path / "a")
    jobs[1].cancel()


def test_long_batches_leave_the_last_worker_to_short_ones():
    pool = Pool(8, most_workers=3)
    ticket = Ticket(lambda: True)
    long = Batch(ticket, b"", [], False, True)
    while pool._may_start(long):
        pool._turns.append(SimpleNamespace(long=True, seconds=60, batch=long))
    assert len(pool._turns) == 2
    assert pool._may_start(Batch(ticket, b"", [], False, False))


def estimates(seconds_of_each_step):
    countdown, now, shown = Countdown(), 0.0, []
    for number, seconds in enumerate(seconds_of_each_step, 1):
        now += seconds
        countdown.note(number / len(seconds_of_each_step), now)
        shown.append(countdown.seconds_left)
    return [seconds for seconds in shown if seconds is not None]


def test_the_time_left_falls_through_uneven_steps_and_admits_a_real_slowdown():
    shown = estimates([0.5, 1.5, 0.7, 1.3] * 25)
    assert shown == sorted(shown, reverse=True)
    assert shown[-50] == pytest.approx(49, rel=0.25)
    assert max(estimates([1] * 20 + [10] * 80)) > 300


def test_a_lasso_that_is_switched_off_stops_and_returns_when_it_is_switched_on(monkeypatch):
    present = threading.Event()  # until it is set, no job is served
    monkeypatch.setattr(sweeper, "presence", lambda: present.is_set)
    analysis = Analysis(target="y", methods=["bmt", "lasso"])
    app = AppTest.from_file(DASHBOARD / "pages" / "Select.py", default_timeout=60)
    app.session_state["dataset"] = quarterly()
    app.session_state["analysis"] = analysis
    job = ran(app, wait=False).session_state["job background Lasso"]
    app.session_state["analysis"] = analysis.replace(methods=["bmt"])
    ran(app)
    assert job.cancelled
    present.set()
    app.session_state["analysis"] = analysis
    assert ran(app).session_state["job background Lasso"] is job
    assert job.finished


def test_quick_jobs_get_a_second_each_the_oldest_first():
    def batch(name, issued, seconds):
        return Batch(Ticket(lambda: True, issued=issued, last_turn=seconds, seconds=seconds), b"", [name], False, False)

    waiting = [batch("has had its second", 0, 1.2), batch("newer", 2, 0.1), batch("older", 1, 0.8)]
    assert [each.items[0] for each in sorted(waiting, key=Batch.rank)] == ["older", "newer", "has had its second"]


@pytest.mark.parametrize(("cores", "pages_wait", "for_jobs"), [(4, False, 4), (4, True, 3), (1, True, 1)])
def test_while_pages_wait_a_core_is_left_to_them(cores, pages_wait, for_jobs):
    pool = Pool(cores, lambda: pages_wait)
    batch = Batch(Ticket(lambda: True), b"", [], False, False)
    while pool._may_start(batch):
        pool._turns.append(SimpleNamespace(long=False))
    assert len(pool._turns) == for_jobs
