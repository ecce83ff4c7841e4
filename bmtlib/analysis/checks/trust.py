"""How far to trust an analysis's BMT selection: the checks, and their verdict in a few lines."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from bmtlib.analysis.checks.placebo import Placebo, RandomSigns, Rotation, SimulatedTargets
from bmtlib.analysis.checks.selection_warnings import OddRows
from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.compatibility import situation
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.sample.plan import make_plan
from bmtlib.analysis.sample.sample import Sample, build_sample, rows_in_words
from bmtlib.checks import check_choice
from bmtlib.errors import BmtError, listing
from bmtlib.needs import SIMULATED_PLACEBO, allows
from bmtlib.selection import Method, StagedSelection
from bmtlib.selection.diagnostics import sensitivity
from bmtlib.selection.diagnostics.bootstrap import Bootstrap
from bmtlib.selection.problems.problem import prepare
from bmtlib.stepwise import Steps, finished, in_turn

STABLE = 0.5  # share of resamples

REPS = 500


@dataclass(frozen=True, repr=False)
class Finding:
    """It prints as its `text`."""

    reassuring: bool
    text: str

    def __repr__(self) -> str:
        return self.text


def on_the_threshold(fit: StagedSelection) -> list[Finding]:
    if not fit.selected:
        return [Finding(False, "Nothing passes the threshold, so nothing is selected.")]
    if abs(fit.t_ratios.at[1, fit.selected[0]]) > fit.critical_values[1]:
        return []
    return [
        Finding(False, f"{fit.selected[0]} is below the threshold, and is selected only because stage 1 is not tested.")
    ]


def on_odd_rows(method: Method, sample: Sample) -> Finding:
    odd = OddRows(method, sample)
    if not odd.rows:
        return Finding(True, "No row is an outlier.")
    rows = rows_in_words(sample, odd.rows, 4)
    if method.settings["outliers"]:
        return Finding(True, f"Outliers are set aside already: {rows}.")
    changes = [f"{verb} {listing(names, 4)}" for verb, names in [("drops", odd.dropped), ("adds", odd.added)] if names]
    return Finding(not odd.dropped, f"Setting aside {rows} {', and '.join(changes) or 'changes nothing'}.")


def on_variants(variants: pd.DataFrame, selected: list[str]) -> Finding:
    sets = variants.to_numpy().ravel()
    counts = {name: sum(name in each for each in sets) for name in selected}
    weakest = min(counts, key=counts.__getitem__)
    kinds = f"{len(sets)} combinations of standard error and threshold"
    if counts[weakest] == len(sets):
        return Finding(True, f"All {kinds} keep {listing(selected, 4)}.")
    return Finding(counts[weakest] > len(sets) / 2, f"{weakest} is selected under {counts[weakest]} of {kinds}.")


def on_stability(shares: pd.DataFrame) -> Finding:
    either = shares["share_with_proxies"].dropna()
    if either.min() >= STABLE:
        return Finding(
            True,
            "Every selected series, or a proxy (a close substitute), is selected again in at least "
            f"{either.min():.0%} of resamples.",
        )
    return Finding(
        False,
        f"{either.idxmin()}, or a proxy (a close substitute), is selected again in only {either.min():.0%} of "
        "resamples.",
    )


def on_placebos(placebos: list[Placebo]) -> Finding:
    worst = max(placebos, key=lambda placebo: placebo.rate)
    rate = f"up to {worst.rate:.0%} of placebo trials, against p = {100 * worst.p:g}%"
    if worst.far_above_p:
        return Finding(False, f"Passing the threshold is weak evidence here: unrelated series do so in {rate}.")
    return Finding(True, f"Unrelated series pass the threshold in {rate}.")


class Checks:
    """The first BMT among the methods, on the training rows, with the simulations that take time."""

    def __init__(self, choices: Choices, data: Prepared, reps: int = REPS) -> None:
        method = next((method for method in choices.methods if method.name == "bmt"), None)
        if method is None:
            raise BmtError("These checks are for BMT. Add it to the methods.")
        self.asked = choices, data
        self.method = method
        self._seed = choices.seed
        self._plan = make_plan(choices, data)
        self.sample = build_sample(self._plan)
        if self.sample.X.empty:
            raise BmtError("There are no candidates, so there is no selection to check.")
        fit = self.sample.fit(method)
        assert isinstance(fit, StagedSelection)
        self.fit = fit
        self.bootstrap = self.new_bootstrap(reps)
        self.placebos = {kind: self.new_placebo(reps, kind) for kind in self._placebo_kinds}

    def new_bootstrap(self, reps: int) -> Bootstrap:
        train = self.sample.train
        intercept = self.method.settings["intercept"]
        problem = replace(prepare(*train, intercept), roles=prepare(*train, intercept, **self.sample.roles).roles)
        return Bootstrap(self.method, problem, reps=reps, seed=self._seed)

    @property
    def _placebo_kinds(self) -> dict[str, Callable[..., Placebo]]:
        now = replace(situation(*self.asked), family=self.fit.family)
        if not allows(SIMULATED_PLACEBO, now):
            return {"rotation": Rotation}
        return {"simulated": SimulatedTargets if now.rows.dated else RandomSigns, "rotation": Rotation}

    def new_placebo(self, reps: int, kind: str | None = None) -> Placebo:
        kinds = self._placebo_kinds
        kind = kind or next(iter(kinds))
        check_choice("kind", kind, list(kinds))
        return kinds[kind](self._plan, self.sample, self.method, reps=reps, seed=self._seed)

    def shares(self, bootstrap: Bootstrap) -> pd.DataFrame:
        return bootstrap.shares(sensitivity.proxies(self.fit, self.sample.train.X))

    @cached_property
    def variants(self) -> pd.DataFrame:
        return sensitivity.variants(self.method, *self.sample.train, situation(*self.asked), **self.sample.roles)

    def steps(self) -> Steps:
        return in_turn([self.bootstrap, *self.placebos.values()])

    def verdict(self) -> list[Finding]:
        """From as much of the simulations as is done."""
        findings = list(self._quick_findings)
        if self.fit.selected and self.bootstrap.selections:
            findings.append(on_stability(self.shares(self.bootstrap)))
        placebos = [placebo for placebo in self.placebos.values() if placebo.passed]
        if placebos:
            findings.append(on_placebos(placebos))
        return findings

    @cached_property
    def _quick_findings(self) -> list[Finding]:
        findings = on_the_threshold(self.fit)
        if self.sample.train.y.nunique() > 2 and "absorb" not in self.sample.roles:
            findings.append(on_odd_rows(self.method, self.sample))
        if self.fit.selected:
            findings.append(on_variants(self.variants, self.fit.selected))
        return findings


class Trust:
    """What `Analysis.trust` returns. docs/real-data.md explains each check."""

    def __init__(self, checks: Checks) -> None:
        self._checks = checks

    def verdict(self, *, reps: int = REPS) -> list[Finding]:
        """All the checks, in a few sentences.

        Parameters
        ----------
        reps
            How many random draws to make.

        Returns
        -------
        list of Finding
            Each prints as a sentence, and says whether it is `reassuring`.
        """
        return finished(Checks(*self._checks.asked, reps)).verdict()

    def close_calls(self) -> pd.DataFrame:
        """A row per winner: its runner-up and margin, its proxies, and whether later entries made it redundant.

        Returns
        -------
        pandas.DataFrame
        """
        return sensitivity.close_calls(self._checks.fit, self._checks.sample.train.X)

    def ranges(self, setting: str = "p") -> pd.DataFrame:
        """The values of a setting between which each model is chosen.

        Parameters
        ----------
        setting
            "p" or "delta".

        Returns
        -------
        pandas.DataFrame
            A row for each model, the smallest first.
        """
        return sensitivity.setting_ranges(
            self._checks.method, *self._checks.sample.train, setting, **self._checks.sample.roles
        )

    def variants(self) -> pd.DataFrame:
        """The selection under each kind of standard error and threshold.

        Returns
        -------
        pandas.DataFrame
        """
        return self._checks.variants.copy()

    def stability(self, *, reps: int = REPS) -> pd.DataFrame:
        """The share of resamples that select each series and, for a winner, it or one of its proxies.

        Parameters
        ----------
        reps
            How many random draws to make.

        Returns
        -------
        pandas.DataFrame
        """
        bootstrap = finished(self._checks.new_bootstrap(reps))
        shares = self._checks.shares(bootstrap)
        shares.attrs["dropped_controls"] = sorted(bootstrap.dropped_controls)
        return shares

    def placebo(self, *, reps: int = REPS, kind: str | None = None) -> float:
        """How often some candidate passes the first stage when it is known to be unrelated to the target.

        Parameters
        ----------
        reps
            How many random draws to make.
        kind
            "simulated" targets, or a "rotation" of the candidates in time. The first is the default, but a logit, and
            dated rows with effects, clusters or weights, have only the second.

        Returns
        -------
        float
            A share, which should be near p.
        """
        return finished(self._checks.new_placebo(reps, kind)).rate
