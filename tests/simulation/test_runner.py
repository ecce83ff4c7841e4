"""The same table however the work is spread, ordered or interrupted."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from bmtlib import BmtError, Design, Method, bmt, simulate
from bmtlib.cli import main
from bmtlib.simulation.study import Study
from bmtlib.simulation.summaries import printed
from bmtlib.stepwise import finished

DESIGNS = [Design(T=T, n=12, k=2, vif=vif) for T in (40, 60) for vif in (1, 4)]
METHODS = {"bmt": bmt, "ocmt": Method("ocmt", cov="hc1"), "oracle": "oracle"}
VERSION_1 = Path(__file__).parents[1] / "release_1" / "simulation.checkpoint"


def run(designs=DESIGNS, methods=METHODS, **options):
    return simulate(designs, methods, **{"reps": 6, "seed": 1} | options)


def assert_same(first, second):
    assert_frame_equal(first.reset_index(drop=True), second.reset_index(drop=True), check_exact=True)


@pytest.mark.long
def test_two_workers_and_the_pages_steps():
    assert_same(run(workers=2), run())
    assert_same(finished(Study(DESIGNS, METHODS, 6, 1)).table(), run())


@pytest.mark.long
def test_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        assert_same(run(scheduler=cluster.scheduler_address), run())


def test_only_the_seed_and_the_design_matter():
    whole = run()
    assert_same(run(DESIGNS[::-1], {"ocmt": METHODS["ocmt"]})[::-1], whole[whole["method"] == "ocmt"])
    assert (run(seed=2)["rmsfe"] != whole["rmsfe"]).all()


@pytest.mark.long
def test_a_killed_command_resumes(tmp_path, capsys):
    grid = ["T=30,40,50", "n=10", "k=1", "alpha=0.4", "vif=1,2,3,4", "pi=0"]
    command = ["simulate", "--reps", "60", "--workers", "1", *(f"--design={each}" for each in grid), "--out"]
    out, checkpoint = tmp_path / "killed.csv", tmp_path / "killed.csv.checkpoint"
    with subprocess.Popen([sys.executable, "-m", "bmtlib", *command, out], stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (checkpoint.exists() and checkpoint.read_bytes().count(b"\n") > 2):
            time.sleep(0.002)
        process.kill()
    done = checkpoint.read_bytes().count(b"\n") - 1
    assert 2 <= done < 12
    with checkpoint.open("ab") as file:
        file.write(b'{"design": "cut o')

    main([*command, str(out)])
    assert capsys.readouterr().err.startswith(f"{done} of 12")
    assert checkpoint.read_bytes().count(b"\n") == 13
    main([*command, str(tmp_path / "whole.csv")])
    assert out.read_bytes() == (tmp_path / "whole.csv").read_bytes()
    assert {*printed().columns, "rmse_selected", "reps", "mcc_se"} <= set(pd.read_csv(out).columns)


def test_a_version_1_checkpoint_resumes(tmp_path):
    counts = []
    table = run(checkpoint=shutil.copy(VERSION_1, tmp_path), progress=lambda done, _: counts.append(done))
    assert counts == [2, 3, 4]
    assert_frame_equal(table, run(), rtol=1e-9)


@pytest.mark.parametrize(
    "change", [{"seed": 2}, {"reps": 7}, {"designs": DESIGNS[1:]}, {"methods": METHODS | {"bmt": Method("bmt", p=0.1)}}]
)
def test_other_settings_are_refused(change, tmp_path):
    file = Path(shutil.copy(VERSION_1, tmp_path))
    with pytest.raises(BmtError, match=rf"other settings \({next(iter(change))}\)"):
        run(checkpoint=file, **change)
    assert file.read_bytes() == VERSION_1.read_bytes()


def test_another_file_is_left_alone(tmp_path):
    (file := tmp_path / "notes.txt").write_text("my notes\n")
    with pytest.raises(BmtError, match="not a checkpoint"):
        run(checkpoint=file)
    with pytest.raises(SystemExit, match="exists already"):
        main(["simulate", "--out", str(file)])
    assert file.read_text() == "my notes\n"


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("--design=n=3", "need at least 8"),
        ("--design=size=3", "Cannot set size"),
        ("--methods=ridge", "no method ridge"),
        ("--reps=0", "reps must be"),
    ],
)
def test_the_command_gives_its_reason(arguments, reason, tmp_path):
    with pytest.raises(SystemExit, match=reason):
        main(["simulate", arguments, "--out", str(tmp_path / "out.csv")])
    assert list(tmp_path.iterdir()) == []


def test_a_mistyped_setting_leaves_no_checkpoint_behind(tmp_path):
    with pytest.raises(SystemExit, match="p must be"):
        main(["simulate", "--workers=1", "--setting=p=2", f"--out={tmp_path / 'out.csv'}"])
    assert list(tmp_path.iterdir()) == []
