"""A made-up pooled survey of 200,000 people and 100 columns, from its bytes to a selection."""

import io

import numpy as np
import pandas as pd

import bmtlib
from benchmarks.measuring import report, timed

ROWS = 200_000


def survey():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"year": np.repeat([2014, 2016, 2018, 2020], ROWS // 4), "id": np.arange(ROWS) % (ROWS // 4)})
    frame["perwt"] = rng.uniform(50, 250, ROWS).round(1)
    frame["age"] = rng.integers(18, 90, ROWS)
    frame["sex"] = rng.choice(["Female", "Male"], ROWS)
    frame["region"] = rng.choice(["North", "East", "South", "West"], ROWS)
    answers = pd.DataFrame(rng.integers(1, 6, (ROWS, 93))).add_prefix("q")
    pay = 200 * frame["age"] + 3000 * (frame["sex"] == "Male") + 900 * answers["q7"] + 8000 * rng.normal(size=ROWS)
    frame["pay"] = np.where(rng.random(ROWS) < 0.1, 999999, pay.round() + 30_000)
    return frame.join(answers).to_csv(index=False).encode()


def main():
    content = survey()
    data, reading = timed(lambda: bmtlib.read_data(io.BytesIO(content)))
    text, selecting = timed(lambda: repr(bmtlib.Analysis.recommended(data, "pay").select(data)))
    measured = f"{reading:.1f} s to read, and {selecting:.1f} s to select and check. {text.splitlines()[0]}"
    report(repr(data), measured, "20 s", reading + selecting < 20)
