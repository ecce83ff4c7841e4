"""The time that a job has left, from its pace so far."""

from bmtlib.stepwise import OPENING_SHARE

LEAST_SECONDS = 2.0
MARGIN = 1.15  # it is better to finish early than to run over
OVERRUN = 2.0


class Countdown:
    """It only falls, unless the work turns out to need twice as long, as when a class joins the server."""

    def __init__(self) -> None:
        self.seconds_left: float | None = None
        self._start: tuple[float, float] | None = None

    def note(self, share: float, now: float) -> None:
        if share <= OPENING_SHARE:
            return
        if self._start is None:
            self._start = (share, now)
        first_share, began = self._start
        if now - began < LEAST_SECONDS or share <= first_share:
            return
        estimate = MARGIN * (now - began) * (1 - share) / (share - first_share)
        if self.seconds_left is None or not self.seconds_left <= estimate <= OVERRUN * self.seconds_left:
            self.seconds_left = estimate
