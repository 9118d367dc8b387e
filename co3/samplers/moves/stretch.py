"""The unit of the latent variables, which the likelihood does not see."""

import numpy as np

from co3._util.arrays import Bools
from co3.model.target import Target
from co3.samplers.moves.images import IMAGES, pick_image
from co3.samplers.state import State

# In units of 1 / sqrt(coordinates), the prior's own spread of the log of the multiplier.
_STEP = 2.5


def stretchable(target: Target, state: State) -> Bools:
    """The parts whose variance is learned, and whose cuts are learned or 0."""
    layout = target.layout
    pinned = np.bincount(layout.cut_part, np.abs(layout.all_cuts(state.cutoffs)), layout.parts) > 0
    return np.asarray(target.learns_variance & (target.learns_cutoffs | ~pinned))


def stretch(rng: np.random.Generator, target: Target, state: State) -> State:
    """Means, cutoffs and noise times one number, for each part in which all three may change.

    With multiplier c, each side's factors grow by sqrt(c). An image is picked with

        weight = prior(factors, cutoffs, log variance) * c ** (coordinates / 2 + learned cutoffs).
    """
    layout = target.layout
    cuts, free = layout.all_cuts(state.cutoffs), stretchable(target, state)
    if not free.any():
        return state
    coordinates = (len(state.rows.factors) + len(state.columns.factors)) * layout.dim
    logs = rng.standard_normal((IMAGES, layout.parts)) * free * (_STEP / np.sqrt(coordinates))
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
    state, picks = pick_image(rng, target, state, images, by_part)
    cuts = cut_images[picks[layout.cut_part], np.arange(layout.cuts)]
    return state._replace(
        cutoffs=cuts[layout.response_cuts], variances=variances[picks, np.arange(layout.parts)]
    )
