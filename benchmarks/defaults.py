"""Default fits of real data against the first release's: time, and held-out log loss."""

from collections.abc import Iterator

import co3
from benchmarks import real
from benchmarks.bias_model import bias_model_rmse
from benchmarks.release import both

HELD_OUT = 0.1
NAMES = "Senate", "House", "Commons", "survey", "all ratings", "demo", "window", "paper's ratings"


def run() -> Iterator[tuple[str, float]]:
    for name in NAMES:
        training, held_out = co3.hold_out(real.DATA[name](), HELD_OUT, seed=1)
        ours, release = both(training, held_out, seed=1)
        yield f"{name}: groups settled", float(ours["settled"])
        for figure in ("sweeps", "seconds", "log_loss"):
            yield f"{name}: {figure}", ours[figure]
            yield f"{name}: {figure} / the release's", ours[figure] / release[figure]
        if name == "all ratings":
            yield f"{name}: RMSE", ours["rmse"]
            yield f"{name}: RMSE of the bias model", bias_model_rmse(training, held_out)
