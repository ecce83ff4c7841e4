"""`bmtlib simulate`: a Monte Carlo study that can be interrupted and resumed."""

import argparse
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bmtlib.errors import BmtError, listing
from bmtlib.selection import METHODS, Method
from bmtlib.simulation import preset, simulate
from bmtlib.simulation.grid import PARAMETERS, PRESETS, preset_method, typed_value, varied
from bmtlib.simulation.scores import ORACLE
from bmtlib.simulation.study import Methods


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--preset",
        choices=PRESETS,
        default="published",
        help="the paper's 180 designs to start from: 'described' follows its text, and 'published' (the default) has "
        "the settings that we inferred from its tables",
    )
    add("--methods", default="bmt,ocmt", help=f"any of {','.join([*METHODS, ORACLE])} (default: bmt,ocmt)")
    add("--reps", type=int, default=500, help="how many samples to simulate for each design (default: 500)")
    add("--seed", type=int, default=0, help="the random seed (default: 0)")
    add(
        "--out",
        type=Path,
        default=Path("results.csv"),
        help="the CSV file to write (default: results.csv). Progress is kept in OUT.checkpoint, so the same command "
        "resumes an interrupted run",
    )
    repeatable: dict[str, Any] = {"action": "append", "default": []}
    add("--design", metavar="NAME=V,V", help="give a parameter other values, as in T=50,100", **repeatable)
    add("--setting", metavar="NAME=V", help="change a setting in each method that has it, as in p=0.01", **repeatable)
    add("--workers", type=int, help="how many processes to use (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")


def run(arguments: argparse.Namespace) -> None:
    from joblib import cpu_count

    designs = preset(arguments.preset)[0]
    methods = {name: preset_method(arguments.preset, name) for name in METHODS}
    checkpoint = arguments.out.with_name(arguments.out.name + ".checkpoint")
    if arguments.out.exists() and not checkpoint.exists():
        raise BmtError(f"{arguments.out} exists already, and would be overwritten. Name another file with --out.")
    table = simulate(
        varied(designs, _assignments(arguments.design, PARAMETERS)),
        _methods(methods, arguments.methods, arguments.setting),
        reps=arguments.reps,
        seed=arguments.seed,
        workers=cpu_count() if arguments.workers is None else arguments.workers,
        scheduler=arguments.scheduler,
        checkpoint=checkpoint,
        progress=_progress(),
    )
    table.to_csv(arguments.out, index=False, lineterminator="\n")
    print(f"Wrote {len(table):,} rows to {arguments.out}.")


def _assignments(texts: list[str], known: list[str]) -> dict[str, str]:
    pairs = [text.partition("=") for text in texts]
    wrong = [name for name, equals, _ in pairs if not equals or name not in known]
    if wrong:
        raise BmtError(f"Cannot set {listing(wrong)}. Write NAME=VALUE, with one of {listing(known, 20)}.")
    return {name: value for name, _, value in pairs}


def _methods(offered: dict[str, Method], names: str, texts: list[str]) -> Methods:
    wanted = [name.strip() for name in names.split(",")]
    unknown = [name for name in wanted if name not in (*offered, ORACLE)]
    if unknown:
        raise BmtError(f"There is no method {listing(unknown)}. Choose from {listing([*offered, ORACLE])}.")
    known = sorted({setting for name in wanted if name != ORACLE for setting in offered[name].settings})
    settings = {name: typed_value(text) for name, text in _assignments(texts, known).items()}
    return {name: ORACLE if name == ORACLE else offered[name].sharing(settings) for name in wanted}


def _progress() -> Callable[[int, int], None]:
    start = time.monotonic()
    first = []

    def report(done: int, total: int) -> None:
        first.append(done)
        pace = (time.monotonic() - start) / max(done - first[0], 1)
        minutes = math.ceil(pace * (total - done) / 60)
        left = f", about {minutes} min left or less" if first[0] < done < total else ""
        print(f"{done} of {total} designs done{left}", file=sys.stderr, flush=True)

    return report
