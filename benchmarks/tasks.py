"""Everyday tasks through the public interface, so that any release can run them. It prints their processor times."""

import io
import json
import sys
import time

import numpy as np
import pandas as pd

import bmtlib


def wide(columns, dated):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(200, columns))).add_prefix("x")
    frame.insert(0, "y", frame.iloc[:, :3].sum(axis=1).shift(int(dated), fill_value=0) + rng.normal(size=200))
    return frame.set_axis(pd.period_range("1970Q1", periods=200, freq="Q")) if dated else frame


def select(columns):
    data = bmtlib.Dataset(wide(columns, dated=False))
    return lambda: repr(bmtlib.Analysis.recommended(data, "y").select(data))


def bare(method, **settings):
    frame = wide(300, dated=False)
    return lambda: [method(frame["y"], frame.iloc[:, 1:], **settings).params for _ in range(10)]


def on_the_panel(ask, **choices):
    data = bmtlib.bundled_data()
    analysis = bmtlib.Analysis.recommended(data, "CPIAUCSL").replace(**choices)
    return lambda: repr(ask(analysis, data))


def outlook(data, target):
    analysis = bmtlib.Analysis.recommended(data, target)
    return lambda: analysis.outlook(data)


def reading(content):
    return lambda: bmtlib.read_data(io.BytesIO(content))


def simulation():
    return lambda: bmtlib.simulate([bmtlib.Design(T=200, n=200, k=4)], {"bmt": bmtlib.bmt}, reps=100, workers=1)


TASKS = {
    "Ten BMT fits": lambda: bare(bmtlib.bmt),
    "Ten BMT fits with hc3": lambda: bare(bmtlib.bmt, cov="hc3"),
    "Ten Lassos": lambda: bare(bmtlib.lasso),
    "Select with 5,000 candidates": lambda: select(5000),
    "A backtest": lambda: on_the_panel(bmtlib.Analysis.backtest),
    "An effect": lambda: on_the_panel(bmtlib.Analysis.effect, cause="OILPRICEx"),
    "Responses": lambda: on_the_panel(bmtlib.Analysis.responses, cause="OILPRICEx"),
    "An outlook on 200 x 41": lambda: outlook(bmtlib.Dataset(wide(40, dated=True)), "y"),
    "Reading the bundled panel": lambda: reading(bmtlib.bundled_data().to_csv()),
    "Reading 200 x 5,000": lambda: reading(wide(5000, dated=False).to_csv().encode()),
    "A simulation": simulation,
}


def seconds_of(task, repeats=4):
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        task()
        seconds.append(time.process_time() - start)
    return min(seconds)


if __name__ == "__main__":
    wanted = [name for name in TASKS if not sys.argv[1:] or any(word in name for word in sys.argv[1:])]
    print(json.dumps({name: seconds_of(TASKS[name]()) for name in wanted}))
