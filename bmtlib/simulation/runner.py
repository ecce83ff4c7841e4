"""Spreads a study's designs over cores, or over a Dask cluster."""

import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import pandas as pd

from bmtlib import showing
from bmtlib.checks import check_whole
from bmtlib.errors import BmtError
from bmtlib.simulation.design import Design
from bmtlib.simulation.study import Checkpoint, Methods, Scores, Study, replications, summarised

Task = Callable[[Design], tuple[str, Scores]]


def simulate(
    designs: Iterable[Design],
    methods: Methods,
    *,
    reps: int = 500,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> pd.DataFrame:
    """A row per design and method, with each score and its Monte Carlo standard error.

    All methods see the same draws, and control for an intercept and the lag of y. The numbers depend on
    the seed and the design alone. The table's `plot()` takes `score`, `view`, `axes` and `at`: see docs/python.md.

    Parameters
    ----------
    designs
        A list of `Design` objects.
    methods
        Names and functions like `bmt`. The value "oracle" is least squares on the true signals.
    workers, scheduler
        How many processes to use; or the address of a Dask scheduler.
    checkpoint
        A file that records each finished design. Calling again with the same settings resumes from it.
    progress
        Called with the designs done and their total.
    reps, seed
        How many samples to draw from each design, and the seed from which they come.

    Returns
    -------
    pandas.DataFrame

    Examples
    --------
    >>> from bmtlib import bmt
    >>> table = simulate([Design(T=300, n=50)], {"bmt": bmt, "oracle": "oracle"}, reps=5)
    >>> table["tpr"].tolist()
    [1.0, 1.0]
    """
    check_whole("workers", workers, 1)
    study = Study(designs, methods, reps, seed)
    file = None if checkpoint is None else Checkpoint(checkpoint, study.settings)
    study.done |= file.done if file else {}
    # The largest first, so that no worker is left with a long one at the end.
    pending = sorted((each for key, each in study.designs.items() if key not in study.done), key=lambda d: -d.T * d.n)
    task = partial(_run_design, methods=study.methods, reps=study.reps, seed=study.seed)
    report = progress or (lambda done, total: None)
    report(len(study.done), len(study.designs))
    for key, scores in (
        _on_cores(task, pending, workers) if scheduler is None else _on_cluster(task, pending, scheduler)
    ):
        study.done[key] = scores
        if file:
            file.add(key, scores)
        report(len(study.done), len(study.designs))
    table = study.table()
    return showing.with_figure(table, partial(showing.figure, table), ["score", "view", "axes", "at"])


def _run_design(design: Design, methods: Methods, reps: int, seed: int) -> tuple[str, Scores]:
    from threadpoolctl import threadpool_limits

    # One BLAS thread: more would oversubscribe the cores, and would round differently.
    with threadpool_limits(1):
        return design.key, summarised(methods, list(replications(design, methods, seed, reps)))


def _on_cores(task: Task, designs: list[Design], workers: int) -> Iterator[tuple[str, Scores]]:
    from joblib import Parallel, delayed

    return Parallel(workers, return_as="generator_unordered", batch_size=1)(map(delayed(task), designs))


def _on_cluster(task: Task, designs: list[Design], address: str) -> Iterator[tuple[str, Scores]]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise BmtError('A cluster needs Dask. From the clone, run: pip install ".[dask]"') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise BmtError(f"No Dask scheduler answers at {address}. Check the address, or leave it out.") from None
    with client:
        yield from (future.result() for future in as_completed(client.map(task, designs, pure=False), loop=client.loop))
