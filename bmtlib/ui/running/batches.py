"""`stepwise.distribute` for a job of the dashboard: its items go to the pool's workers, in batches of a moment each."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import cloudpickle

from bmtlib.errors import BmtError
from bmtlib.ui.running.pool import LONG_SECONDS, Batch, Pool, Ticket
from bmtlib.ui.running.worker import Reply

BATCH_SECONDS = 0.2
LEAST_WORK_PER_UNPACKING = 10  # large data is worth sending only for a larger batch


def distribute(
    pool: Pool, ticket: Ticket, function: Callable[[Any], Any], items: Iterable[Any], slow: bool
) -> Iterator:
    """The first item goes alone, to show how long one takes."""
    pickled = _pickled(function)
    remaining = iter(items)
    sent: deque[Batch] = deque()
    size = 1
    most_sent = 1
    long = False
    try:
        while True:
            while len(sent) < most_sent:
                some = list(islice(remaining, size))
                if not some:
                    break
                sent.append(Batch(ticket, pickled, some, slow, long))
                pool.add(sent[-1])
            if not sent:
                return
            reply = sent.popleft().reply.result()
            yield from reply.results
            if reply.refusal:
                raise BmtError(reply.refusal)
            size, long = _next_batch(reply)
            most_sent = pool.cores + 1
    finally:
        for batch in sent:
            batch.reply.cancel()


def _next_batch(last: Reply) -> tuple[int, bool]:
    """Its size, and whether it will be long."""
    each = max(last.seconds / len(last.results), 1e-4)
    seconds = max(BATCH_SECONDS, LEAST_WORK_PER_UNPACKING * last.unpacking_seconds)
    size = max(int(min(seconds, LONG_SECONDS / 2) / each), 1)
    return size, each > LONG_SECONDS


def _pickled(function: Callable[[Any], Any]) -> bytes:
    # A page may fill in a cached property of the same objects meanwhile, which pickle reports as a RuntimeError.
    for _ in range(3):
        with suppress(RuntimeError):
            return cloudpickle.dumps(function)
    return cloudpickle.dumps(function)
