"""Designs, methods, replications and a seed; and the table of what has been done."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, fields
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.checks import check_whole
from bmtlib.errors import BmtError, listing
from bmtlib.selection import METHODS, Method
from bmtlib.selection.engines.sweep import IllConditioned, Sweep, SweepEngine
from bmtlib.selection.methods import Selector, as_method, rule_of, unbound
from bmtlib.selection.rules import Rule, Run
from bmtlib.simulation.design import Design
from bmtlib.simulation.scores import ORACLE, SCORES, Model, oracle, replication_scores, summary
from bmtlib.stepwise import Steps, distribute

GRID = ["k", "alpha", "vif", "pi", "T", "n"]
EXTRAS = ["persistence", "noise_persistence", "r2", "errors", "coefficients"]
COLUMNS = [*GRID, "method", *SCORES, "reps", *(f"{name}_se" for name in SCORES), *EXTRAS]
Methods = Mapping[str, Selector | str]

MOST_SWEPT_CELLS = 250_000  # on larger samples the usual engine is as quick, and copies less
CLOSE = 1e-6  # a t-ratio within this share of another, or of the threshold, is too close to call
CONTROLS = 2  # the intercept and the lag

FORMAT = "bmtlib-simulation"
VERSION = 1
Scores = dict[str, dict[str, float]]  # by method


def replications(design: Design, methods: Methods, seed: int, reps: int) -> Iterator[list[list[float]]]:
    """For each draw in turn, every method's scores on it."""
    fitters = [fitter(partial(oracle, k=design.k) if isinstance(each, str) else each) for each in methods.values()]

    def scores(number: int) -> list[list[float]]:
        draw = design.draw(seed, number)
        for array in draw:
            array.flags.writeable = False
        training = TrainingDraw(draw.y[:-1], draw.X[:-1], draw.lag[:-1])
        return [replication_scores(fit(training), design, draw) for fit in fitters]

    return distribute(scores, range(reps), slow=True)


def summarised(methods: Methods, scored: list[list[list[float]]]) -> Scores:
    return {name: summary(np.array([each[j] for each in scored], dtype=float)) for j, name in enumerate(methods)}


class Study:
    def __init__(self, designs: Iterable[Design], methods: Methods, reps: int, seed: int) -> None:
        check_whole("reps", reps, 1)
        check_whole("seed", seed, 0)
        given = list(designs) if isinstance(designs, Iterable) else [designs]
        if not given or not all(isinstance(design, Design) for design in given):
            raise BmtError("simulate takes a list of one or more Designs.")
        if not (isinstance(methods, Mapping) and methods and all(callable(m) or m == ORACLE for m in methods.values())):
            raise BmtError(f'methods must map names to functions, or to "oracle"; got {methods!r}.')
        self.designs = {design.key: design for design in given}
        self.methods = dict(methods)
        self.reps = int(reps)
        self.seed = int(seed)
        self.done: dict[str, Scores] = {}

    @property
    def settings(self) -> dict[str, Any]:
        methods = {name: description(method) for name, method in self.methods.items()}
        return {"designs": sorted(self.designs), "methods": methods, "reps": self.reps, "seed": self.seed}

    def steps(self) -> Steps:
        """A replication at a time."""
        costs = {key: 50_000 + design.T * design.n for key, design in self.designs.items()}
        spent = 0
        total = self.reps * sum(costs.values())
        for place, (key, design) in enumerate(self.designs.items(), 1):
            scored = []
            for number, scores in enumerate(replications(design, self.methods, self.seed, self.reps), 1):
                scored.append(scores)
                if number == self.reps:
                    self.done[key] = summarised(self.methods, scored)
                spent += costs[key]
                yield spent / total, f"Design {place} of {len(costs)}, replication {number} of {self.reps}"

    def plan(self) -> pd.DataFrame:
        """A row per design, finished or not."""
        return pd.DataFrame(map(_design_columns, self.designs.values()))

    def table(self) -> pd.DataFrame:
        """A row per finished design and method, in the order given."""
        rows = [
            _design_columns(design) | {"method": name} | self.done[key][name]
            for key, design in self.designs.items()
            if key in self.done
            for name in self.methods
        ]
        shocked = any(design.shock for design in self.designs.values())
        return pd.DataFrame(rows, columns=[*COLUMNS, "shock"] if shocked else COLUMNS)


def _design_columns(design: Design) -> dict[str, Any]:
    noise = design.persistence if design.noise_persistence is None else design.noise_persistence
    return asdict(design) | {"noise_persistence": noise, "coefficients": " ".join(f"{b:g}" for b in design.beta)}


class TrainingDraw:
    """A draw's training rows. Methods share its sweep of the controls, and so their first stage."""

    def __init__(self, y: np.ndarray, X: np.ndarray, lag: np.ndarray) -> None:
        self.rows = y, X, lag

    @cached_property
    def start(self) -> Sweep:
        y, X, lag = self.rows
        if X.size > MOST_SWEPT_CELLS:
            raise IllConditioned
        return Sweep.start(np.concatenate([[np.ones(len(y)), lag], X.T, [y]]), CONTROLS)


