"""Group effects, projected out exactly and without a dummy for each group."""

from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from bmtlib.errors import BmtError
from bmtlib.selection.problems.weighting import EQUAL, Weighting

MOST_IN_THE_SMALLER_SET = 5_000


def membership(codes: np.ndarray, weighting: Weighting = EQUAL) -> sparse.csr_array:
    """A row per group, marking its rows. Codes count from 0."""
    return sparse.csr_array((weighting.applied(np.ones(len(codes))), (codes, np.arange(len(codes)))))


class AbsorbedEffects:
    """One or two sets. The larger goes by its means; what that leaves of the smaller has small normal equations.

    Any weights must have been applied to the columns already.
    """

    def __init__(self, groups: np.ndarray, weighting: Weighting = EQUAL) -> None:
        self._weighting = weighting
        self._codes = sorted(groups.T, key=lambda codes: -codes.max())
        self._members = [membership(codes, weighting) for codes in self._codes]
        self._counts = np.bincount(self._codes[0], weighting.values)
        self.rank = len(self._counts)
        if len(self._codes) == 2:
            larger, smaller = self._members
            if smaller.shape[0] > MOST_IN_THE_SMALLER_SET:
                raise BmtError(f"Both sets of effects have over {MOST_IN_THE_SMALLER_SET:,} groups. Absorb one set.")
            crossed = larger @ smaller.T
            self._shares = sparse.diags_array(1 / self._counts) @ crossed
            normal = (smaller @ smaller.T - crossed.T @ self._shares).toarray()
            self._inverse, rank = linalg.pinvh(normal, atol=1e-12 * len(groups), return_rank=True)
            self.rank += rank

    def removed_from(self, columns: np.ndarray) -> np.ndarray:
        left = self._within(self._weighting.centred(columns))
        if len(self._codes) == 2:
            effects = self._inverse @ (self._members[1] @ left)
            left -= self._within(self._weighting.applied(effects[self._codes[1]]))
        return left

    def _within(self, columns: np.ndarray) -> np.ndarray:
        means = self._members[0] @ columns / self._counts[:, None]
        return columns - self._weighting.applied(means[self._codes[0]])

    @cached_property
    def leverage(self) -> np.ndarray:
        leverage = 1 / self._counts[self._codes[0]]
        if len(self._codes) == 2:
            (first, second) = self._codes
            through = self._shares @ self._inverse
            own = self._shares.multiply(through).sum(axis=1)
            leverage += self._inverse[second, second] - 2 * through[first, second] + own[first]
        return leverage * self._weighting.of_each(len(leverage))

    @cached_property
    def accompanied(self) -> np.ndarray:
        """Marks the rows that are not alone in a group, even once such rows are gone. The effects fit the others."""
        kept = np.ones(len(self._codes[0]), dtype=bool)
        while True:
            alone = kept & np.any([np.bincount(codes, kept)[codes] == 1 for codes in self._codes], axis=0)
            if not alone.any():
                return kept
            kept &= ~alone

    @property
    def alone(self) -> int:
        """How many rows are the only one of their group."""
        return int((~self.accompanied).sum())

    def nested_in(self, clusters: np.ndarray) -> int:
        """How many of the effects a clustered standard error leaves out of its count of coefficients."""
        nested = [codes[self.accompanied] for codes in self._codes if is_nested(codes, clusters)]
        return min(sum(len(np.unique(codes)) - 1 for codes in nested), self.rank - self.alone - 1)


def is_nested(codes: np.ndarray, clusters: np.ndarray) -> bool:
    cluster_of = np.zeros(codes.max() + 1, dtype=int)
    cluster_of[codes] = clusters
    return bool((cluster_of[codes] == clusters).all())
