"""Draw docs/senate.png from the fit.npz of `co3 demo`, whose path is the one argument."""

import sys
from pathlib import Path

from matplotlib import pyplot

import co3


def main(path: str) -> None:
    fit = co3.load(path)
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
    co3.plot.group_map(fit, color="party", uncertainty=False, ax=left)
    co3.plot.heatmap(fit, names=False, ax=right).set(xlabel="Roll calls", ylabel="Senators")
    co3.plot.save(
        figure, Path(__file__).parents[1] / "docs" / "senate.png", dpi=110, overwrite=True
    )


if __name__ == "__main__":
    main(sys.argv[1])
