"""The few directions in which one side's profiles differ, and where each drawn cluster lies."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from co3._util.arrays import Bools, Floats, Ints, chunks
from co3.posterior.core.posterior import Posterior
from co3.posterior.groups.find.hellinger import HellingerProfiles
from co3.posterior.groups.thresholds import FEWEST_DRAWS
from co3.posterior.partitions.drawn import evenly

_DIRECTIONS = 20
# A draw costs in proportion to its blocks, so fewer are used where clusters are very many.
_MOST_DRAWS, _MOST_BLOCKS = 1_000, 5_000_000
_FEWEST_DRAWS = (600, 200)  # for rows, and for columns
# Where learned clusters tile a continuum, so many draws would barely settle the rows' groups
# however long the run. These get this many times more.
_LEARNED_DRAWS = 2
# The directions need only span the differences, which a few draws show.
_DIRECTION_DRAWS = 32
_TOTALLED_DRAWS = 200
# The groups' spreads come from at most so many points.
_MOST_SPREAD_POINTS = 40_000
# Centres and the table of choices come from at most this many items.
_MOST_SAMPLED = 4_000
# Puts sections farther apart than any two profiles can be, so that no group spans two.
_SECTION_OFFSET = 10.0


@dataclass(frozen=True)
class EmbeddedDraws:
    """The clusters of some draws as *points*, and the points that each sampled item visits."""

    points: Floats  # (point, axis)
    visits: sparse.csc_array  # (item, point): the share of the draws in which the item is there
    draws: int
    sections: Ints  # (item,)
    cells: Floats  # (item,): how many cells bear on its profile
    of_columns: bool

    @cached_property
    def means(self) -> Floats:
        """(item, axis): the posterior mean profiles."""
        return np.asarray(self.visits @ self.points)

    @cached_property
    def shares(self) -> Floats:
        """Each point's share of all visits."""
        return np.asarray(self.visits.sum(axis=0) / len(self.sections))

    @cached_property
    def some_points(self) -> tuple[Floats, Floats]:
        """Points and their shares: all of them, or a fixed sample if there are very many."""
        if len(self.points) <= _MOST_SPREAD_POINTS:
            return self.points, self.shares
        rng = np.random.default_rng(0)
        kept = np.sort(rng.choice(len(self.points), _MOST_SPREAD_POINTS, replace=False))
        return self.points[kept], self.shares[kept]


