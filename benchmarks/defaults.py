"""Default fits of real data against the first release's: time, and held-out log loss."""

from collections.abc import Iterator
from typing import Any

import co3
from benchmarks import real
from benchmarks.bias_model import bias_model_rmse
from benchmarks.release import alone, both

HELD_OUT = 0.1
NAMES = "Senate", "House", "Commons", "survey", "all ratings", "demo", "window", "paper's ratings"
# The Commons' loss comes from a few rebels' votes, so one split says little.
FURTHER_SPLITS = 2, 3, 4


def compared(
    name: str, ours: dict[str, Any], release: dict[str, Any]
) -> Iterator[tuple[str, float]]:
    yield f"{name}: groups settled", float(ours["settled"])
    for figure in ("sweeps", "seconds", "log_loss"):
        yield f"{name}: {figure}", ours[figure]
        yield f"{name}: {figure} / the release's", ours[figure] / release[figure]


def run() -> Iterator[tuple[str, float]]:
    for name in NAMES:
        data = real.DATA[name]()
        training, held_out = co3.hold_out(data, HELD_OUT, seed=1)
        ours, release = both(training, held_out, seed=1)
        yield from compared(name, ours, release)
        if name == "Commons":
            for seed in FURTHER_SPLITS:
                pair = both(*co3.hold_out(data, HELD_OUT, seed=seed), seed=seed)
                yield from compared(f"{name}, split {seed}", *pair)
        if name == "all ratings":
            yield f"{name}: RMSE", ours["rmse"]
            yield f"{name}: RMSE of the bias model", bias_model_rmse(training, held_out)
            more = alone(training, held_out, seed=1, chains=8)
            yield from compared(f"{name}, 8 chains", more, release)
