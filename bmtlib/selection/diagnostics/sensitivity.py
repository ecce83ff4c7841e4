"""How near BMT's selection came to being another: its close calls, and the settings under which it holds."""

from typing import Any

import numpy as np
import pandas as pd

from bmtlib.checks import check_choice
from bmtlib.errors import BmtError
from bmtlib.needs import Situation
from bmtlib.selection.families import FAMILIES
from bmtlib.selection.methods import Method, rule_of
from bmtlib.selection.multiple_testing import engine_for
from bmtlib.selection.problems.problem import prepare
from bmtlib.selection.results import StagedSelection
from bmtlib.selection.rules import CRITICAL, p_among
from bmtlib.selection.settings import COV

STAGES_PAST_THE_STOP = 10


def proxies(fit: StagedSelection, X: pd.DataFrame) -> dict[Any, dict[Any, float]]:
    """For each winner, the candidates that passed until it entered, with their correlation to it."""
    passes = fit.t_ratios.abs().gt(fit.critical_values, axis=0)
    found = {}
    for winner, stage in fit.entry_stages.items():
        fell = passes.loc[stage] & ~passes.loc[stage + 1] if stage + 1 in passes.index else passes.loc[stage] & False
        names = [name for name in passes.columns[fell] if name not in fit.selected]
        found[winner] = X[names].corrwith(X[winner]).sort_values(key=abs, ascending=False).to_dict() if names else {}
    return found


def close_calls(fit: StagedSelection, X: pd.DataFrame) -> pd.DataFrame:
    """A row per winner. It is redundant if it passed on entry but would not pass that threshold in the final model."""
    strength = fit.t_ratios.abs()
    final = fit.tidy()["t_value"].abs()
    stand_ins = proxies(fit, X)
    rows = {}
    for winner, stage in fit.entry_stages.items():
        t = strength.loc[stage]
        critical = fit.critical_values[stage]
        others = t.drop([name for name, at in fit.entry_stages.items() if at == stage]).dropna()
        runner_up, margin = (others.idxmax(), float(t[winner]) - float(others.max())) if len(others) else ("", np.nan)
        redundant = bool(t[winner] > critical >= final[winner])
        rows[winner] = [stage, t[winner], runner_up, margin, stand_ins[winner], final[winner], redundant]
    columns = ["stage", "t", "runner_up", "margin", "proxies", "final_t", "redundant"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("winner")


def ranged_settings(method: Method) -> list[str]:
    """Those for which `setting_ranges` has an answer."""
    if method.settings["per_stage"] != 1:
        return []
    return ["p"] if method.settings["cov"] == "cluster" else ["p", "delta"]


def setting_ranges(method: Method, y: Any, X: Any, controls: Any, setting: str, **roles: Any) -> pd.DataFrame:
    """A row per model, smallest first, with the values of `setting` between which BMT chooses it.

    The order of entry does not depend on p or delta. A model is chosen when all its stages pass and the next
    does not, so each edge is a running extreme of the value at which one stage's winner just passes.
    """
    check_choice("setting", setting, ["p", "delta"])
    rule = rule_of(method)
    options = method.settings
    if rule.per_stage != 1:
        raise BmtError("Exact ranges need one entry per stage: with more, the order depends on the threshold.")
    if setting not in ranged_settings(method):
        raise BmtError("δ has no part in the threshold when the standard errors are clustered.")
    most = len(method(y, X, controls, **roles).selected) + STAGES_PAST_THE_STOP + 1
    problem = FAMILIES[options["family"]].posed(prepare(y, X, controls, options["intercept"], **roles))
    engine = engine_for(problem, options["cov"], options["hac_lags"], options["outliers"], options["seed"])
    run = rule.run_past_the_stop(engine, most)
    strictest, loosest = (0.0, min(1.0, rule.c)) if setting == "p" else (np.inf, 0.0)
    looser, stricter = (max, min) if setting == "p" else (min, max)
    to_pass = rule.threshold.p_to_pass if setting == "p" else rule.threshold.delta_to_pass

    edges = [strictest]
    for entry, (stage, winner) in enumerate(zip(run.stages, engine.selected, strict=False)):
        t = stage.t[winner]
        maxima = stage.chance_maxima
        needed = to_pass(t, stage.tests, stage.df) if maxima is None else p_among(maxima, t)
        needed = strictest if entry < rule.untested else needed
        edges.append(stricter(looser(edges[-1], needed), loosest))
    if len(engine.selected) < most:  # no threshold would have admitted another
        edges.append(loosest)
    names = [problem.candidates.names[j] for j in engine.selected]
    rows = [
        [size, tuple(names[:size]), *sorted(edges[size : size + 2])]
        for size in range(len(edges) - 1)
        if edges[size] != edges[size + 1]
    ]
    return pd.DataFrame(rows, columns=["size", "selected", "lower", "upper"]).set_index("size")


def variants(method: Method, y: Any, X: Any, controls: Any, now: Situation, **roles: Any) -> pd.DataFrame:
    """The selection under each kind of standard error (rows) and threshold (columns)."""
    # "larger" is made of two of the others, so it has a row only where it is in use.
    kinds = [kind for kind in COV.offered(now) if kind != "larger" or kind == method.settings["cov"]]
    table = {
        critical: [tuple(method(y, X, controls, cov=kind, critical=critical, **roles).selected) for kind in kinds]
        for critical in CRITICAL
    }
    return pd.DataFrame(table, pd.Index(kinds, name="cov"))
