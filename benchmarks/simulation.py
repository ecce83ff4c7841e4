"""The paper's whole grid on two cores, and what the second core buys."""

import bmtlib
from benchmarks.measuring import report, timed


def main():
    designs, methods = bmtlib.preset("published")
    staged = {name: methods[name] for name in ("bmt", "ocmt")}

    def seconds(reps, workers):
        return timed(lambda: bmtlib.simulate(designs, staged, reps=reps, workers=workers))[1]

    whole = seconds(500, 2)
    report("BMT and OCMT, 180 designs x 500 replications, two workers", f"{whole:.0f} s", "180 s", whole <= 180)
    gain = seconds(100, 1) / seconds(100, 2)
    report("Two workers, already started, against one at 100 replications", f"{gain:.2f} times", "1.7", gain >= 1.7)
