"""An orthonormal basis of what is in the model, any effects absorbed from it, and the one rule for nothing left."""

from collections.abc import Hashable, Iterator, Sequence
from copy import copy
from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import lapack

from bmtlib.errors import BmtError, listing
from bmtlib.selection.problems.weighting import EQUAL, Weighting

MOST_IN_THE_SMALLER_SET = 5_000

# A column is inside the model's span, and a target is fitted perfectly, when what is left of it is
# shorter than SPAN times its variation, or is no more than the rounding in its stored values.
SPAN = 1e-7
ROUNDING = 4 * np.finfo(float).eps
BLOCK_CELLS = 2**16  # small enough to stay in the processor's cache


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


class CollinearControlsError(BmtError):
    """Some controls repeat the others. `redundant` has their positions, so a window can leave them out."""

    redundant: Sequence[int] = ()


def squares(columns: np.ndarray) -> np.ndarray:
    """Each column's sum of squares, without a temporary copy."""
    if columns.strides[0] == columns.itemsize or columns.ndim == 1:
        return np.vecdot(columns.T, columns.T)
    return np.einsum("ij,ij->j", columns, columns)


def negligible(variation: np.ndarray, size: np.ndarray) -> np.ndarray:
    """The leftover sum of squares that counts as nothing, from the centred and the raw one."""
    return np.maximum(SPAN**2 * variation, ROUNDING**2 * size)


def unit_of(columns: np.ndarray) -> np.ndarray:
    """A power of two near each column's peak. Dividing by it is exact and keeps squares in range."""
    return np.ldexp(0.5, np.frexp(np.abs(columns).max(axis=0))[1])


def blocks(rows: int, columns: int) -> Iterator[slice]:
    width = max(BLOCK_CELLS // rows, 16)
    return (slice(start, start + width) for start in range(0, columns, width))


class Basis:
    """`independent` says, for each column offered so far, whether it added to the span.

    `effects` count toward the rank and the leverage. They must have been removed from every column already,
    and the `weighting` applied to it.
    """

    def __init__(
        self, rows: int, intercept: bool, effects: AbsorbedEffects | None = None, weighting: Weighting = EQUAL
    ) -> None:
        self.intercept = intercept
        self.weighting = weighting
        self.effects = effects
        self.vectors = np.full((int(intercept), rows), weighting.constant(rows**-0.5))
        self.independent: tuple[bool, ...] = ()

    @property
    def rank(self) -> int:
        return len(self.vectors) + self.absorbed

    @property
    def absorbed(self) -> int:
        return self.effects.rank if self.effects else 0

    @property
    def leverage(self) -> np.ndarray:
        return squares(self.vectors) + (self.effects.leverage if self.effects else 0)

    def centred(self, columns: np.ndarray) -> np.ndarray:
        return self.weighting.centred(columns) if self.intercept else columns

    def project_out(self, columns: np.ndarray, loadings: np.ndarray | None = None) -> np.ndarray:
        loadings = self.vectors @ columns if loadings is None else loadings
        by_column = columns.ndim == 2 and columns.strides[0] < columns.strides[1]  # keep the layout: it is faster
        inside = np.dot(loadings.T, self.vectors).T if by_column else np.dot(self.vectors.T, loadings)
        return np.subtract(columns, inside, out=inside)

    def leftover(self, columns: np.ndarray) -> np.ndarray:
        """Residuals on the model. Centring first keeps the digits of a column with a large mean."""
        return self.project_out(self.centred(columns))

    def extended(self, columns: np.ndarray) -> "Basis":
        """The basis with these columns added in order."""
        basis = copy(self)
        columns = columns / unit_of(columns)
        centred = self.centred(columns)
        floors = negligible(squares(centred), squares(columns))
        added = [basis._add_one(centred[:, 0], floors[0])] if len(floors) == 1 else basis._add_many(centred, floors)
        basis.independent = (*self.independent, *added)
        return basis

    def _add_one(self, column: np.ndarray, floor: float) -> bool:
        left = self.project_out(self.project_out(column))  # the second pass restores orthogonality
        length = left @ left
        if length > floor:
            self.vectors = np.concatenate([self.vectors, left[None] / length**0.5])
        return bool(length > floor)

    def _add_many(self, left: np.ndarray, floors: np.ndarray) -> list[bool]:
        added = np.zeros(len(floors), dtype=bool)
        pending = np.arange(len(floors))
        while len(pending):
            left = self.project_out(left)
            outside = squares(left) > floors[pending]
            left = left[:, outside]
            pending = pending[outside]
            q, lengths = _orthonormal(left[:, : len(left) - self.rank])
            # Past the first dependent column, the decomposition describes rounding noise.
            sound = int(np.cumprod(lengths**2 > floors[pending[: len(lengths)]]).sum())
            q = self.project_out(q[:, :sound])
            self.vectors = np.concatenate([self.vectors, (q / np.sqrt(squares(q))).T])
            added[pending[:sound]] = True
            left = left[:, sound + 1 :]
            pending = pending[sound + 1 :]
        return added.tolist()


def _orthonormal(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Q, and the diagonal of R. On a window's few columns, NumPy's wrapper costs more than the decomposition."""
    if not columns.size:
        return columns, np.empty(0)
    packed, scales = lapack.dgeqrf(columns)[:2]
    return lapack.dorgqr(packed, scales)[0], packed.diagonal()


def control_basis(
    controls: np.ndarray,
    names: Sequence[Hashable],
    intercept: bool,
    effects: AbsorbedEffects | None = None,
    weighting: Weighting = EQUAL,
) -> Basis:
    """The span of the intercept and the controls, which must not repeat one another."""
    basis = Basis(len(controls), intercept, effects, weighting).extended(controls)
    redundant = [j for j, independent in enumerate(basis.independent) if not independent]
    if redundant:
        as_given = weighting.removed(controls)
        causes = "; ".join(_dependence(as_given, names, j, redundant, intercept) for j in redundant[:5])
        causes = causes.replace(" is constant", " is explained wholly by the effects") if effects else causes
        error = CollinearControlsError(
            f"The controls are collinear: {causes}. Leave out {listing(names[j] for j in redundant)}."
        )
        error.redundant = redundant
        raise error
    return basis


def _dependence(controls: np.ndarray, names: Sequence[Hashable], j: int, redundant: list[int], intercept: bool) -> str:
    def spans(others: list[int]) -> bool:
        return not Basis(len(controls), intercept).extended(controls[:, [*others, j]]).independent[-1]

    earlier = [i for i in range(j) if i not in redundant]
    needed = [names[i] for i in earlier if not spans([other for other in earlier if other != i])]
    return f"{names[j]} is a linear function of {listing(needed)}" if needed else f"{names[j]} is constant"
