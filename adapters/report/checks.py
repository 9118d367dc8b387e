"""The tables behind the verdicts: predictive checks and settings."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from co3._util.wording import counted, number
from co3.model.settings import model_to_dict
from co3.posterior.fit import Fit
from co3.version import __version__

from .groups import MOST_LEVELS

MOST_MISSES = 5


@dataclass(frozen=True)
class CheckLine:
    statistic: str
    observed: float
    low: float
    median: float
    high: float
    p_value: float

    @property
    def off(self) -> bool:
        return bool(self.observed < self.low or self.observed > self.high)

    @property
    def far_off(self) -> bool:
        """Beyond what chance would do to one of a dozen statistics."""
        return self.off and min(self.p_value, 1 - self.p_value) < 0.005

    @property
    def miss(self) -> float:
        return max(self.low - self.observed, self.observed - self.high)

    @property
    def decimals(self) -> int:
        """Enough for the observed percentage to differ visibly from a bound that it passes."""
        gap = 100 * self.miss
        return 1 if not 0 < gap < 0.1 else 2 if gap >= 0.01 else 3

    def written(self, value: float) -> str:
        return f"{number(100 * value, self.decimals)}%"


@dataclass(frozen=True)
class PredictiveCheck:
    layer: str  # empty for the only one
    lines: list[CheckLine]

    @property
    def shown(self) -> list[CheckLine]:
        """Of a scale with many levels, only the few whose shares the model misses most."""
        shares = [line for line in self.lines if line.statistic.startswith("share of ")]
        if len(shares) <= MOST_LEVELS:
            return self.lines
        missed = sorted((line for line in shares if line.off), key=lambda line: -line.miss)
        return missed[:MOST_MISSES] + self.lines[len(shares) :]

    @property
    def hidden(self) -> list[CheckLine]:
        shown = self.shown
        return [line for line in self.lines if line not in shown]


def predictive_checks(fit: Fit) -> list[PredictiveCheck]:
    columns = ["statistic", "observed", "low", "median", "high", "p_value"]
    tables = {name: fit.predictive_check(name)[columns].dropna() for name in fit.layers}
    return [
        PredictiveCheck(
            name * (len(tables) > 1), [CheckLine(*line) for line in table.itertuples(index=False)]
        )
        for name, table in tables.items()
    ]


def run_settings(fit: Fit) -> dict[str, str]:
    run = fit.run
    return {
        "sampler": {"gibbs": "gibbs (the paper's Algorithm 1)"}.get(run.sampler, run.sampler),
        "seed": str(run.seed),
        "chains": str(run.chains),
        "sweeps": f"{run.sweeps:,}" + " (interrupted)" * run.interrupted,
        "burn_in": f"{run.burn_in:,}",
        "thin": str(run.thin),
        "kept": counted(fit.draws.log_likelihood.size, "draw"),
        "time": f"{run.seconds:,.1f} s",
        "fitted with": f"co3 {run.version or __version__}",
    }


def model_settings(fit: Fit) -> dict[str, str]:
    settings = model_to_dict(fit.model)
    bounds = zip(fit.run.max_clusters, fit.data.shape, ("rows", "columns"), strict=True)
    limits = [f"{bound:,} ({side})" for bound, size, side in bounds if bound < size]
    settings["max_clusters"] = ", ".join(limits) or "no limit"
    if fit.model.missingness == "ignorable":
        settings["missingness_variance"] = "not used"
    if fit.model.cutoffs is not None:
        settings["cutoff_scale"] = "not used"
    unset = {"row_prior": "default", "column_prior": "default"}
    return {
        name: unset.get(name, "learned") if value is None else _written(value)
        for name, value in settings.items()
    }


def _written(value: Any) -> str:
    if isinstance(value, dict):
        given = {name: part for name, part in value.items() if part is not None}
        kind = given.pop("distribution")
        return f"{kind}({', '.join(f'{name}={_written(part)}' for name, part in given.items())})"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_written, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value)
