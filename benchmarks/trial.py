"""One fit, in a process of its own, measured through names that every release has.

python trial.py FOLDER reads the data and options there, and prints its figures as JSON.
"""

import json
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import co3


def measure(folder: Path) -> dict[str, Any]:
    settings = json.loads((folder / "settings.json").read_text())
    data = co3.OrdinalMatrix.from_codes(sparse.load_npz(folder / "codes.npz"), settings["levels"])
    began = time.perf_counter()
    fit = co3.fit(data, progress=False, **settings["options"])
    if settings["summarised"]:
        fit.summary()
        str(fit)
    figures = {
        "source": co3.__file__,
        "seconds": time.perf_counter() - began,
        "sweeps": fit.run.sweeps,
        "settled": getattr(fit.diagnostics, "groups_settled", None),
        "traces": {name: trace.tolist() for name, trace in fit.traces.items()},
    }
    if (folder / "held_out.npy").exists():
        rows, columns, answers = np.load(folder / "held_out.npy")
        chances, values = fit.predict_proba(rows, columns), data.level_values
        figures["log_loss"] = float(-np.log(chances[np.arange(len(rows)), answers]).mean())
        figures["rmse"] = float(np.sqrt(np.mean((chances @ values - values[answers]) ** 2)))
    return figures


if __name__ == "__main__":
    warnings.simplefilter("ignore", co3.FitWarning)
    print(json.dumps(measure(Path(sys.argv[1]))))
