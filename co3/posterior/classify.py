"""Cluster probabilities for new rows or columns, without refitting."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import softmax

from co3._util.arrays import Floats, Ints, chunks
from co3.matrix.ordinal import OrdinalMatrix
from co3.model.probit import Probit
from co3.model.target import BaseMeasure, Target
from co3.posterior.blocks import count_blocks
from co3.posterior.evidence import Integrand, log_evidence
from co3.posterior.newcomers import align
from co3.posterior.partitions import evenly
from co3.posterior.posterior import Posterior

_DRAWS = 200
_SAMPLES = 32


def classify(posterior: Posterior, new: Any, axis: int) -> Floats:
    """(item, reported cluster + 1): the Pólya urn of each draw, averaged over the draws.

    Each item is placed on its own, and does not reweigh the draws: the fit stays as it is.
    """
    layers = align(posterior.layers, new, axis)
    prior = Target(dict(zip(posterior.layers, layers, strict=True)), posterior.model).priors[axis]
    shape = posterior.draws.log_likelihood.shape
    draws = [divmod(int(draw), shape[1]) for draw in evenly(shape[0] * shape[1], _DRAWS)]
    total = np.zeros((layers[0].shape[0], len(posterior.sides[axis].sizes) + 1))
    slots = int(posterior.sides[1 - axis].cluster_counts.max()) * posterior.layout.channels
    for part in chunks(len(total), slots * _SAMPLES, size=1 << 21):
        items = [layer.take(np.arange(part.start, part.stop)) for layer in layers]
        for at in draws:
            total[part] += _in_draw(posterior, items, axis, at, prior)
    return total / len(draws)


def _in_draw(
    posterior: Posterior,
    items: list[OrdinalMatrix],
    axis: int,
    at: tuple[int, int],
    prior: BaseMeasure,
) -> Floats:
    draws, factors = posterior.draws, (posterior.draws.row_factors, posterior.draws.column_factors)
    labels, other_labels = posterior.sides[axis].draws[at], posterior.sides[1 - axis].draws[at]
    others = factors[1 - axis][at][: other_labels.max() + 1]
    probit = Probit(posterior.layout, others, draws.cutoffs[at], draws.variances[at])
    counts = _slot_counts(items, other_labels, posterior.layout.informative)

    # Joining a drawn cluster is joining one of its members, and so that member's reported cluster.
    members = np.zeros((labels.max() + 1, len(posterior.sides[axis].sizes)))
    np.add.at(members, (labels, posterior.sides[axis].labels), 1.0)
    sizes = members.sum(axis=1)
    joining = np.log(sizes) + counts @ probit.table(factors[axis][at][: len(sizes)]).T
    integrand = Integrand(probit, counts, prior)
    with np.errstate(divide="ignore"):  # a concentration drawn from a vague prior may underflow
        alone = np.log(draws.concentrations[at][axis])
    alone += log_evidence(np.random.default_rng(at), integrand, _SAMPLES)
    chances = softmax(np.column_stack([joining, alone]), axis=1)
    return np.column_stack([chances[:, :-1] / sizes @ members, chances[:, -1]])


def _slot_counts(layers: list[OrdinalMatrix], labels: Ints, informative: bool) -> Floats:
    items, channels = layers[0].shape[0], []
    for layer in layers:
        blocks = count_blocks(layer, np.arange(items), labels)
        channels += [blocks.counts, blocks.missing, blocks.observed][: 3 if informative else 1]
    return np.dstack(channels).reshape(items, -1).astype(float)
