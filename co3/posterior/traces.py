"""Quantities of each draw that do not depend on how its clusters are numbered."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from co3._util.arrays import Floats

if TYPE_CHECKING:
    from co3.posterior.fit import Fit


def traces(fit: Fit) -> dict[str, Floats]:
    draws = fit.draws
    counts = {f"{side.noun}_clusters": side.cluster_counts for side in fit._sides}
    always = {"log_likelihood": draws.log_likelihood, **counts}
    learned = {name: trace for name, trace in _parameters(fit).items() if np.ptp(trace) > 0}
    return {name: np.array(trace, dtype=float) for name, trace in (always | learned).items()}


def _parameters(fit: Fit) -> dict[str, Floats]:
    draws, layout = fit.draws, fit.layout
    parts = ("response", "missingness")[: 1 + layout.informative]
    found = {}
    for layer, name in enumerate(fit.layers):
        suffix = f"[{name}]" if len(fit.layers) > 1 else ""
        for offset, part in enumerate(parts):
            found[f"{part}_variance{suffix}"] = draws.variances[..., layer * len(parts) + offset]
        cutoffs = draws.cutoffs[..., layout.layer_cutoffs(layer)]
        for position in range(cutoffs.shape[2]):
            found[f"cutoff_{position + 1}{suffix}"] = cutoffs[..., position]
    for axis, side in enumerate(fit._sides):
        found[f"{side.noun}_concentration"] = draws.concentrations[..., axis]
    return found