def fitter(method: Selector) -> Callable[[TrainingDraw], Model]:
    """The method as a study calls it: by its shortcut where that is sure, and otherwise in full."""
    quick = shortcut(method)

    def fit(draw: TrainingDraw) -> Model:
        if quick:
            with suppress(IllConditioned), np.errstate(all="ignore"):  # an overflow ends in IllConditioned
                return quick(draw.start)
        return Model.of(method(*draw.rows))

    return fit


def shortcut(selector: Selector) -> Callable[[Sweep], Model] | None:
    """None for a method without a rule, and for a setting that the sweep engine lacks."""
    method = None if isinstance(selector, partial) and selector.args else as_method(selector)
    if method is None:
        return None
    entry = METHODS[method.name]
    if entry.rule is None:
        return None
    changed = {name for name, value in method.settings.items() if value != entry.defaults[name]}
    if changed - {field.name for field in fields(entry.rule)} - {"cov"}:
        return None
    cov = method.settings["cov"]
    return partial(_swept, rule_of(method), cov) if cov in ("classical", "hc1") else None


def _swept(rule: Rule, cov: str, start: Sweep) -> Model:
    engine = SweepEngine(start, cov)
    if _was_close(rule.run(engine)):
        raise IllConditioned
    params = engine.params()
    return Model(engine.selected, params[0], params[1], params[CONTROLS:])


def _was_close(run: Run) -> bool:
    """Whether rounding could have moved a t-ratio across the threshold, or an entrant behind a rival."""
    t = np.abs([stage.t for stage in run.stages])
    critical = np.array([[stage.critical] for stage in run.stages])
    entered = run.entry_stages == np.arange(1, len(t) + 1)[:, None]
    weakest = np.where(entered, t, np.inf).min(axis=1, keepdims=True)
    return bool(((np.abs(t - critical) < CLOSE * critical) | (~entered & (t > weakest * (1 - CLOSE)))).any())


def description(method: Any) -> Any:
    """A method as plain data. Of the user's own function, only the name and any bound settings are known."""
    if isinstance(method, str):
        return method
    plain = method if isinstance(method, Method) else as_method(method)
    if plain:
        return {"name": plain.name, **plain.settings}
    function, settings = unbound(method)
    return [getattr(function, "__qualname__", type(function).__name__), repr(settings)]


class Checkpoint:
    def __init__(self, path: str | os.PathLike[str], settings: dict[str, Any]) -> None:
        self.path = Path(path)
        self.done: dict[str, Scores] = {}
        self._header = _line({"format": FORMAT, "version": VERSION, "settings": settings})
        content = self.path.read_bytes() if self.path.exists() else b""
        if not self.path.parent.is_dir():
            raise BmtError(f"There is no folder {self.path.parent} for the results. Make it first.")
        if self._header.startswith(content):  # new, or cut off within its first line
            return
        whole = content[: content.rfind(b"\n") + 1]
        self._read(whole.splitlines(), json.loads(json.dumps(settings)))
        os.truncate(self.path, len(whole))  # a line cut off by the interruption is done again
        self._header = b""

    def _read(self, lines: list[bytes], settings: dict[str, Any]) -> None:
        try:
            header, *records = map(json.loads, lines)
            if header["format"] != FORMAT:
                raise ValueError
            if header["version"] > VERSION:
                raise BmtError(f"{self.path.name} was written by a newer bmtlib. Upgrade to resume it.")
            stored = header["settings"] | {"methods": _with_later_settings(header["settings"]["methods"])}
            changed = [name for name in settings if stored[name] != settings[name]]
            if changed:
                raise BmtError(
                    f"{self.path.name} holds a run with other settings ({listing(changed)}). "
                    "Use the same settings to resume it, or another file to start afresh."
                )
            self.done = {record["design"]: record["scores"] for record in records}
        except BmtError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError):
            raise BmtError(f"{self.path.name} is damaged, or is not a checkpoint. It was left as it is.") from None

    def add(self, key: str, scores: Scores) -> None:
        """The file begins with the first finished design, so that a mistyped setting leaves nothing to clear away."""
        with self.path.open("wb" if self._header else "ab") as file:
            file.write(self._header + _line({"design": key, "scores": scores}))
            self._header = b""
            file.flush()
            os.fsync(file.fileno())


def _with_later_settings(methods: dict[str, Any]) -> dict[str, Any]:
    """A setting that did not exist when the file was written had, in effect, its default."""
    return {
        label: METHODS[each["name"]].defaults | each if isinstance(each, dict) else each
        for label, each in methods.items()
    }


def _line(record: dict[str, Any]) -> bytes:
    return json.dumps(record).encode() + b"\n"
