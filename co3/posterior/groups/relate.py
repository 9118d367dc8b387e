"""A note's mean or shares in each group, corrected for misclassification.

If the note has mean m[g] in group g, an item's expected value is its probabilities times m. So m is
the regression of the note on the probabilities, which is the three-step estimate of Bolck, Croon
and Hagenaars (2004) with proportional assignment (Vermunt, 2010).

That assumes that the note is unrelated to the answers within a group. On a continuum it is not, and
the estimate overshoots. So each item's expected place within its group enters the regression too.
"""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from co3._util.arrays import Floats
from co3.errors import DataError
from co3.matrix.notes import Note
from co3.posterior.groups.division import NEGLIGIBLE
from co3.posterior.groups.intervals import Estimates
from co3.posterior.groups.side import SideGroups

if TYPE_CHECKING:
    import pandas as pd

_MOST_VALUES = 100
_AXES = 4


def relate(
    side: SideGroups, name: str, note: Sequence[Note], weights: Floats, categorical: bool | None
) -> pd.DataFrame:
    import pandas as pd

    given = np.array([value is not None for value in note]) & (weights > 0)
    if not given.any():
        raise DataError(f"{name} has no values{' with a positive weight' * (not weights.all())}.")
    kept = [value for value, has in zip(note, given, strict=True) if has]
    values, outcomes = _outcomes(name, kept, categorical)
    counts = np.bincount(side.labels[given], minlength=side.count)
    probabilities, offsets = side.probabilities[given], _offsets(side)[given]
    found = corrected_means(outcomes, probabilities, offsets, weights[given], counts > 0)
    table: dict[str, Any] = {"group": np.arange(side.count).repeat(outcomes.shape[1])}
    if values is None:
        low, high = found.mean_interval()
    else:
        # The correction can push a rare value's share below 0.
        shares = found.value.clip(0, 1)
        if (outcomes.sum(axis=1) == 1).all():
            shares /= shares.sum(axis=1, keepdims=True)
        found = found._replace(value=shares)
        low, high = found.share_interval()
        table["value"] = values * side.count
    table |= {"estimate": found.value.ravel(), "low": low.ravel(), "high": high.ravel()}
    return pd.DataFrame(table | {"count": counts[table["group"]]})


def corrected_means(
    outcomes: Floats, probabilities: Floats, offsets: Floats, weights: Floats, known: Any
) -> Estimates:
    """(group, outcome), with sandwich variances; NaN but for the ``known`` groups.

    ``offsets`` is (item, group, axis): the expected offset from the group's centre, counting 0
    outside the group. Its unit is such that a slope of one deviation of an outcome is large.
    """
    weights, count, centre = weights / weights.mean(), len(known), outcomes.mean(axis=0)
    design = np.hstack([probabilities, offsets.sum(axis=1)])
    # One case's worth of shrinkage removes the slopes where groups are points, not regions.
    ridge = np.diag(np.arange(design.shape[1]) >= count)
    solver = np.linalg.pinv((design.T * weights) @ design + ridge, 1e-10) @ (design.T * weights)
    coefficients = solver @ (outcomes - centre)
    residuals = outcomes - centre - design @ coefficients
    value, variance, effective = np.full((3, count, outcomes.shape[1]), np.nan)
    for group in np.flatnonzero(known):
        members, places = probabilities[:, group], offsets[:, group]
        parts = weights / (weights @ members)
        typical = np.concatenate([np.arange(count) == group, parts @ places])
        leverage = typical @ solver
        explained = (places - np.outer(members, typical[count:])) @ coefficients[count:]
        influence = leverage[:, None] * residuals + parts[:, None] * explained
        value[group], variance[group] = centre + typical @ coefficients, (influence**2).sum(axis=0)
        effective[group] = 1 / (leverage @ leverage)
    return Estimates(value, variance, effective)


def _offsets(side: SideGroups) -> Floats:
    space, memberships = side.study.space, side.memberships
    points = space.points[:, : min(_AXES, space.axes)]
    placed = (memberships[:, :, None] * points[:, None]).reshape(len(points), -1)
    moments = space.average(placed).reshape(space.items, side.count, -1)
    centres = moments.sum(axis=0) / side.probabilities.sum(axis=0)[:, None]
    spread = np.sqrt(max(moments.sum(axis=1).var(axis=0).sum(), NEGLIGIBLE))
    return np.asarray((moments - side.probabilities[:, :, None] * centres) / spread)


def _outcomes(
    name: str, note: list[Any], categorical: bool | None
) -> tuple[list[Any] | None, Floats]:
    """The note's values if it is categorical, and (item, outcome) to be averaged."""
    is_number = [isinstance(value, numbers.Real) for value in note]
    if categorical is None:
        categorical = not all(is_number) or all(isinstance(value, bool) for value in note)
    if not categorical:
        if not all(is_number) or not np.isfinite(np.array(note, dtype=float)).all():
            raise DataError(f"{name} has values that are not finite numbers, so it has no mean.")
        return None, np.array(note, dtype=float)[:, None]
    tags = [value.split("|") if isinstance(value, str) else [value] for value in note]
    values = sorted({tag for own in tags for tag in own}, key=lambda x: (isinstance(x, str), x))
    if len(values) > _MOST_VALUES:
        raise DataError(
            f"{name} has {len(values):,} different values, like an identifier or free text. "
            f"Pool them into at most {_MOST_VALUES}, and pass the pooled values in place of a name."
        )
    position, outcomes = {x: at for at, x in enumerate(values)}, np.zeros((len(note), len(values)))
    for item, own in enumerate(tags):
        outcomes[item, [position[tag] for tag in own]] = 1
    return values, outcomes
