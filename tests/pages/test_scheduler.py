import threading
import weakref

from bmtlib import BmtError
from bmtlib.ui.running.scheduler import Job


class Counting:
    def __init__(self, last=None, error=None):
        self.count, self.last, self.error, self.threads = 0, last, error, set()
        self.started = threading.Event()

    def steps(self):
        while self.count != self.last:
            self.count += 1
            self.threads.add(threading.get_ident())
            self.started.set()
            yield 0.5, f"step {self.count}"
        if self.error:
            raise self.error


def finish(work):
    job = Job(work)
    job.wait(60)
    return job


def test_jobs_share_one_thread_and_an_endless_one_blocks_nobody():
    endless = Job(Counting())
    short = finish(Counting(last=3))
    assert (short.finished, short.message, endless.running) == (True, "step 3", True)
    assert len(short.work.threads | endless.work.threads) == 1
    endless.cancel()


def test_cancel_keeps_the_work_and_resume_goes_on_from_it():
    job = Job(Counting())
    job.work.started.wait(60)
    job.cancel()
    finish(Counting(last=1))  # the cancelled job's turn is over once another has had one
    reached = job.work.count
    finish(Counting(last=1))
    assert job.work.count == reached > 0
    job.work.last = reached + 2
    job.resume()
    job.wait(60)
    assert (job.finished, job.work.count) == (True, reached + 2)


def test_a_job_that_nobody_holds_ends_and_is_freed():
    work = weakref.ref(Job(Counting()).work)
    finish(Counting(last=1))
    assert work() is None


def test_an_error_ends_only_its_own_job():
    assert finish(Counting(1, BmtError("Too few rows."))).error == "Too few rows."
    assert "unexpected KeyError" in finish(Counting(1, KeyError("secret"))).error
    assert finish(Counting(1)).finished
