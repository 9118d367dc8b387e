"""Each cluster's group, and its place on the map, in one period of the columns.

Those who change sides get fine clusters of their own, which fit their answers both before and
after. Such a cluster has one group over the whole span, so weighing the clusters by a period's
answers would not show the change. Each is therefore compared with the groups again, on the period's
columns alone. The groups stay those of the whole span: a centre is its members' mean profile.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import softmax

from co3._util.arrays import Floats
from co3.posterior.groups.apply.placement import DrawnClusters, Responses
from co3.posterior.groups.find.hellinger import block_roots
from co3.posterior.groups.thresholds import NEGLIGIBLE

_RESAMPLES = 16
# The prior odds that a cluster is in some other group for a period: low enough to break ties, and
# high enough for the period's profile to overrule the whole span's.
_STRAY_ODDS = 0.05


class PeriodColumns:
    """One period's columns, each weighted as in the whole span's profiles.

    ``rows`` is the number of rows with answers there, and ``blur`` the variance within groups.
    """

    def __init__(self, responses: Sequence[Responses], by: str, rows: int, blur: float) -> None:
        self._responses, self._by, self._rows, self._blur = responses, by, rows, blur
        self._cells = [x.answered_and_asked(axis=1)[0 if by == "answers" else 1] for x in responses]

    def regrouped(self, drawn: DrawnClusters, rng: np.random.Generator) -> DrawnClusters:
        """The same clusters, with their groups and places in this period."""
        profiles, weights, counts = self._profiles(drawn)
        # The columns are a sample of those that might have come up, so a cluster near a border
        # may lie on either side. This is the Bayesian bootstrap, by clusters of columns.
        resampled = rng.gamma(counts, weights / counts, (_RESAMPLES, len(counts)))
        resampled /= resampled.sum(axis=1, keepdims=True)
        return replace(
            drawn,
            memberships=self._memberships(drawn, profiles, resampled),
            places=_places(drawn, profiles, weights * counts.sum() / weights.sum()),
        )

    def _profiles(self, drawn: DrawnClusters) -> tuple[Floats, Floats, Floats]:
        """(column cluster, row cluster, channel), and each column cluster's weight and columns."""
        tables, weights, counts = [], [], []
        for (submatrix, columns, _), cells in zip(self._responses, self._cells, strict=True):
            labels = submatrix.outcomes.labels[1][drawn.draw][columns]
            held = np.flatnonzero(totals := np.bincount(labels, cells))
            roots = block_roots(submatrix.outcomes, drawn.draw, 0, self._by)
            tables.append(roots.T[np.ix_(held, drawn.clusters)])
            weights.append(totals[held])
            counts.append(np.bincount(labels, cells > 0)[held])
        channels = max(table.shape[2] for table in tables)
        padded = [np.pad(x, [(0, 0), (0, 0), (0, channels - x.shape[2])]) for x in tables]
        return np.concatenate(padded), np.concatenate(weights), np.concatenate(counts)

    def _memberships(self, drawn: DrawnClusters, profiles: Floats, resampled: Floats) -> Floats:
        """As in `Solution.memberships`, with the group over the whole span as the prior.

        So clusters stay where they are among groups that the period does not tell apart.
        """
        members = drawn.memberships * drawn.shares[:, None]
        shares = members.sum(axis=0)
        is_there = shares >= min(0.5 / self._rows, shares.max())
        centres = (members[:, is_there] / shares[is_there]).T @ profiles
        # Squared distances (column cluster, row cluster, group), less what all groups share.
        distances = (centres**2).sum(axis=2)[:, None] - 2 * profiles @ centres.swapaxes(1, 2)
        logs = np.tensordot(resampled, distances, 1) / (-2 * self._blur)
        logs += np.log(drawn.memberships[:, is_there] + _STRAY_ODDS)
        memberships = np.zeros_like(members)
        memberships[:, is_there] = softmax(logs, axis=2).mean(axis=0)
        return memberships


def _places(drawn: DrawnClusters, profiles: Floats, weights: Floats) -> Floats:
    """(cluster, 2): factor scores from the period's columns, by the regression method.

    The loadings come from regressing the period's profiles on the whole span's places.
    """
    middle = drawn.shares @ drawn.places
    places, profiles = drawn.places - middle, profiles - (drawn.shares @ profiles)[:, None]
    weighted = places.T * drawn.shares
    covariance = weighted @ places
    loadings = np.linalg.pinv(covariance, 1e-9) @ weighted @ profiles
    residuals = ((profiles - places @ loadings) ** 2).sum(axis=2) @ drawn.shares
    noise = max(weights @ residuals / weights.sum() / max(1, profiles.shape[2] - 1), NEGLIGIBLE)
    information = np.tensordot(weights, loadings @ loadings.swapaxes(1, 2), 1)
    scores = np.tensordot(weights, loadings @ profiles.swapaxes(1, 2), 1)
    shrunk = np.linalg.solve(covariance @ information + noise * np.eye(2), covariance @ scores)
    return np.asarray(middle + shrunk.T)
