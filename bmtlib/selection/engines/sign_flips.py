"""The score test for clustered rows. The usual clustered t-ratio lets noise pass far too often to decide a stage."""

import numpy as np

from bmtlib.selection.problems.absorbing import membership
from bmtlib.selection.problems.basis import SPAN, squares

DRAWS = 999
FEW_CLUSTERS = 30


class SignFlips:
    def __init__(self, clusters: np.ndarray, seed: int) -> None:
        self._members = membership(clusters)
        self._signs = np.random.default_rng(seed).choice([-1.0, 1.0], (DRAWS, self._members.shape[0]))

    def test(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each column's t-ratio, and the largest of them in each draw that gives the clusters' sums random signs."""
        sums = self._members @ scores
        sizes = squares(sums)
        sums /= np.where(sizes > SPAN**2 * squares(scores), np.sqrt(sizes), np.inf)  # sums of rounding show nothing
        return sums.sum(axis=0), np.abs(self._signs @ sums).max(axis=1, initial=0)
