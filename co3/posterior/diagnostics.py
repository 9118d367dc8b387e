"""Whether the chains agree, in one sentence, and what to do if they do not."""

import math
from collections.abc import Iterator
from functools import cached_property

from co3._util.arrays import Floats
from co3.posterior import mixing
from co3.posterior.draws import Run
from co3.posterior.side import SidePosterior

# Enough to report clusters: a mean's Monte Carlo error is then a fifth of its posterior spread.
MOST_RHAT = 1.1
LEAST_ESS = 25
# These trade off against the factors without changing any probability. Where their drift matters
# it shows in the log-likelihood or the partitions, so alone it earns a remark and not a veto.
_NUISANCES = ("cutoff", "response_variance", "missingness_variance")
# With fewer draws in a chain, R-hat and ESS are too noisy to vouch for it.
_FEWEST_JUDGED = 20
# Chains whose partitions differ by less than this in ARI tell the same story, whatever R-hat.
_NEGLIGIBLE_GAP = 0.1
# From this ARI between the chains' own reports, the pooled report changes little with the seed.
_SAME_CLUSTERS = 0.8
# Below this mean certainty, the reported partition is one of many.
_SPREAD = 0.75


class Diagnostics:
    """How far a run can be trusted. Each part is computed when first read."""

    def __init__(
        self, traces: dict[str, Floats], sides: tuple[SidePosterior, SidePosterior], run: Run
    ) -> None:
        self._sides, self._run = sides, run
        self._chains, self._length = traces["log_likelihood"].shape
        self._traces = traces if self._length >= mixing.FEWEST_DRAWS else {}

    @cached_property
    def rhat(self) -> dict[str, float]:
        """Rank-normalised split R-hat by trace; empty with fewer than four draws in a chain."""
        return {name: mixing.rhat(trace) for name, trace in self._traces.items()}

    @cached_property
    def ess(self) -> dict[str, float]:
        """Bulk effective sample size by trace, of all chains together."""
        return {name: mixing.ess(trace) for name, trace in self._traces.items()}

    @property
    def row_agreement(self) -> float:
        """Mean ARI between the row partitions that the chains would report on their own."""
        return self._sides[0].agreement

    @property
    def column_agreement(self) -> float:
        """Mean ARI between the column partitions that the chains would report on their own."""
        return self._sides[1].agreement

    @property
    def acceptance(self) -> dict[str, float]:
        """The share of proposals accepted, by move."""
        return dict(self._run.acceptance)

    @property
    def converged(self) -> bool:
        """Whether the chains explore the same posterior, be it sharp or spread out."""
        return self._length >= _FEWEST_JUDGED and not self._unsettled and not self._divided

    @property
    def suggested_sweeps(self) -> int | None:
        """A run length to try next, from 2 to 10 times this one's; None if converged."""
        if self.converged:
            return None
        # Both 1 / ESS and R-hat^2 - 1 fall in proportion to the run's length. Aim past the bar.
        rhats = [self.rhat[name] for name in self._unsettled]
        rhats += [overlap.rhat for overlap in self._divided.values()]
        shortfalls = [(rhat**2 - 1) / (MOST_RHAT**2 - 1) for rhat in rhats]
        shortfalls += [LEAST_ESS / self.ess[name] for name in self._unsettled]
        factor = min(10, max(2, 1.5 * max([_FEWEST_JUDGED / self._length, *shortfalls])))
        sweeps = max(100, factor * self._run.sweeps)
        step = 10 ** (int(math.log10(sweeps)) - 1) * 5
        return int(math.ceil(sweeps / step) * step)

    @cached_property
    def verdict(self) -> str:
        """The finding in plain words."""
        interrupted = f"The run was interrupted after {self._run.sweeps:,} sweeps. "
        bounds = [f" max_clusters limits the {side.noun} clusters." for side, _ in self._bounded()]
        return interrupted * self._run.interrupted + self._finding() + "".join(bounds)

    @cached_property
    def advice(self) -> tuple[str, ...]:
        """What to try, most pressing first; empty if nothing is amiss."""
        return tuple(self._advice())

    def __repr__(self) -> str:
        return "\n".join([self.verdict, *(f"- {line}" for line in self.advice)])

    @cached_property
    def _poor(self) -> list[str]:
        """Traces that miss a threshold, worst first."""
        poor = [n for n in self._traces if self.rhat[n] > MOST_RHAT or self.ess[n] < LEAST_ESS]
        return sorted(poor, key=lambda name: -self.rhat[name])

    @property
    def _unsettled(self) -> list[str]:
        return [name for name in self._poor if not name.startswith(_NUISANCES)]

    def _figures(self, name: str) -> str:
        return f"R-hat {self.rhat[name]:.2f}, {self.ess[name]:.0f} effective draws"

    @cached_property
    def _divided(self) -> dict[str, mixing.Overlap]:
        """Sides on which draws differ clearly more between chains than within them."""
        overlaps = {side.noun: mixing.overlap(side.draws) for side in self._sides if self._traces}
        return {
            noun: overlap
            for noun, overlap in overlaps.items()
            if overlap.rhat > MOST_RHAT and overlap.within - overlap.between > _NEGLIGIBLE_GAP
        }

    def _spread(self) -> list[SidePosterior]:
        return [side for side in self._sides if side.certainty.mean() < _SPREAD]

    def _bounded(self) -> Iterator[tuple[SidePosterior, int]]:
        for side, bound in zip(self._sides, self._run.max_clusters, strict=True):
            if bound < side.draws.shape[2] and side.cluster_counts.max() >= bound:
                yield side, bound

    def _finding(self) -> str:
        chains = "chains" if self._chains > 1 else "two halves of the only chain"
        if self._length < _FEWEST_JUDGED:
            draws = f"{self._length} draw{'s' * (self._length > 1)}"
            return f"The run was too short to judge: it kept only {draws} of each chain."
        if self._divided:
            noun, overlap = min(self._divided.items(), key=lambda x: x[1].between - x[1].within)
            return (
                f"The run was too short: the {chains} disagree on the "
                f"{' and '.join(self._divided)} clusters (two draws of the {noun}s agree at ARI "
                f"{overlap.within:.2f} within one chain, {overlap.between:.2f} across)."
            )
        if self._unsettled:
            name = self._unsettled[0]
            drift = f"{name} has not settled ({self._figures(name)})"
            if min(self.row_agreement, self.column_agreement) >= _SAME_CLUSTERS:
                return (
                    f"The {chains} find much the same clusters (ARI {self.row_agreement:.2f} on "
                    f"rows, {self.column_agreement:.2f} on columns), but the run was too "
                    f"short for precise certainties: {drift}."
                )
            return f"The run was too short: the {chains} visit similar clusters, but {drift}."
        if spread := self._spread():
            sides = " and ".join(
                f"the {side.noun}s (mean certainty {side.certainty.mean():.0%})" for side in spread
            )
            return f"The {chains} agree, but the data allow many ways to cluster {sides}."
        return f"The {chains} agree."

    def _advice(self) -> Iterator[str]:
        if not self.converged:
            sweeps, done = self.suggested_sweeps or 0, self._run.sweeps
            yield (
                f"Run longer: try sweeps={sweeps}{' or more' * (sweeps >= 10 * done)} (this run "
                f"had {done}). co3.resume continues from where it stopped."
            )
        if self._divided and self._length >= _FEWEST_JUDGED:
            yield (
                "Until then, rely on coarse groups (coarsen) and on members of high certainty, "
                "which counts the disagreement between chains."
            )
        if self._run.sampler == "gibbs" and not self.converged:
            yield 'The default sampler="blocks" has the same posterior and mixes much faster.'
        if self.converged and self._spread():
            yield (
                "A longer run will not sharpen the clusters: the doubt is in the data. Report "
                "coarse groups (coarsen), and each member's certainty beside its cluster."
            )
        if self.converged and self._poor:
            yield (
                f"{self._poor[0]} mixes slowly ({self._figures(self._poor[0])}). The clusters have "
                "settled regardless; run longer before quoting cutoffs or variances."
            )
        for side, bound in self._bounded():
            yield (
                f"{(side.cluster_counts >= bound).mean():.1%} of the draws reach the bound of "
                f"{bound} {side.noun} clusters. Raise max_clusters to see whether there are more."
            )
        if self._chains == 1:
            yield "One chain cannot show whether another start would end elsewhere; use chains=4."
