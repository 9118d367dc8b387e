"""Moves that leave the likelihood unchanged, along which the other moves barely travel.

Each draws several exchangeable transformations g[0], g[1], ..., takes the state to be g[0] of a
centre, and picks among the centre's images in proportion to prior density times Jacobian. That is
a Gibbs step on the index, whatever the distribution of the transformations.
"""

import numpy as np

from co3._util.arrays import Bools, Floats, Ints
from co3.model.target import Target
from co3.samplers.state import Clusters, State

_IMAGES = 12


def change_basis(rng: np.random.Generator, target: Target, state: State) -> State:
    """Row factors times A, column factors times its inverse transpose, for each part."""
    layout = target.layout
    rows, columns = (
        side.factors.reshape(-1, layout.parts, layout.dim).swapaxes(0, 1)
        for side in (state.rows, state.columns)
    )
    row_count, column_count = rows.shape[1], columns.shape[1]
    width = 1.2 / np.sqrt((row_count + column_count) * layout.dim)
    noise = rng.standard_normal((_IMAGES, layout.parts, layout.dim, layout.dim))
    maps = np.eye(layout.dim) + width * noise
    # Reflections matter to a prior that is not centred, and no small step leads to them.
    maps[-1] *= 1 - 2 * rng.integers(2, size=(layout.parts, 1, layout.dim))
    # Parts choose their images apart, so each needs a shuffle of its own.
    maps = maps[rng.random(maps.shape[:2]).argsort(axis=0), np.arange(layout.parts)]
    inverses = np.linalg.inv(maps)
    images = [
        image.swapaxes(1, 2).reshape(_IMAGES, -1, layout.width)
        for image in (rows @ inverses[0] @ maps, columns @ maps[0].mT @ inverses.mT)
    ]
    log_jacobian = (row_count - column_count) * np.linalg.slogdet(maps).logabsdet
    return _pick(rng, target, state, images, log_jacobian)[0]


def rescalable(target: Target, state: State) -> Bools:
    """The parts whose variance is learned, and whose cuts are learned or 0."""
    layout = target.layout
    pinned = np.bincount(layout.cut_part, np.abs(layout.all_cuts(state.cutoffs)), layout.parts) > 0
    return np.asarray(target.learns_variance & (target.learns_cutoffs | ~pinned))


def rescale(rng: np.random.Generator, target: Target, state: State) -> State:
    """Means, cutoffs and noise times one number, for each part in which all three may change."""
    layout = target.layout
    cuts, free = layout.all_cuts(state.cutoffs), rescalable(target, state)
    if not free.any():
        return state
    coordinates = (len(state.rows.factors) + len(state.columns.factors)) * layout.dim
    logs = rng.standard_normal((_IMAGES, layout.parts)) * free * (2.5 / np.sqrt(coordinates))
    logs = logs - logs[0]
    root = np.exp(0.5 * logs)[:, None, layout.factor_part]
    variances = state.variances * np.exp(2 * logs)
    cut_images = cuts * np.exp(logs)[:, layout.cut_part]

    learned = layout.is_response[layout.cut_part] & target.learns_cutoffs
    cut_terms = logs[:, layout.cut_part] - 0.5 * (cut_images / target.model.cutoff_scale) ** 2
    by_part = (
        0.5 * coordinates * logs
        + target.log_variance_prior(variances)
        + (cut_terms * learned).dot(layout.cut_part[:, None] == np.arange(layout.parts))
    )
    images = [state.rows.factors * root, state.columns.factors * root]
    state, picks = _pick(rng, target, state, images, by_part)
    cuts = cut_images[picks[layout.cut_part], np.arange(layout.cuts)]
    return state._replace(
        cutoffs=cuts[layout.response_cuts], variances=variances[picks, np.arange(layout.parts)]
    )


def _pick(
    rng: np.random.Generator, target: Target, state: State, images: list[Floats], by_part: Floats
) -> tuple[State, Ints]:
    """Choose an image for each group. Returns the state and each part's choice."""
    log_weights = by_part.reshape(_IMAGES, target.groups, -1).sum(axis=2)
    for prior, image in zip(target.priors, images, strict=True):
        log_weights += prior.log_density(image).sum(axis=1)
    picks = (log_weights + rng.gumbel(size=log_weights.shape)).argmax(axis=0)[target.part_group]
    at = picks[target.layout.factor_part], slice(None), np.arange(target.layout.width)
    rows = Clusters(state.rows.labels, np.ascontiguousarray(images[0][at].T))
    columns = Clusters(state.columns.labels, np.ascontiguousarray(images[1][at].T))
    return state._replace(rows=rows, columns=columns), picks
