"""Data and clocks that the benchmarks share."""

import importlib
import os
import resource
import sys
import time
from collections.abc import Callable
from itertools import combinations
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import co3
from co3.adapters import voteview

Result = TypeVar("Result")


def report(name: str) -> None:
    print(f"## {name}", flush=True)
    for label, value in importlib.import_module(f"benchmarks.{name}").run().items():
        print(f"{value:12,.3f}  {label}", flush=True)


def source(folder: str) -> Path | None:
    """A local copy if CO3_TEST_DATA names one; otherwise the adapters download."""
    root = os.environ.get("CO3_TEST_DATA")
    return Path(root, folder) if root else None


def senate_window() -> Any:
    """The paper's 100 senators and 35 roll calls."""
    dates = {"start": "2022-05-02", "end": "2022-05-16"}
    return voteview.load(117, "senate", source=source("voteview"), **dates)


def timed(work: Callable[..., Result], *arguments: Any, **options: Any) -> tuple[Result, float]:
    began = time.perf_counter()
    result = work(*arguments, **options)
    return result, time.perf_counter() - began


def summarised_fit(data: Any, seed: int) -> co3.Fit:
    """A default fit with labels, certainties, coarse groups, LPML and the verdict."""
    fit = co3.fit(data, seed=seed, progress=False)
    fit.summary()
    str(fit)
    return fit


def agreement(fits: list[co3.Fit]) -> dict[str, float]:
    figures = {}
    for side in ("row", "column"):
        labels = [getattr(fit, f"{side}_labels") for fit in fits]
        pairs = [co3.metrics.ari(*pair) for pair in combinations(labels, 2)]
        figures[f"ARI between seeds on {side}s, least"] = min(pairs)
        figures[f"ARI between seeds on {side}s, mean"] = float(np.mean(pairs))
    return figures


def peak_gigabytes() -> float:
    """Of this process."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