class Embedding:
    """One side's profiles along their principal axes, centred in each draw.

    Attributes
    ----------
    points : array (point, axis)
        The clusters of all draws. With sections, further axes follow that only set those apart.
    sizes : array
        Each point's number of members.
    axes : int
        How many of the axes are principal ones.
    most_groups : int
        No more groups can be filled.
    draws : array
        The draws that are used, numbered through all chains. Methods count these from 0.
    segments : list of arrays
        The draws of each half of each chain; of a whole chain if it has but one.
    sample : array
        The items that stand for the side: all that are placed, unless there are very many.
    placed : array of bool
        Whether any cell bears on the item's profile. The others only follow the prior.
    """

    def __init__(self, posterior: Posterior, axis: int, by: str) -> None:
        side = posterior.sides[axis]
        self.chains, length, self.items = side.draws.shape
        blocks = sum(submatrix.outcomes.blocks for submatrix in posterior.submatrices)
        most = min(_MOST_DRAWS, max(_FEWEST_DRAWS[axis], _MOST_BLOCKS // blocks))
        if posterior.model.base_measure == "learned" and (axis, by) == (0, "answers"):
            most *= _LEARNED_DRAWS
        kept = evenly(length, max(FEWEST_DRAWS, most // self.chains))
        self.draws = draws = (np.arange(self.chains)[:, None] * length + kept).ravel()
        by_chain = np.arange(len(draws)).reshape(self.chains, -1)
        self.segments = [half for x in by_chain for half in np.array_split(x, min(2, len(x)))]
        lengths = [span.stop - span.start for span in side.spans]
        self._sections = np.repeat(np.arange(len(lengths)), lengths)
        self._of_columns = axis == 1

        profiles = HellingerProfiles(posterior, axis, by, draws)
        self._labels, self._cells, self.freedom = profiles.labels, profiles.cells, profiles.freedom
        self.placed = _placed(self._cells, self._sections)
        candidates = np.flatnonzero(self.placed)
        self.sample = candidates[_sample(self._sections[candidates])]
        sizes = np.array(
            [np.bincount(labels, minlength=profiles.width) for labels in profiles.labels]
        )
        self.most_groups = min(len(self.sample), max(profiles.width, len(lengths)))
        self._point_of = (np.cumsum(sizes > 0) - 1).reshape(sizes.shape).astype(np.int32)
        self._starts = np.append(0, np.count_nonzero(sizes, axis=1).cumsum())
        positions = profiles.project(_basis(profiles, self.sample), np.arange(len(draws)))
        positions -= np.einsum("sk,skd->sd", sizes / self.items, positions)[:, None]
        points, self.axes = positions[sizes > 0], positions.shape[2]
        points = points @ _principal_axes(self._visits(self.sample, by_chain.ravel()) @ points)
        if len(lengths) > 1:
            sections = np.broadcast_to(profiles.cluster_sections, sizes.shape)[sizes > 0]
            points = np.hstack([points, _SECTION_OFFSET * np.eye(len(lengths))[sections]])
        self.points: Floats = points
        self.sizes: Ints = sizes[sizes > 0]

    def draws_of(self, segments: Iterable[int]) -> EmbeddedDraws:
        """The draws of these segments."""
        draws = np.sort(np.concatenate([self.segments[segment] for segment in segments]))
        visits = self._visits(self.sample, draws)
        visited = np.flatnonzero(np.diff(visits.indptr))
        starts = np.append(visits.indptr[visited], visits.indptr[-1])
        shape = len(self.sample), len(visited)
        visits = sparse.csc_array((visits.data, visits.indices, starts), shape)
        sections, cells = self._sections[self.sample], self._cells[self.sample]
        return EmbeddedDraws(
            self.points[visited], visits, len(draws), sections, cells, self._of_columns
        )

    def clusters(self, draw: int) -> tuple[Ints, slice]:
        """Each item's cluster in one draw, and the points of those clusters that have members."""
        return self._labels[draw], slice(*self._starts[draw : draw + 2])

    def average(self, values: Floats) -> Floats:
        """(item, value): every item's mean over all draws, of values (point, value)."""
        draws, means = np.arange(len(self._labels)), np.empty((self.items, values.shape[1]))
        for part in chunks(self.items, len(draws)):
            means[part] = self._visits(np.arange(part.start, part.stop), draws) @ values
        return means

    def totals(self, values: Floats, weights: Floats) -> Floats:
        """(draw, value): in some draws, the weighted sum over items of values (point, value)."""
        totals = []
        for draw in evenly(len(self._labels), _TOTALLED_DRAWS):
            first, last = self._starts[draw : draw + 2]
            points = self._point_of[draw, self._labels[draw]] - first
            totals.append(np.bincount(points, weights, last - first) @ values[first:last])
        return np.array(totals)

    def _visits(self, items: Ints, draws: Ints) -> sparse.csc_array:
        """For rising draws. Products are quickest point by point, since items are far fewer."""
        labels = self._labels[np.ix_(draws, items)]
        members = labels.argsort(axis=1, kind="stable").astype(np.int32).ravel()
        starts = np.zeros(self._starts[-1] + 1, dtype=np.int32)
        for part in chunks(len(draws), len(items)):
            points = self._point_of[draws[part]]
            places = labels[part] + np.arange(0, points.size, points.shape[1])[:, None]
            sizes = np.bincount(places.ravel(), minlength=points.size)
            held = sizes.nonzero()[0]
            starts[1 + points.take(held)] = sizes[held]
        shares = np.full(len(members), 1 / len(draws))
        shape = len(items), len(starts) - 1
        return sparse.csc_array((shares, members, starts.cumsum(dtype=np.int32)), shape)


def _placed(cells: Floats, sections: Ints) -> Bools:
    """A section without any cell keeps all its items, since it needs a group."""
    return np.asarray((cells > 0) | (np.bincount(sections, cells) == 0)[sections])


def _sample(sections: Ints) -> Ints:
    """A fixed choice of items, with at least one of each section."""
    if len(sections) <= _MOST_SAMPLED:
        return np.arange(len(sections))
    chosen = np.random.default_rng(0).choice(len(sections), _MOST_SAMPLED, replace=False)
    return np.union1d(chosen, np.unique(sections, return_index=True)[1])


def _basis(profiles: HellingerProfiles, items: Ints) -> list[Floats]:
    """The mean profiles' main directions, by subspace iteration (Halko et al., 2011)."""
    draws = evenly(len(profiles.labels), _DIRECTION_DRAWS)

    def directions(weights: Floats) -> list[Floats]:
        return _orthonormal(profiles.combine(items, weights - weights.mean(axis=0), draws))

    start = np.random.default_rng(0).standard_normal((len(items), _DIRECTIONS))
    pairs = zip(profiles.project(directions(start), draws), profiles.labels[draws], strict=True)
    return directions(np.asarray(sum(positions[labels[items]] for positions, labels in pairs)))


def _orthonormal(basis: Sequence[Floats]) -> list[Floats]:
    stacked = np.linalg.qr(np.vstack([part.reshape(-1, part.shape[2]) for part in basis]))[0]
    pieces = np.split(stacked, np.cumsum([part[..., 0].size for part in basis])[:-1])
    return [
        np.ascontiguousarray(piece).reshape(*part.shape[:2], -1)
        for piece, part in zip(pieces, basis, strict=True)
    ]


def _principal_axes(means: Floats) -> Floats:
    """(direction, axis), widest first. Each points to its longer tail, whatever the seed."""
    axes = np.linalg.eigh(means.T @ means)[1][:, ::-1]
    return np.asarray(axes * np.where(((means @ axes) ** 3).sum(axis=0) < 0, -1.0, 1.0))
