"""Effective draws a second of the slowest quantities, against the first release's."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.stats import gmean

from benchmarks import real
from benchmarks.release import both
from co3.posterior.mixing import ess

SLOWEST = ("log_likelihood", "row_clusters", "column_clusters")
SWEEPS = {"window": 4000, "Senate": 2000}


def sizes(trial: dict[str, Any], pooled: bool) -> list[float]:
    """Pooled, chains in different modes count as few draws however fast each one moves."""
    traces = [np.array(trial["traces"][name]) for name in SLOWEST]
    return [ess(x) if pooled else sum(ess(chain[None]) for chain in x) for x in traces]


def run() -> Iterator[tuple[str, float]]:
    for name, sweeps in SWEEPS.items():
        data = real.DATA[name]()
        trials = both(data, summarised=False, sweeps=sweeps, burn_in=sweeps // 4, seed=1)
        for tree, trial in zip(("now", "release"), trials, strict=True):
            yield f"{name}, {tree}: seconds", trial["seconds"]
            for quantity, size in zip(SLOWEST, sizes(trial, pooled=True), strict=True):
                yield f"{name}, {tree}: ESS of {quantity}", size
        for way, pooled in (("pooled", True), ("chain by chain", False)):
            ours, release = (gmean(sizes(trial, pooled)) / trial["seconds"] for trial in trials)
            yield f"{name}: ESS a second / the release's, {way}", float(ours / release)
