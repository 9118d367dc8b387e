"""Relabel all items at once, at a fixed number of clusters."""

import numpy as np

from co3.samplers.conditionals.auxiliary import AuxiliaryWeights
from co3.samplers.conditionals.side_conditional import SideConditional
from co3.samplers.core.state import Clusters
from co3.samplers.counts.item_counts import Counts


def relabel(
    rng: np.random.Generator, view: SideConditional, counts: Counts, clusters: Clusters
) -> Clusters:
    """Given the `AuxiliaryWeights`, all but each cluster's first member are independent, with

        P(item is in an open cluster k) ~ w[k] * likelihood(item's counts | factors[k]).

    Each takes a step that keeps this distribution, and so needs no ratio.
    """
    labels = AuxiliaryWeights.drawn(rng, clusters).turn(rng, counts, view.cluster_table(clusters))
    view.acceptance.add("relabel", np.count_nonzero(labels != clusters.labels), len(labels))
    return Clusters(labels, clusters.factors)
