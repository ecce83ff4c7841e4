"""The stored runs are what their commands make, and are close to the paper's tables."""

import shlex

import pandas as pd
import pytest

from bmtlib.cli import main
from bmtlib.simulation import grid, summaries
from bmtlib.simulation.scores import MEANS
from bmtlib.simulation.study import GRID

COMMANDS = [
    pytest.param(command, marks=[pytest.mark.long] * command.endswith("published_lassos.csv"))
    for each in summaries.commands().values()
    for command in each
]


@pytest.mark.long
@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[-1])
def test_a_stored_design_is_recomputed(command, tmp_path):
    *arguments, name = shlex.split(command)[1:]
    k = 4 if "published" in name else 1
    design = [f"--design={each}" for each in ("T=200", "n=100", f"k={k}", "alpha=0.8", "vif=2", "pi=0.25")]
    main([*arguments, str(tmp_path / name), "--workers=1", *design])
    again, kept = (pd.read_csv(folder / name, dtype={"coefficients": str}) for folder in (tmp_path, summaries.FOLDER))
    assert len(kept) == 180 * len(again)
    pd.testing.assert_frame_equal(again, again[[*GRID, "method"]].merge(kept)[again.columns], rtol=1e-7)


@pytest.mark.parametrize(("method", "reps", "limit"), [("bmt", 500, 0.010), ("ocmt", 500, 0.020)])
def test_the_gap_to_the_printed_mcc(method, reps, limit):
    ours = summaries.stored_run("published")
    assert set(ours.loc[ours["method"] == method, "reps"]) == {reps}
    gaps = summaries.gaps(summaries.beside_printed(ours, summaries.printed(), "mcc")).loc[method]
    assert gaps["cells"] >= 174
    assert gaps["mean_absolute"] <= limit


def test_the_papers_summary_follows_from_its_cells():
    cells = summaries.printed().query("k == 4")
    found, mcc = summaries.across_designs(cells, "mcc"), summaries.by_design(cells, "mcc")
    # Rounding to three decimals ties BMT with OCMT in one design, which the paper's summary gives to OCMT.
    assert (mcc["bmt"] == mcc["ocmt"]).sum() == 1
    found.loc["bmt", ["rank", "first"]] += [1 / 90, -1 / 90]
    # BMT's and the Lasso's rows in the paper's summary of MCC for k = 4.
    assert found.loc["bmt"].tolist() == pytest.approx([0.985, 0.041, 0.763, 0.994, 0.956, 1.056, 0.944], abs=0.001)
    assert found.loc["lasso"].iloc[:5].tolist() == pytest.approx([0.502, 0.067, 0.338, 0.604, 0], abs=0.001)


def test_size_is_ranked_by_its_distance_from_k():
    table = pd.DataFrame({"k": 4, "T": 100, "method": ["few", "right", "oracle"], "size": [1, 4.5, 4]})
    assert summaries.across_designs(table, "size")["rank"].dropna().to_dict() == {"few": 2, "right": 1}


def test_the_design_without_factors_stands_for_every_pi():
    table = summaries.stored_run("published").query("method == 'bmt'")
    assert grid.levels(table)["pi"] == [0.25, 0.75]
    cut = grid.holding(table, {"k": 4, "alpha": 0.4, "T": 100, "n": 100})
    assert len(cut) == 6
    assert len(cut.query("vif == 1")[MEANS].drop_duplicates()) == 1
