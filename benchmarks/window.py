"""The paper's Senate window: a default fit against a biclustermd search, and Algorithm 1."""

import numpy as np

import co3
from benchmarks.common import agreement, senate_window, summarised_fit, timed
from co3.adapters import biclustermd


def run() -> dict[str, float]:
    votes = senate_window()
    fits, seconds = zip(*(timed(summarised_fit, votes, seed) for seed in range(1, 5)), strict=True)
    republican = (votes.row_info["party"] == "Republican").to_numpy()
    camps = [co3.metrics.ari(republican, fit.coarsen(rows=2).row_labels) for fit in fits]
    figures = {
        "first default fit, starting the workers, seconds": seconds[0],
        "later default fits, seconds": float(np.mean(seconds[1:])),
        **agreement(list(fits)),
        "ARI of two coarse groups with Republican or not, least": min(camps),
    }
    if not biclustermd.unavailable():
        _, search = timed(biclustermd.search, votes, range(2, 9), range(2, 9), starts=10, seed=1)
        figures["biclustermd search, seconds"] = search
        figures["biclustermd search / first default fit"] = search / seconds[0]
    paper, _ = timed(co3.fit, votes, co3.Model.paper(), sampler="gibbs", chains=1, seed=1)
    figures["Algorithm 1, milliseconds a sweep"] = 1e3 * paper.run.seconds / paper.run.sweeps
    return figures
