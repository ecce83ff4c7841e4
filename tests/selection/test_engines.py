"""Each rule gives the same run on every engine, and the rows' roles are kept."""

import numpy as np
import pytest

from bmtlib import Method
from bmtlib.row_kind import RowKind
from bmtlib.selection.engines.moments import MomentsEngine
from bmtlib.selection.engines.sweep import Sweep, SweepEngine
from bmtlib.selection.methods import rule_of
from bmtlib.selection.problems.roles import Roles, folds, resamples


@pytest.mark.parametrize(
    "method",
    [
        Method("bmt"),
        Method("bmt", test_first_stage=True, critical="student", p=0.01),
        Method("bmt", per_stage=2, max_stages=2, p=0.4),
        Method("ocmt"),
        Method("ocmt", delta=2, delta_star=0, p=0.3),
    ],
    ids=repr,
)
def test_a_rule_runs_on_any_engine(method):
    rng, rows = np.random.default_rng(0), 40
    data = rng.normal(size=(60, rows, 9)) + 0.5 * rng.normal(size=(60, rows, 1))
    data[..., -1] += data[..., :3] @ [0.7, -0.6, 0.4]
    centred = data - data.mean(axis=1, keepdims=True)
    together = rule_of(method).run(MomentsEngine(centred.mT @ centred, rows))
    assert len(np.unique(together.entry_stages.T, axis=0)) > 8
    for number, sample in enumerate(data):
        fit = method(sample[:, -1], sample[:, :-1])
        swept = rule_of(method).run(SweepEngine(Sweep.start(np.vstack([np.ones(rows), sample.T]), 1), "classical"))
        expected = [fit.entry_stages.get(j, 0) for j in range(8)]
        assert swept.entry_stages.tolist() == together.entry_stages[:, number].tolist() == expected
        for stage, t in enumerate(fit.t_ratios.to_numpy()):
            np.testing.assert_allclose(swept.stages[stage].t, t, rtol=1e-8)
            np.testing.assert_allclose(together.stages[stage].t[:, number], t, rtol=1e-8)


def test_clusters_are_resampled_and_split_whole():
    clusters = np.random.default_rng(0).permutation(np.repeat(np.arange(12), np.arange(1, 13)))
    roles = Roles(
        len(clusters),
        kind=RowKind.TIME_SERIES,
        clusters=clusters,
        groups=np.column_stack([clusters, np.arange(78) % 5]),
    )
    for rows, drawn in resamples(roles, 5, 0):
        assert len(set(drawn.clusters)) == len(set(drawn.groups[:, 0])) == 12
        assert (drawn.groups[:, 1] == roles.groups[rows, 1]).all()
        counts = np.bincount(rows, minlength=len(clusters))
        draws = [set(counts[clusters == each]) for each in range(12)]
        assert [len(each) for each in draws] == [1] * 12
        assert sum(each.pop() for each in draws) == 12
    splits = list(folds(roles, 0, forward=False))
    assert sorted(np.concatenate([test for _, test in splits])) == list(range(len(clusters)))
    assert all(set(clusters[train]).isdisjoint(clusters[test]) for train, test in splits)


def test_dated_rows_are_resampled_in_blocks():
    blocks = next(resamples(Roles(64, kind=RowKind.TIME_SERIES), 1, 0))[0].reshape(-1, 4)
    assert (np.diff(blocks) % 64 == 1).all()
    assert not (np.diff(next(resamples(Roles(64), 1, 0))[0].reshape(-1, 4)) % 64 == 1).all()
