"""The whole 111th Senate, with defaults."""

import numpy as np

from benchmarks.common import agreement, source, summarised_fit, timed
from co3.adapters import voteview


def run() -> dict[str, float]:
    votes = voteview.load(111, "senate", source=source("voteview"))
    fits, seconds = zip(*(timed(summarised_fit, votes, seed) for seed in (1, 2, 3)), strict=True)
    return {"default fit, seconds": float(np.mean(seconds)), **agreement(list(fits))}
